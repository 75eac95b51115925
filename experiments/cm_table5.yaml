defaults: [common/clark_mccracken, _self_]
title: "Clark and McCracken (2004), Table 5: chances of equalling or beating the recursive MSE"
grid:
  dgp: [1-S, 1-B1]
  dgp.break_fraction: [0.8]
table:
  statistic: [pr_equal, pr_less]
  benchmark_shows: nothing
  columns: [P, statistic]
