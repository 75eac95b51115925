defaults: [lk_figure1, _self_]
title: "Liu and Kuo (2014), Figure 2: relative risk, heteroskedastic errors"
dgp: {heteroskedastic: true}
# The errors are autocorrelated too.
method: {covariance: newey_west}
