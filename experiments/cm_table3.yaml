defaults: [common/clark_mccracken, _self_]
title: "Clark and McCracken (2004), Table 3: DGPs with breaks"
grid:
  dgp: [1-B1, 2-B1]
  dgp.break_fraction: [0.8, 0.6]
