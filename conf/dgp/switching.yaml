# An AR(1) whose intercept switches between two states, which last 50 and 20 periods on average.
generator: regression
coefficients: {intercept: 1, ar1: 0.3}
switching: {stay: [0.98, 0.95], change: {intercept: -2.5}}
model: [ar1]
start: stationary
