# A bivariate VAR(1) with feedback from y, in which x stops predicting y halfway.
generator: regression
coefficients: {ar1: 0.4, x: 0.5}
change: {x: -0.5}
regressors:
  x: {ar: 0.5, lags: {y: 0.2}, correlation: 0.3}
model: [ar1, x]
start: stationary
