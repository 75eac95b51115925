# A predictive regression as in Stambaugh (1999): x is persistent, and its innovation moves against y's.
generator: regression
coefficients: {intercept: 0, x: 0}
regressors:
  x: {ar: 0.95, correlation: -0.9}
model: [x]
start: stationary
