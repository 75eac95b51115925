# An AR(1) with Hansen's skewed t errors of variance 1, whose long tail is on the left, and no break.
generator: regression
coefficients: {ar1: 0.3}
errors: {kind: t, df: 8, skew: -0.5}
model: [ar1]
start: stationary
burn_in: 20  # The stationary start has the right mean and variance, but no skew.
