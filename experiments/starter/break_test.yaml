title: A shift in the intercept, early in the sample
analysis: break_tests
replications: 2000
sample_size: 200

dgp:
  generator: regression
  regressors: {x: {ar: 0.5}}
  coefficients: {x: 1}
  model: [x]
  change: {intercept: 1}   # times break_size
  break_fraction: 0.1

tests:
  sup_f: sup_f
  ols_cusum: ols_cusum
  # warp takes one bootstrap draw for each replication. For a p-value in each, write a number, such as 199.
  mine: {test: plugins.py:early_shift, resample: wild, bootstrap: warp, power: 0.4}

grid:
  dgp.break_size: [0, 0.25, 0.5, 0.75, 1, 1.25]

table:
  null_cell: {break_size: 0}   # for --statistic size_adjusted

plot:
  kind: curve
  x: break_size
