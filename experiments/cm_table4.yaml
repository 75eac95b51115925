defaults: [common/clark_mccracken, _self_]
title: "Clark and McCracken (2004), Table 4: smaller and later breaks"
grid:
  dgp: [1-B2, 2-B2, 1-B1, 2-B1]
  dgp.break_fraction: [0.8, 1.0]
table:
  only:
    - {dgp: [1-B2, 2-B2], break_fraction: [0.8]}
    - {dgp: [1-B1, 2-B1], break_fraction: [1.0]}
published:
  # These four cells nearly repeat the row above them.
  misprints:
    - {dgp: 2-B1, lambda_b: "1.0", method: bma_large}
