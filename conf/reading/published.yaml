# What produced the printed figures. docs/reference/reproduction.md gives the evidence for each line.
name: published
method:
  break_date: brent_once
  cv: {form: unscaled}
  sic: {form: criterion_share}
  dmsfe: {look_ahead: true}
  two_stage_sic: {form: criterion_share}
  two_stage_dmsfe: {look_ahead: true}
  dls: {discount: 0.9801}
  rolling_reverse_cusum: {n_from: first_origin, band: one_sided, no_crossing: drop_first}
  rolling_known_rstar: {short_window: recursive}
dgps:
  III: {coefficients: {ar2: -0.2}, break_fraction: 0.5}
# For the empirical experiments, by their `design`. docs/reference/empirical.md gives the evidence.
designs:
  yin_a:
    title: The premium is the capital gain less the bill rate, on predictors of the same month, and dfy is AAA less BAA.
    lag: 0
    series: {premium: capital_gain - Rfree, dfy: AAA - BAA}
  yin_b:
    title: The return adds a year's dividends in every period, and the methods are those of the author's programs.
    series: {premium: log((price + D12) / lag(price)) - log(1 + Rfree)}
  yin_c:
    title: The methods are those of the author's programs.
  yin2019:
    title: >-
      Returns are simple, without dividends unless monthly. Predictors other than infl are of the same
      period, dfr is corpr less lty, and a portfolio pays the bill rate twice.
    lag: 0
    series: {premium: capital_gain - Rfree, dfr: corpr - lty, infl: lag(infl)}
    investor: {form: rate_twice}
    dimensions:
      frequency:
        monthly: {series: {premium: market - Rfree}}
      forecaster:
        sic: {forecaster: two_stage_scaled_sic}
        stable: {scale: 1}
        dy: {scale: 1}
        dp: {scale: 1}
        ep: {scale: 1}
        de: {scale: 1}
  clark_mccracken:
    title: dls and rolling_reverse_cusum are as in the paper's simulations.
  liu_kuo:
    title: Both readings are the same here.
  koo_seo:
    title: Both readings are the same here.
