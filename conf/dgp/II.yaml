# Yin (2015), design II: the error's standard deviation is |y| of the period before.
generator: regression
coefficients: {intercept: 2, ar1: 0.4, ar2: 0.2, x1: 0.8, x2: -0.4}
regressors:
  x1: {kind: normal, scale: 2}
  x2: {kind: uniform, scale: 2}
errors: {sigma: 0, level: 1}
model: [x1, x2]
delta: 0.2
break_fraction: 0.3
burn_in: 40
