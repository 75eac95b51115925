defaults: [lk_figure2, lk_figure5, _self_]
title: "Liu and Kuo (2014), Figure 6: small R², heteroskedastic errors"
