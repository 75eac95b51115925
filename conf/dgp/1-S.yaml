# Clark and McCracken (2004), DGP 1, stable. x1 is their x of the period before.
generator: regression
coefficients: {ar1: 0.3, x1: 0.5}
regressors:
  x1: {ar: 0.5}
model: [ar1, x1]
break_fraction: 0.8
start: stationary
