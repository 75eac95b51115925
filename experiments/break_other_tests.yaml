title: "The other tests that simlab breaks prints: share of rejections"
analysis: break_tests
replications: 1000
sample_size: 200
level: 0.05
tests:
  - sup_hac
  - udmax
  - udmax_hac
  - sequential_1
  - sequential_1_hac
  - sequential_2
  - sequential_2_hac
  - variance
  - autocorrelation
  - heteroskedasticity
bootstrap_draws: 99
dgp:
  generator: regression
  model: []
  change: {intercept: 2}
  break_size: 0
  burn_in: 100
cases:
  independent: {}
  ar_0.5: {dgp.errors.ar: 0.5}
  overlapping: {dgp.errors.ma: [1, 1, 1], dgp.regressors.x.ar: 0.9, dgp.model: [x]}
  garch: {dgp.errors.arch: 0.1, dgp.errors.garch: 0.8}
  lag: {dgp.coefficients.ar1: 0.5, dgp.model: [ar1]}
table:
  rows: [test]
  columns: [case]
  notes:
    - >-
      There is no break unless dgp.break_size is set. At 1 the intercept rises by 2 at mid-sample, which is the
      null of sequential_2. The cases are those of break_verdict.
