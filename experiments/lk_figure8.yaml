defaults: [lk_figure2, lk_figure7, _self_]
title: "Liu and Kuo (2014), Figure 8: subset regressions, heteroskedastic errors"
