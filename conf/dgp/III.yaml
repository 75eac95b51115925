# Yin (2015), design III: an AR(2) forecast by an AR(1), with volatility that halves.
generator: regression
coefficients: {intercept: 2, ar1: 0.4, ar2: 0.2}
errors: {sigma: 4, sigma_ratio: 0.5, sigma_break_fraction: 0.5}
model: [ar1]
delta: 0.2
break_fraction: 0.3
burn_in: 40
