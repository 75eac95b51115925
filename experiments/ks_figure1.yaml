defaults: [common/qlr_limit, _self_]
title: "Koo and Seo (2013), Figure 1: the limit of the rescaled QLR statistic, and chi-squared(1)"
sample_size: 500   # steps of 0.016: the density near 0 needs finer ones than the upper quantiles
replications: 100000
table:
  statistic: [mean, median, q95, q99]
  rows: [statistic]
plot:
  kind: distribution
  density: [chi2_1]
  x_limits: [0, 5]
  bins: 40
  x_label: max(B(g) − g²/2)
