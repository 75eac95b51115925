defaults: [common/qlr_limit, _self_]
title: "Koo and Seo (2013), Table 1: quantiles of max(B(g) - g^2/2)"
sample_size: 200   # steps of 0.04
replications: 500000
table:
  statistic: [q85, q90, q92.5, q95, q97.5, q99]
  rows: [statistic]
published:
  replications: 100000
  decimals: 3
  statistics: {"0.85": q85, "0.90": q90, "0.925": q92.5, "0.95": q95, "0.975": q97.5, "0.99": q99}
  note: The paper does not say how many replications it used; the comparison assumes 100,000.
