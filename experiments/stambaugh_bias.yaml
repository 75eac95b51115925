title: "The slope of a predictive regression, by least squares"
analysis: ols
estimand: x
dgp: stambaugh
replications: 10000
grid:
  dgp.regressors.x.ar: [0.8, 0.95, 0.99]
  sample_size: [50, 100, 200, 400]
table:
  notes:
    - >-
      The true slope is 0, so reject is the test's size. To order 1/T, Stambaugh's (1999) bias is
      0.9·(1 + 3·ar)/T in this design.
plot:
  kind: curve
  x: sample_size
  lines: ar
  statistic: [bias, coverage]
  log_x: true
