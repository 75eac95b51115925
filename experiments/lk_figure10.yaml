defaults: [lk_figure9, _self_]
title: "Liu and Kuo (2014), Figure 10: relative risk in MAX(1,1), heteroskedastic errors"
dgp: {heteroskedastic: true}
