defaults: [common/pitarakis, _self_]
title: "Pitarakis (2023), Table 3: power of 10% tests, T = 500"
let: {T: 500}
grid:
  let.phi: [0.75, 0.95, 0.98]
  let.beta: [-1.5, -1.75, -2, -2.25, -2.5, -3, -3.5]
table:
  columns: [beta]
