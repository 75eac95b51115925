# @package _global_
analysis: model_averaging
replications: 5000
dgp: {name: LK2}
methods: [liu_kuo]
method: {candidates: nested}
grid:
  sample_size: [100, 200, 500, 1000]
  dgp.beta: [-0.5, -0.4, -0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3, 0.4, 0.5]
table: {rows: [beta], columns: [forecaster]}
plot:
  x: beta
  labels: {beta: β, sample_size: T}
  # Differences shrink like 1/T, and on one scale the last panels would be flat.
  share_y: false
