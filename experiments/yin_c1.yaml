title: "Yin (2015), Table C.1: design I, ARCH errors"
reading: published
replications: 5000
dgp: I
grid:
  dgp.delta: [0.01, 0.1, 0.2, 0.3, 0.4]
sample_size: 200
P: [30, 50]
methods: [yin]
table:
  statistic: rmsfe_ratio
  benchmark: equal
  benchmark_shows: nothing
  rows: [delta]
  columns: [P, forecaster]
  decimals: 4
published:
  replications: 5000
  decimals: 4
  statistic: rmsfe_ratio
  benchmark: equal
  dimensions: {delta: delta, P: P, method: forecaster}
  note: The paper labels delta = 0.01, 0.1, 0.2, 0.3, 0.4 as break sizes 100, 10, 5, 3, 2.
