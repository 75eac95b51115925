defaults: [lk_figure9, _self_]
title: "Liu and Kuo (2014), Figure 11: model size in MAX(1,1), homoskedastic errors"
measure: model_size
plot: {share_y: true}
