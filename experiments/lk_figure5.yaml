defaults: [lk_figure1, _self_]
title: "Liu and Kuo (2014), Figure 5: small R², homoskedastic errors"
grid:
  dgp.r2: [0, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07, 0.08, 0.09, 0.1]
