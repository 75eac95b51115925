defaults: [common/clark_mccracken, _self_]
title: "Clark and McCracken (2004), Figure 1: MSE in 5-period windows, DGP 1-B1"
dgp: {name: 1-B1, break_fraction: 0.8}
# Each P is a running mean, and a window's loss is a difference of two of them.
P: range(1,101)
methods: [recursive, rolling_40, rolling_known_rstar, shrinkage_40, shrinkage_estimated_rstar, bma_equal]
# The same expectation as the squared error, without the noise that would blur the curves.
loss: conditional
published: null
table:
  rows: [P]
  columns: [forecaster]
  only:
    - {P: [5, 10, 20, 40, 60, 80, 100]}
plot:
  kind: period
  window: 5
  statistic: mean
  groups:
    Rolling windows: [recursive, rolling_40, rolling_known_rstar]
    Shrinkage and averaging: [recursive, rolling_40, shrinkage_40, shrinkage_estimated_rstar, bma_equal]
