title: Every key of a study and of the generator `regression`
analysis: forecast
dgp: full
dgps:
  full:
    generator: regression
    coefficients: {intercept: 1, ar1: 0.4, ar3: -0.1, spread: 0.4, fat: 0.2, flat: 0.3, dummy: -0.5}
    change: {spread: -0.4}
    delta: 0.8
    break_fraction: 0.6
    break_size: 1.5
    regressors:
      spread: {kind: normal, ar: 0.8, scale: 2}
      fat: {kind: t, df: 7}
      flat: {kind: uniform}
      dummy: {kind: bernoulli, p: 0.4}
    model: [ar1, spread, dummy]
    errors: {kind: t, df: 6, sigma: 0.7, arch: 0.2, level: 0.05, sigma_ratio: 0.5, sigma_break_fraction: 0.3}
    burn_in: 20
  settled:
    generator: regression
    coefficients: {intercept: 1, ar1: 0.7}
    model: [ar1]
    start: stationary
reading: published
seed: 3
replications: 4
chunk_size: 3
methods: [recursive, cp, dls]
method: {trim: 0.2, dls: {discount: 0.95}}
sample_size: 80
P: [2, 4]
holdout: 6
scheme: rolling
loss: conditional
grid:
  dgp: [full, settled]
table:
  statistic: difference
  benchmark: cp
  variable: mse
  rows: [forecaster]
  columns: [P]
  decimals: 2
  notes: [A note]
plot:
  kind: curve
  x: P
  lines: forecaster
  panels: [dgp]
  methods: [recursive, dls]
  groups: {both: [recursive, dls]}
  select: {dgp: [full]}
  variable: mse
  statistic: ratio
  benchmark: cp
  window: 2
  bins: 10
  cumulative: true
  density: [normal]
  reference: [1]
  slopes: [-1]
  log_x: true
  log_y: true
  x_limits: [1, 5]
  y_limits: [0.1, 10]
  share_y: false
  title: A title
  x_label: Across
  y_label: Upwards
  labels: {dls: Discounted}
  notes: false
  size: [5, 4]
