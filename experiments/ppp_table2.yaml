# The printed figures are from the authors' working paper, at github.com/ap236/ap236.github.io.
title: "Pesaran, Pick and Pranovich (2013), Table 2: a mean that follows a random walk"
replications: 10000
dgp:
  generator: regression
  drift: {intercept: "${(1 - gamma)/sqrt(gamma)}"}
  model: []
grid:
  let.T: [100, 200]
  let.gamma: [0.8, 0.9, 0.95, 0.98]
sample_size: ${T + 1}
P: 1
methods:
  recursive: {}
  robust_75_98: {method: robust_weights, earliest: 0.75, latest: 0.98}
  ave_window: {}
table:
  statistic: ratio
  benchmark: recursive
  benchmark_shows: nothing
  rows: [T, forecaster]
  columns: [gamma]
published:
  replications: 10000
  statistic: ratio
  benchmark: recursive
