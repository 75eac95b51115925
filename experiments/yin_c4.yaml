defaults: [common/yin_growth, _self_]
title: "Yin (2015), Table C.4: US GDP growth"
target: 400 * diff(log(GDPC1))
series:
  short: diff(TB3MS)
  long: diff(GS10)
  default_premium: diff(BAA - AAA)
start: 1960
end: 2012Q1
dimensions:
  model:
    a: {predictors: [target]}
    b: {predictors: [target, lag(target)]}
    c: {predictors: [target, short]}
    d: {predictors: [target, short, long]}
    e: {predictors: [target, short, long, default_premium]}
table:
  notes:
    - >-
      Models: a is an AR(1) and b an AR(2). To a, c adds the change in the bill rate, d also that in the
      ten-year yield, and e also that in the default premium.
paper_data:
  needs: >-
    FRED-QD, or quarterly files with its columns GDPC1, TB3MS, GS10, AAA and BAA. The St. Louis Fed
    publishes it at www.stlouisfed.org/research/economists/mccracken/fred-databases.
  used: a 2012 file from Bruce Hansen's site, which simlab has no means to recognise.
