# Yin (2015), design I: ARCH errors, and a model that omits the lags and x5.
generator: regression
coefficients: {intercept: 2, ar1: 0.4, ar2: 0.2, x1: 0.8, x2: -0.4, x3: 2, x4: -3.5, x5: 10}
regressors:
  x1: {kind: normal, scale: 2}
  x2: {kind: uniform, scale: 2}
  x3: {kind: normal, scale: 4}
  x4: {kind: t, df: 5}
  x5: {kind: bernoulli, p: 0.02}
errors: {arch: 0.4}
model: [x1, x2, x3, x4]
delta: 0.2
break_fraction: 0.3
burn_in: 40
