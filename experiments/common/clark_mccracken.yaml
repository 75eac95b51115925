# @package _global_
reading: published
replications: 1000
sample_size: 200
holdout: 100
P: [20, 40, 60, 100]
methods: [clark_mccracken]
table:
  statistic: ratio
  benchmark: recursive
  rows: [forecaster]
  columns: [dgp, P]
published:
  replications: 1000
  decimals: 3
  benchmark: recursive
  dimensions: {dgp: dgp, lambda_b: break_fraction, lambda_p: P, method: forecaster}
  scales: {lambda_p: 100}
  statistics: {mse: mean, mse_ratio: ratio, pr_equal: pr_equal, pr_less: pr_less}
  note: The paper's lambda_P is P/100, and its lambda_B is break_fraction.
