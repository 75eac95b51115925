defaults: [common/koo_seo_autoregressions, _self_]
title: "Koo and Seo (2013), Table 4: AveLR against models with no break"
dimensions:
  forecaster:
    ave_lr_pretest_5: {forecaster: ave_lr_pretest_5}
    ave_lr_pretest_10: {forecaster: ave_lr_pretest_10}
    ave_lr_pretest_20: {forecaster: ave_lr_pretest_20}
    ave_lr_pretest: {forecaster: ave_lr_pretest}
    ave_lr_5: {forecaster: ave_lr_5}
    ave_lr_10: {forecaster: ave_lr_10}
    ave_lr_20: {forecaster: ave_lr_20}
    ave_lr: {forecaster: ave_lr}
    ar4: {predictors: [target, lag(target), "lag(target, 2)", "lag(target, 3)"]}
    ar1: {predictors: [target]}
    random_walk: {forecaster: random_walk}
