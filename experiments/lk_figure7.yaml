defaults: [lk_figure1, _self_]
title: "Liu and Kuo (2014), Figure 7: subset regressions, homoskedastic errors"
methods: [pia1, pia2, csr_1, csr_2, csr_3, csr_4, csr_5]
