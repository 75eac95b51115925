title: "Koo and Seo (2013), Figure 4: GDP growth and the yield spread in eight countries"
empirical: forecasts
design: koo_seo
reading: published
frequency: quarterly
target: 100 * diff(y)
predictors: [400 * (lr - r)]
end: 2012Q3
estimation_share: 0.5
benchmark: break
statistic: mse
method: {trim: 0.05, break_date: each_origin}
dimensions:
  country:
    USA: {sheet: USA}
    Canada: {sheet: CANADA}
    UK: {sheet: UNITED KINGDOM}
    France: {sheet: FRANCE}
    Germany: {sheet: GERMANY, end: 2012Q1}
    Italy: {sheet: ITALY, end: 2012Q2}
    Japan: {sheet: JAPAN}
    Australia: {sheet: AUSTRALIA}
  forecaster: [recursive, break, ave_window, ave_lr_quantile]
table:
  entries: MSE of percentage growth over the second half of the sample. The paper's names are FullW, Post break, AveW and AveLR.
  rows: [country]
  columns: [forecaster]
  spans: true
plot: {kind: remaining_mse, share: 0.9}     # origins from 0.5 to 0.95 of the sample
paper_data:
  needs: >-
    Mohaddes and Raissi's GVAR workbook, published at www.mohaddes.org/gvar: a sheet for each country, with
    log real GDP y, and the short and long rates r and lr.
  used: series from FRED, the OECD and the IMF as of 2012, which begin between 1960 and 1970.
