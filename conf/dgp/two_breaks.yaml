# An AR(1) with two breaks: its intercept rises, and later falls back as y grows more persistent.
generator: regression
coefficients: {intercept: 0, ar1: 0.3}
breaks:
  first: {fraction: 0.35, change: {intercept: 1.5}}
  second: {fraction: 0.7, change: {intercept: -1.5, ar1: 0.4}}
model: [ar1]
start: stationary
