title: "Clark and McCracken (2004), Corollary 3.1: the gain from combining, simulated and predicted"
analysis: combination_gain
replications: 20000
dgp: 1-B2
observations: 500
methods: [combination_50, combination_100, combination_250, combination_known_50, combination_known_250, combination_known]
grid:
  dgp.break_size: [0.1, 0.25, 0.4, 0.5]
table:
  notes:
    - >-
      A gain is the fall in MSE from the recursive forecast's, in units of sigma^2 k/t. weight is the
      rolling forecast's, 1 - alpha.
plot:
  kind: curve
  variable: [simulated, predicted]
  x: break_size
  lines: variable
  reference: [0]
  y_label: Gain over recursive, in σ²k/t
