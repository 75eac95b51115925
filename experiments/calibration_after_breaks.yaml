title: Which methods stay calibrated after a break in the mean, or in volatility?
replications: 1000
dgp:
  generator: regression
  coefficients: {ar1: 0.3, x: 0.5}
  regressors:
    x: {ar: 0.5}
  model: [ar1, x]
  start: stationary
# Each break comes just before the first forecast, and each P judges the first P forecasts after it.
sample_size: 200
holdout: 100
P: [10, 25, 100]
cases:
  no_break: {}
  mean: {dgp.change.intercept: 2, dgp.break_fraction: 1}
  volatility_up: {dgp.errors.sigma_ratio: 2, dgp.errors.sigma_break_fraction: 1}
  volatility_down: {dgp.errors.sigma_ratio: 0.5, dgp.errors.sigma_break_fraction: 1}
methods:
  recursive: recursive
  recursive_errors: {method: recursive, density: errors}
  recursive_ewma: {method: recursive, density: ewma}
  rolling_ewma: {method: rolling_40, density: ewma}
  tvp: tvp
  dma: dma
scores: [covered, crps, log_score]
table:
  benchmark: recursive
  rows: [case, forecaster]
  columns: [P]
plot:
  kind: dots
  variable: covered
  statistic: mean
  lines: P
  x_label: Coverage of the 90% interval
  labels: {P: Forecasts after the break}
