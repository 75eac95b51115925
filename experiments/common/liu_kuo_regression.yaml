# @package _global_
analysis: model_averaging
replications: 5000
dgp: {name: LK1}
sample_size: 200
methods: [liu_kuo]
method: {intercept: optional}
grid:
  dgp.rho_u: [0.25, 0.5, 0.75, 0.9]
  dgp.r2: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
table: {rows: [r2], columns: [forecaster]}
plot:
  x: r2
  labels: {r2: R², rho_u: ρᵤ}
