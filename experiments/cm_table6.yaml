title: "Clark and McCracken (2004), Table 6: six applications"
empirical: forecasts
design: clark_mccracken
reading: published
frequency: quarterly
first_forecast: 1971
end: 2003-06
benchmark: recursive
statistic: rmsfe_ratio
method: {window: 40, min_segment: 20}     # ten years and five
series:
  # FRED-QD has no nominal GDP or M2, so they are rebuilt from the real series and their deflators.
  nominal_gdp: [GDP, GDPC1 * GDPCTPI]
  m2: [M2SL, M2REAL * CPIAUCSL]
  money_growth: 400 * diff(log(m2))
  # Welch and Goyal's monthly columns, or else FRED-MD's, whose prices are monthly averages.
  price: [Index, "'S&P 500'"]
  dividend: [D12 / 12, "'S&P div yield' * 'S&P 500' / 1200"]
  bill: [Rfree, lag(TB3MS) / 1200]
dimensions:
  application:
    gdp_rates:
      target: 400 * diff(log(GDPC1))
      predictors: [target, GS10 - TB3MS, diff(TB3MS)]
      start: 1953Q3
    nominal_gdp_m2:
      target: 400 * diff(log(nominal_gdp))
      predictors: [target, lag(target), money_growth, lag(money_growth)]
      start: 1959Q4
    ip_ism:
      frequency: monthly
      target: 1200 * diff(log(INDPRO))
      lag: 0      # the ISM index is out before the month's production
      predictors: [lag(target), NAPM]
      start: 1948
      method: {window: 120, min_segment: 60}
    inflation_gap:
      target: 400 * diff(log(CPILFESL))
      predictors: [target, lag(target), "lag(target, 2)", "lag(target, 3)", log(GDPC1 / GDPPOT)]
      start: 1958Q2
    stock_returns:
      frequency: monthly
      target: 100 * ((price + dividend) / lag(price) - 1 - bill)
      predictors: [target, dividend / price, "bill - mean(bill, 12)", BAA - AAA]
      start: 1954-02
      end: 2002-06
      method: {window: 120, min_segment: 60}
    bill_spread:
      target: diff(TB3MS)
      predictors: [TB6MS - TB3MS]
      start: 1959Q2
  sample:
    1971-2003: {}
    1971-1985: {during: [1971 to 1985]}
    1986-2003: {during: [1986 to 2003]}
  forecaster:
    recursive: {statistic: rmsfe}
    rolling: {forecaster: rolling}
    shrinkage: {forecaster: shrinkage}
    rolling_reverse_cusum: {forecaster: rolling_reverse_cusum}
    rolling_sup_wald: {forecaster: rolling_sup_wald}
    shrinkage_sup_wald: {forecaster: shrinkage_sup_wald}
    rolling_estimated_rstar: {forecaster: rolling_estimated_rstar}
    shrinkage_estimated_rstar: {forecaster: shrinkage_estimated_rstar}
    bma_equal: {forecaster: bma_equal}
    bma_large: {forecaster: bma_large}
    dls: {forecaster: dls}
table:
  entries: for recursive, its RMSFE; for the others, the ratio of theirs to it. Rolling windows are ten years.
  rows: [forecaster]
  columns: [sample]
  notes:
    - The break test is sup-F; the paper's is a heteroskedasticity-robust Wald test.
    - For bill_spread the paper takes the rates of a quarter's last day; FRED-QD's are quarterly averages.
published:
  dimensions: {method: forecaster}
  note: Four have two decimals, because the third is lost in the text from which they were taken.
paper_data:
  needs: >-
    FRED-QD, published at www.stlouisfed.org/research/economists/mccracken/fred-databases. Further files
    fill further panels: FRED's GDPPOT for the output gap, Welch and Goyal's monthly file or FRED-MD for
    stock returns, and monthly INDPRO with the ISM index in a column NAPM.
  used: the Federal Reserve Board's FAME database as of 2003, which is not public.
