defaults: [common/goyal_welch, _self_]
title: "Liu and Kuo (2014), Figure 13: averaged forecasts of the equity premium"
empirical: forecasts
design: liu_kuo
reading: published
frequency: quarterly
predictors: [dp, dy, ep, bm, ntis, tbl, ltr, dfy, dfr, infl]
start: 1947
first_forecast: 1965
end: 2011
method: {null_model: true}
dimensions:
  forecaster: [saic, sbic, mma, jma, pia1, pia2,
               csr_1, csr_2, csr_3, csr_4, csr_5, csr_6, csr_7, csr_8, csr_9, csr_10]
  statistic:
    r2_os: {scale: 100}
    clark_west_pvalue: {statistic: clark_west_pvalue}
table:
  entries: out-of-sample R² against the historical mean, in percent, and the p-value of Clark and West's test.
  rows: [forecaster]
  columns: [statistic]
  decimals: 4
published:
  dimensions: {method: forecaster}
plot:
  kind: cdsfe
  select: {statistic: [r2_os]}
  groups:
    model averaging: [saic, sbic, mma, jma, pia1, pia2]
    subsets of 1 to 5: [pia2, csr_1, csr_2, csr_3, csr_4, csr_5]
    subsets of 6 to 10: [pia2, csr_6, csr_7, csr_8, csr_9, csr_10]
paper_data:
  used: the vintage of Welch and Goyal's file that ends in 2011, which simlab has no means to recognise.
