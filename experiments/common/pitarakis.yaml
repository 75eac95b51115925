# @package _global_
# The printed figures are from Pitarakis's working paper, at
# github.com/jpitarakis/Predictive-Accuracy-Comparisons-Nested.
replications: 10000
dgp:
  generator: regression
  coefficients: {x: "${beta}"}
  regressors:
    x: {ar: "${phi}", scale: 0.1, correlation: -0.8}
  errors: {sigma: "${sqrt(3)}"}
  model: [x]
  burn_in: 200
sample_size: ${T}
P: ${T - round(T/4)}
methods:
  intercept: {method: recursive, model: []}
  with_x: {method: recursive}
tests: [dm, cw]
table:
  variable: [dm, cw]
  statistic: reject
  level: 0.1
  rows: [phi, variable]
published:
  replications: 10000
  statistic: reject
  level: 0.1
