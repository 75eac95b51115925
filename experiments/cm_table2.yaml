defaults: [common/clark_mccracken, _self_]
title: "Clark and McCracken (2004), Table 2: stable DGPs"
grid:
  dgp: [1-S, 2-S]
