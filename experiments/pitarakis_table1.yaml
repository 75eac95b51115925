defaults: [common/pitarakis, _self_]
title: "Pitarakis (2023), Table 1: size of 10% tests"
let: {beta: 0}
grid:
  let.phi: [0.75, 0.95, 0.98]
  let.T: [250, 500, 1000]
table:
  columns: [T, P]
