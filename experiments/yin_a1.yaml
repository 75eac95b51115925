defaults: [common/yin_regressions, _self_]
title: "Yin (2015), Table A.1: stable models of the equity premium"
dimensions:
  model:
    historical_mean: {}
    dy: {predictors: [dy]}
    de: {predictors: [de]}
    dp: {predictors: [dp]}
    ep: {predictors: [ep]}
    svar: {predictors: [svar]}
    csp: {predictors: [csp]}
    bm: {predictors: [bm]}
    ntis: {predictors: [ntis]}
    tbl: {predictors: [tbl]}
    lty: {predictors: [lty]}
    tms: {predictors: [tms]}
    dfy: {predictors: [dfy]}
    infl: {predictors: [infl]}
table: {rows: [model]}
