defaults: [lk_figure1, _self_]
title: "Liu and Kuo (2014), Figure 7: subset regressions, homoskedastic errors"
methods: [pia1, pia2, csr_1, csr_2, csr_3, csr_4, csr_5]
# csr_1 reaches 7, which would hide every difference among the rest.
plot: {y_limits: [0.985, 1.06]}
