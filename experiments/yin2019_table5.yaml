defaults: [common/yin2019_samples, _self_]
title: "Yin (2019), Table 5: gains in Sharpe ratio"
statistic: sharpe_gain
table:
  entries: a mean-variance investor's gain in annualised Sharpe ratio over using the historical mean.
