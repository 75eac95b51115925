title: "Coverage of 95% intervals for a break's date"
analysis: break_date
replications: 1000
sample_size: 200
trim: 0.15
dgp:
  generator: regression
  model: []
  change: {intercept: 1}
  burn_in: 100
cases:
  independent: {}
  ar_0.5: {dgp.errors.ar: 0.5}
  garch: {dgp.errors.arch: 0.1, dgp.errors.garch: 0.8, dgp.errors.sigma: 0.31622776602}
  lag: {dgp.coefficients.ar1: 0.5, dgp.model: [ar1]}
grid:
  dgp.break_size: [0.5, 1, 2]
  interval: [bai, bai_hac, koo_seo]
table:
  variable: covered
  rows: [case, break_size]
  columns: [interval]
  notes:
    - >-
      The intercept rises at mid-sample by break_size standard deviations of the innovation. The number of
      breaks is known to be one.
