defaults: [common/goyal_welch, _self_]
title: "Yin (2015), Table B.1: two-stage forecasts of the equity premium"
empirical: forecasts
design: yin_b
reading: published
predictors: [dp, dy, ep, de, svar, bm, ntis, tbl, lty, ltr, tms, dfy, dfr, infl]
end: 2013
scale: 100
dimensions:
  frequency:
    monthly: {frequency: monthly, start: 1927, first_forecast: 1957}
    quarterly: {frequency: quarterly, start: 1947, first_forecast: 1965}
    annual: {frequency: annual, start: 1927, first_forecast: 1965}
  forecaster:
    cp: {forecaster: two_stage_cp}
    dmsfe: {forecaster: two_stage_dmsfe}
    equal: {forecaster: two_stage_equal}
    sic: {forecaster: two_stage_sic}
    break: {forecaster: two_stage_break}
    stable: {forecaster: single_predictor_mean}
table:
  entries: out-of-sample R² against the historical mean, in percent, of the mean of single-predictor forecasts.
  rows: [frequency]
  columns: [forecaster]
published:
  dimensions: {method: forecaster}
plot: {kind: cdsfe}
paper_data:
  used: >-
    the 2013 vintage of Welch and Goyal's file: gw13month.txt, gw13quarter.txt and gw13annual.txt at
    github.com/anwenyin/ooscombo.
  years: [1925, 2013]
  checksums:
    - >-   # monthly
      bbe86cf8 df8b292e b7aa7a1f 8c6fedb7 33ce03b6 8a24a4ba 6e91dbb9 4e3a221a
      c3cc3d19 bc0470f3 5d7d5ef3 ee9e7dfe 91c7ce4a 27e5a457 0a785207 c931eb8b
    - >-   # quarterly
      fdf26b06 adf7cb56 f1212752 5d20a5a4 42b28522 1fd556a8 f73044e5 23ff0dc3
      b7a8bed4 cb974d35 d8a01bef f82b4c15 1454937c b1f0a585 8c51b600 e0f007ad
    - >-   # annual
      f20bb794 ce100a9c 9530062f a9bf4bfb 4a8e51f7 7d437036 ec08a7fe d2853e8c
      271fe7ff 4a8e51f7 9dba24d1 aa75c9ae 113cc15f 3a0a677a cdf4c48a 8765cca5
