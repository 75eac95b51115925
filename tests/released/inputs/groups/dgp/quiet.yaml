generator: regression
coefficients: {ar1: 0.3}
model: [ar1]
