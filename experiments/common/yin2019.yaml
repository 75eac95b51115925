# @package _global_
defaults: [/common/goyal_welch@_global_, _self_]
empirical: forecasts
design: yin2019
reading: published
predictors: [dp, dy, ep, de, svar, bm, ntis, tbl, lty, ltr, tms, dfy, dfr, infl]
start: 1927
end: 2016
dimensions:
  frequency: [monthly, quarterly, annual]
  forecaster:
    cp: {forecaster: two_stage_cp}
    sic: {forecaster: two_stage_sic}
    dmsfe: {forecaster: two_stage_dmsfe}
    equal: {forecaster: two_stage_equal}
table: {rows: [sample], columns: [forecaster]}
published:
  dimensions: {method: forecaster}
paper_data:
  used: the 2016 vintage of Welch and Goyal's file, PredictorData2016.xlsx.
  years: [1926, 2016]
  checksums:
    - >-   # monthly
      6b6662b5 4cbf5079 e0a08a83 6c0b73a0 45e6e434 9e94a990 12793874 0bf1ba53
      caffa105 f9acb61e 262f8b90 d2ade3c0 ddbe26c2 19874339 35f817e6 3b26b1e9
    - >-   # quarterly
      589ba0fd 95d081d6 ef1b62a3 e5fc7581 4121537a 4964c88d 4b67d0c5 777e2540
      c9746cdb 1c769184 ab1ec5b3 b72e67b6 ebab5942 248ebde0 04ecb39b df346e3c
    - >-   # annual
      4a240d74 a1d7b753 71027a61 3071dd5f 06746cd0 1343155f 8f07ce15 d5422c69
      c2d9bd16 06746cd0 5b7464d0 84b84da5 42e60a47 f9debc35 55f793a6 a50264ba
