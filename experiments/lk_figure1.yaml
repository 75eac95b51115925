defaults: [common/liu_kuo_regression, _self_]
title: "Liu and Kuo (2014), Figure 1: relative risk, homoskedastic errors"
