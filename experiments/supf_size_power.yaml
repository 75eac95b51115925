title: "Size and power of tests for a break: share of rejections"
analysis: break_tests
replications: 1000
sample_size: 200
level: 0.05
tests: [sup_f, ave_f, exp_f, sup_wald, sup_lm, sup_f_bootstrap]
bootstrap_draws: 99
# One regression, y = 0.3·y(t−1) + 0.5·x + e, under the errors of Yin's designs I and III. Those designs
# themselves are no nulls, even with delta=1: their models omit a lag, so their errors are autocorrelated.
dgp:
  name: 1-B1
  break_fraction: 0.5
cases:
  homoskedastic: {}
  arch: {dgp.errors.arch: 0.4}
  volatility_break: {dgp.errors.sigma_ratio: 0.5, dgp.errors.sigma_break_fraction: 0.375}
grid:
  dgp.break_size: [0, 0.25, 0.5, 0.75, 1]
table:
  rows: [case, break_size]
  notes:
    - >-
      break_size 0 is no break, so those rows are sizes. At 1 both slopes fall to zero. Power is not
      adjusted for size.
    - >-
      The robust tests reach their size only in longer samples. The slower sup_wald_bootstrap and
      sup_lm_bootstrap have it at 200 observations.
plot:
  kind: curve
  x: break_size
  reference: [0.05]
  y_limits: [0, 1]
  y_label: share of rejections
