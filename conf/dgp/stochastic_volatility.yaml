# An AR(1) whose errors' log variance is a persistent AR(1), and no break.
generator: regression
coefficients: {ar1: 0.3}
errors:
  volatility: {ar: 0.95, scale: 0.25}
model: [ar1]
start: stationary
