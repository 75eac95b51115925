title: Which method forecasts best after a break?
replications: 1200
sample_size: 120
P: [20]
methods: [feasible]
# The same expectation as the squared error, with far less noise.
loss: conditional
grid:
  dgp: [1-B1, 1-B2, 2-B1, 2-B2, I, II, III]
  # 1 is the design's own break. For Yin's that is delta = 0.2, and a size s is delta = 1 - 0.8 s.
  dgp.break_size: [0.125, 0.25, 0.5, 1]
  dgp.break_fraction: [0.3, 0.5, 0.7, 0.9]
table:
  # In design II a few replications would carry a mean.
  statistic: median_ratio
  benchmark: recursive
  rows: [forecaster]
  columns: [break_fraction]
plot:
  kind: winners
  x: break_fraction
  y: break_size
  x_label: Break date / estimation sample
  y_label: Relative break size
  groups:
    Whole sample, no break: [recursive, historical_mean, single_predictor_mean, saic, sbic, mma, jma, pia1, pia2]
    Fixed recent window: [random_walk, rolling_20, rolling_40, rolling_60]
    Smooth down-weighting:
      [dls, robust_weights, robust_weights_late, shrinkage_20, shrinkage_40, shrinkage_60, combination_40]
    Average over break dates: [bma_equal, bma_large, ave_lr, ave_lr_quantile, ave_lr_pretest, ave_window, roc]
    Window after one estimated break: [break, rolling_reverse_cusum, rolling_sup_wald, rolling_estimated_rstar]
    Stable and post-break mixed:
      [cp, cv, loo_cv, sic, dmsfe, equal, optimal_weights, combination_estimated, shrinkage_sup_wald,
       shrinkage_estimated_rstar]
    Two-stage: [two_stage_break, two_stage_cp, two_stage_dmsfe, two_stage_equal, two_stage_sic]
  labels:
    P: Forecasts evaluated
    1-B1: Clark–McCracken 1-B1
    1-B2: Clark–McCracken 1-B2
    2-B1: Clark–McCracken 2-B1
    2-B2: Clark–McCracken 2-B2
    I: Yin I (ARCH)
    II: Yin II (variance follows level)
    III: Yin III (volatility break)
