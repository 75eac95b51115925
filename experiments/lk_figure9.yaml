defaults: [common/liu_kuo_moving_average, _self_]
title: "Liu and Kuo (2014), Figure 9: relative risk in MAX(1,1), homoskedastic errors"
