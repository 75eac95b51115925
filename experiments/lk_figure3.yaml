defaults: [lk_figure1, _self_]
title: "Liu and Kuo (2014), Figure 3: persistent predictors, homoskedastic errors"
dgp: {rho_x: 0.9}
