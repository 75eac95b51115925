defaults: [common/koo_seo_autoregressions, _self_]
title: "Koo and Seo (2013), Table 3: averaging after a break test"
dimensions:
  forecaster: [ave_lr_pretest_5, ave_lr_pretest_10, ave_lr_pretest_20, ave_lr_pretest,
               robust_weights_late, robust_weights, ave_window, optimal_weights, roc, cp]
published:
  note: The paper's names, in order, are AveLR (c = 5, 10, 20, and their average), Rwgt1, Rwgt2, AveW, Optwgt, ROC and AveMal.
