# The printed figures are from the stored results behind the authors' figure, at github.com/ottosven/backCUSUM.
title: "Otto and Breitung, Figure 3: size-adjusted power at 5%, when the mean rises by c/√T after τ·T rows"
analysis: break_tests
replications: 10000
sample_size: 1000
tests: [cusum, backward_cusum]
dgp:
  generator: regression
  model: []
  change: {intercept: "${c/sqrt(1000)}"}
  break_fraction: ${tau}
grid:
  let.tau: [0.3, 0.7]
  let.c: [0, 4, 8, 12]
table:
  variable: pvalue
  statistic: size_adjusted
  null_cell: {c: 0}
  rows: [tau, test]
  columns: [c]
published:
  replications: 100000
  variable: pvalue
  statistic: size_adjusted
