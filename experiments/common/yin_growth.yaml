# @package _global_
empirical: forecasts
design: yin_c
reading: published
frequency: quarterly
benchmark: equal
statistic: rmsfe_ratio
dimensions:
  P: [20, 25, 30, 35, 40, 45, 50]
  forecaster: [cp, cv, sic]
table:
  entries: RMSFE over the last P quarters, divided by that of equal weights.
  rows: [P]
  columns: [model, forecaster]
published:
  dimensions: {method: forecaster}
