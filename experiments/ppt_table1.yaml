# The printed figures are from the authors' working paper, at github.com/ap236/ap236.github.io.
title: "Pesaran, Pick and Timmermann (2011), Table 1, DGP 1: iterated and direct autoregressions"
replications: 10000
let:
  a: ${sqrt(r2/(0.64 + 0.5*(1 - r2)))}
dgp:
  generator: regression
  coefficients: {ar1: "${0.8*a}", f1: "${0.5*a}", f2: "${0.5*a}"}
  regressors:   # two factors of variance 1, which the forecaster does not see
    f1: {ar: 0.5, scale: "${sqrt(1 - 0.5**2)}"}
    f2: {ar: 0.8, scale: "${sqrt(1 - 0.8**2)}"}
  model: []
  burn_in: 200
grid:
  let.window: [60, 120, 240]
  horizon: [3, 6, 12, 24]
  let.r2: [0.2, 0.8]
sample_size: ${window + 11 + horizon}   # the rows that the lags need come before the window
P: 1
max_lags: 12
methods:
  iterated_aic: {method: recursive, lags: aic, multistep: iterated}
  direct_aic: {method: recursive, lags: aic}
  iterated_bic: {method: recursive, lags: bic, multistep: iterated}
  direct_bic: {method: recursive, lags: bic}
table:
  statistic: mean
  rows: [window, horizon, r2]
  columns: [forecaster]
published:
  replications: 10000
  statistic: mean
