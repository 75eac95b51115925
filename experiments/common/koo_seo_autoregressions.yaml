# @package _global_
empirical: forecasts
design: koo_seo
reading: published
frequency: monthly
predictors: [target, lag(target), "lag(target, 2)", "lag(target, 3)"]
start: 1959
end: 1996
presample: false
benchmark: break
scale: 100
method: {trim: 0.05, break_date: each_origin}
dimensions:
  # The paper's series, or their nearest in FRED-MD. It has ten more of productivity and four more of wages.
  series:
    productivity: {target: y, predictors: [target], start: 1947, end: 2001-04}
    UNRATE: {target: UNRATE}
    UEMPMEAN: {target: UEMPMEAN}
    CES0600000008: {target: log(CES0600000008)}
    CES2000000008: {target: log(CES2000000008)}
    CES3000000008: {target: log(CES3000000008)}
    M1SL: {target: log(M1SL)}
    M2SL: {target: log(M2SL)}
    monetary_base: {target: log(monetary_base), series: {monetary_base: [AMBSL, BOGMBASE]}}
    S&P 500: {target: "log('S&P 500')"}
    S&P industrials: {target: "log('S&P: indust')"}
    FEDFUNDS: {target: FEDFUNDS}
    CP3Mx: {target: CP3Mx}
    TB3MS: {target: TB3MS}
    TB6MS: {target: TB6MS}
    GS1: {target: GS1}
    GS5: {target: GS5}
    GS10: {target: GS10}
    AAA: {target: AAA}
    dollar_index: {target: log(dollar), start: 1973, series: {dollar: [TWEXMMTH, TWEXAFEGSMTHx]}}
    EXJPUSx: {target: log(EXJPUSx), start: 1973}
    EXUSUKx: {target: log(EXUSUKx)}
    WPSFD49207: {target: log(WPSFD49207)}
    WPSFD49502: {target: log(WPSFD49502)}
    CPIAUCSL: {target: log(CPIAUCSL)}
  forecasts_from:
    T/2: {estimation_share: 0.5}
    2T/3: {estimation_share: 0.666666666667}
table:
  entries: >-
    percentage improvement in MSE over the post-break forecast: its mean across the series, and its
    variance over 100. Each series is an AR(4), and productivity an AR(1).
  pool: series
  rows: [forecaster]
  columns: [forecasts_from, summary]
  decimals: 2
published:
  dimensions: {method: forecaster}
paper_data:
  needs: >-
    FRED-MD, published at www.stlouisfed.org/research/economists/mccracken/fred-databases. Monthly
    productivity growth in a column y, as in Bruce Hansen's (2001) durables file, adds one series.
  used: 40 series from the files of Stock and Watson (1998) and Hansen (2001).
