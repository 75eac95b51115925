defaults: [lk_figure10, _self_]
title: "Liu and Kuo (2014), Figure 12: model size in MAX(1,1), heteroskedastic errors"
measure: model_size
plot: {share_y: true}
