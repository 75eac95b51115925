defaults: [lk_figure2, _self_]
title: "Liu and Kuo (2014), Figure 4: persistent predictors, heteroskedastic errors"
dgp: {rho_x: 0.9}
