title: "Tests for one break that simlab breaks makes: share of rejections"
analysis: break_tests
replications: 2000
sample_size: 200
level: 0.05
tests: [sup_f_sieve, sup_f, ave_f, exp_f, sup_wald]
bootstrap_draws: 199
dgp:
  generator: regression
  model: []
  burn_in: 100
cases:
  independent: {}
  ar_0.3: {dgp.errors.ar: 0.3}
  ar_0.5: {dgp.errors.ar: 0.5}
  ar_0.8: {dgp.errors.ar: 0.8}
  overlapping: {dgp.errors.ma: [1, 1, 1], dgp.regressors.x.ar: 0.9, dgp.model: [x]}
  sd_halves: {dgp.errors.sigma_ratio: 0.5}
  garch: {dgp.errors.arch: 0.1, dgp.errors.garch: 0.8}
  lag: {dgp.coefficients.ar1: 0.5, dgp.model: [ar1]}
  lag_garch: {dgp.coefficients.ar1: 0.5, dgp.model: [ar1], dgp.errors.arch: 0.1, dgp.errors.garch: 0.8}
  lag_0.95: {dgp.coefficients.ar1: 0.95, dgp.model: [ar1]}
  lag_too_few: {dgp.coefficients.ar1: 0.4, dgp.coefficients.ar2: 0.3, dgp.model: [ar1]}
  random_walk: {dgp.errors.ar: 1}
  power: {dgp.change.intercept: 0.7}
  power_ar_0.5: {dgp.change.intercept: 1.5, dgp.errors.ar: 0.5}
  power_two_breaks:
    dgp.breaks.up: {fraction: 0.33, change: {intercept: 2}}
    dgp.breaks.down: {fraction: 0.67, change: {intercept: -2}}
table:
  rows: [case]
  notes:
    - >-
      The coefficients break only in the power rows. The mean rises at mid-sample by 0.7, and by 1.5; in
      power_two_breaks it is higher by 2 in the middle third. The other rows are sizes. Power is not adjusted for size.
    - >-
      The model is a mean, but for overlapping, which has an AR(0.9) regressor and MA(3) errors, and the lag
      rows, which regress y on its first lag. In lag_too_few, y is an AR(2). That and random_walk are
      the hard cases.
