defaults: [common/yin2019_samples, _self_]
title: "Yin (2019), Table 2: out-of-sample R² of equity premium forecasts"
scale: 100
dimensions:
  forecaster:
    stable: {forecaster: single_predictor_mean}
    dy: {predictors: [dy]}
    dp: {predictors: [dp]}
    ep: {predictors: [ep]}
    de: {predictors: [de]}
table:
  entries: out-of-sample R² against the historical mean, in percent. stable is the paper's RSZ.
published:
  note: The paper prints stable, dy, dp, ep and de as fractions, not percent, and so does reading=published.
plot: {kind: cdsfe, select: {sample: [1947-2016]}, methods: [cp, sic, dmsfe, equal, stable]}
