title: "Scalar combination of recursive and rolling forecasts on Clark and McCracken's (2004) designs"
replications: 1000
sample_size: 200
holdout: 100
P: [20, 100]
methods:
  - recursive
  - rolling_40
  - combination_40
  - rolling_known_rstar
  - combination_known_40
  - combination_known
  - rolling_estimated_rstar
  - combination_estimated_40
  - combination_estimated
grid:
  dgp: [1-S, 1-B1, 1-B2]
table:
  benchmark: recursive
  rows: [forecaster]
  columns: [dgp, P]
