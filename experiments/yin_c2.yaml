defaults: [yin_c1, _self_]
title: "Yin (2015), Table C.2: design II, variance that follows the level"
dgp: II
published:
  heavy_tailed: true
