# An AR(1) with GARCH(1, 1) errors of variance 1, and no break.
generator: regression
coefficients: {ar1: 0.3}
errors: {sigma: 0.22360679775, arch: 0.1, garch: 0.85}  # sigma² is 0.05
model: [ar1]
start: stationary
