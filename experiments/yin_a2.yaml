defaults: [common/yin_regressions, _self_]
title: "Yin (2015), Table A.2: the stock variance model with three breaks"
predictors: [svar]
breaks: 3
dimensions:
  regime: [1, 2, 3, 4]
table: {rows: [regime]}
published:
  note: The paper dates its breaks 1956-03, 1974-09 and 1985-11; here a break's date ends a regime.
