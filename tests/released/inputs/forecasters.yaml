dgp:
  generator: regression
  coefficients: {intercept: 0.5, ar1: 0.3, x: 0}
  regressors: {x: {ar: 0.9}}
  model: [ar1, x]
methods:
  small: {method: recursive, model: [ar1]}
  large: {method: recursive, model: [ar1, x], scheme: rolling}
  chosen: {method: recursive, model: [], lags: bic, max_lags: 3, multistep: iterated}
benchmark: small
scores: [mse, mae, newer.py:linex]
tests: [dm, cw]
keep_forecasts: true
sample_size: 60
P: 8
replications: 10
grid:
  horizon: [1, 2]
  dgp.coefficients.x: [0, 0.4]
