defaults: [break_verdict, _self_]
title: "The verdict of simlab breaks, and the rivals of sup-F: share of rejections"
tests: [verdict, cusum, backward_cusum, ols_cusum, mosum, cusum_squares, nyblom, qll]
cases:
  two_regressors: {dgp.regressors.x.ar: 0, dgp.regressors.z.ar: 0, dgp.model: [x, z]}
  power_slope:
    dgp.regressors.x.ar: 0
    dgp.model: [x]
    dgp.breaks.up: {fraction: 0.33, change: {x: 1}}
    dgp.breaks.down: {fraction: 0.67, change: {x: -1}}
table:
  notes:
    - >-
      The designs are those of break_verdict, and two more with independent normal regressors. In power_slope
      a slope is higher by 1 in the middle third. The coefficients break only in the power rows, and power is
      not adjusted for size. cusum_squares tests the variance, so its rate under sd_halves is a power.
