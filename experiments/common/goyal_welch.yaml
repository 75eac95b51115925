# @package _global_
# The equity premium and Welch and Goyal's (2008) predictors, from the columns of their raw file.
# A list gives the spellings of different vintages.
target: premium
series:
  premium: log(1 + market) - log(1 + Rfree)
  market: [CRSP_SPvw, ret]
  capital_gain: [CRSP_SPvwx, retx]
  price: [Index, price]
  dp: log(D12 / price)
  dy: log(D12 / lag(price))
  ep: log(E12 / price)
  de: log(D12 / E12)
  bm: ["'b/m'", "'b.m'", bm]
  tms: lty - tbl
  dfy: BAA - AAA
  dfr: corpr - ltr
paper_data:
  needs: >-
    Welch and Goyal's predictor data (PredictorData20XX.xlsx, or a sheet of it as text), of any vintage.
    Amit Goyal publishes it at sites.google.com/view/agoyal145.
