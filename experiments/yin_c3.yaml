defaults: [yin_c1, _self_]
title: "Yin (2015), Table C.3: design III, a break in volatility"
dgp: III
