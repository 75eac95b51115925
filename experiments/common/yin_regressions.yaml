# @package _global_
defaults: [/common/goyal_welch@_global_, _self_]
empirical: regressions
design: yin_a
reading: published
frequency: monthly
start: 1937-05
end: 2011
dimensions:
  statistic: [r2, intercept, intercept_t, slope, slope_t]
table:
  entries: least squares of the equity premium on one predictor; _t marks a t-statistic.
  columns: [statistic]
  decimals: 4
  spans: true
paper_data:
  used: the vintage of Welch and Goyal's file that ends in 2011, which simlab has no means to recognise.
