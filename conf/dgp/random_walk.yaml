# A regression whose slope follows a random walk.
generator: regression
coefficients: {x: 0.5}
drift: {x: 0.1}
regressors:
  x: {ar: 0.5}
model: [x]
start: stationary
