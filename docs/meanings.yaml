# The meanings of the keys that have none in the source, as Markdown, for generate.py.
# A section is named after an analysis, a generator, a method or a group. `analyses` and `methods` serve any.

study:
  let: Named numbers, for use in [formulas](designs.md#settings-from-formulas).

analyses:
  methods: The forecasters. Each is a built-in name, a set, `file.py:function`, or a label with [its own settings](#forecasters).
  method: The methods' [parameters](#methods), as `method.NAME.KEY` or `method.KEY`.
  sample_size: The number of observations in a sample, T.
  horizon: How many periods ahead to forecast.
  scheme: The sample to estimate on. `recursive` takes all the past, `rolling` keeps the first origin's sample length, and `fixed` keeps its sample.
  lags: y's own lags 1 to N join the model, unless it has them already. `aic` or `bic` chooses N at each origin.
  max_lags: The most lags that `aic` or `bic` may choose.
  density: The [distribution](distributions.md#a-distribution-round-a-point-forecast) to put round a point forecast, which is `residuals`, `errors` or `ewma`.
  multistep: How to forecast beyond one step. It is `direct`, or `iterated` for a model that holds only y's own lags.
  loss: "`realized` is the squared error, and `conditional` is [its expectation given the past](studies.md#precision)."
  trim: The share of the sample at each end in which no break is sought.

forecast:
  sample_size: The number of observations in a sample, T, which includes the forecast period.
  holdout: How far from the end the forecasts start. Each P then takes the first P of them. With none, each P forecasts the last P observations.
  P: The numbers of forecasts to evaluate.
  scores: The losses to store. Each is a [built-in name](#scores-and-tests-of-accuracy) or `file.py:function`.
  score: The scores' [settings](#scores-and-tests-of-accuracy), as `score.NAME.KEY`.
  tests: The tests of accuracy to run. Each is a built-in name or `file.py:function`.
  test: The tests' [settings](#scores-and-tests-of-accuracy), as `test.NAME.KEY`.
  keep_forecasts: Whether to store every forecast and outcome too.

break_date:
  level: The nominal coverage of the confidence set.
  interval: The set to measure. `koo_seo` is that of `break_date_set`, and `bai` and `bai_hac` are the intervals of `breakpoints`.

break_tests:
  tests: The [break tests](#break-tests) to run.
  level: The size at which the variable `reject` is recorded.
  covariance: White's covariance in the tests named `_wald`, which is `HC3` or `HC0`.
  bootstrap_draws: The number of draws in each bootstrap.

combination_gain:
  observations: The number of observations from which the one forecast is made.

model_averaging:
  measure: "`relative_risk` is the loss over that of the best single model, and `model_size` is the weighted number of coefficients."
  pilot: The most samples that are drawn to find the best single model.

ols:
  estimand: The term whose coefficient is studied, such as `x`, `ar1` or `intercept`.
  covariance: The standard errors, which are `classical`, `HC0` or `HC3`.

user_analysis:
  holdout: Your function still sees the whole sample. This only sets R = T − `holdout`, to which break fractions refer.
  estimand: The [true value](estimator-studies.md#the-true-value), as a name or a number.

correlated_predictors:
  k: The number of coefficients, with the intercept.
  r2: The population R².
  rho_x: Each predictor's autoregressive coefficient.
  rho_u: The correlation between the predictors' innovations.
  heteroskedastic: Whether the errors are heteroskedastic and autocorrelated, as above.

gradual_break:
  break_size: The value at which the coefficients end.
  break_fraction: The centre of the move, as a share of R.
  duration: The length of the move, as a share of R. 0 is a jump.
  predictors: The number of predictors.

moving_average:
  beta: The errors' moving-average coefficient.
  heteroskedastic: Whether the errors' variance depends on x.
  lags: How many terms of y, and of x, the forecaster sees.

regression:
  coefficients: The coefficients before any break, by term. A term that is left out has 0.
  regressors: The regressors, each under a name of your choice.
  regressors.NAME.kind: The law of the innovation's draw. It is `normal`, `t` (not rescaled), `uniform` on [−1, 1] or `bernoulli`.
  regressors.NAME.scale: The innovation is this number times the draw.
  regressors.NAME.df: The degrees of freedom of the kind `t`.
  regressors.NAME.p: The probability of a 1 under the kind `bernoulli`.
  regressors.NAME.ar: The coefficient of its own lag, which is above −1 and at most 1.
  regressors.NAME.intercept: The constant in its equation.
  regressors.NAME.lags: The coefficients of `y` and of other regressors, by name. With `ar` they make a VAR.
  regressors.NAME.correlation: The correlation of its next innovation with y's standardised innovation. It is for the kinds `normal` and `t`.
  errors: The law of the [errors](designs.md#errors).
  errors.kind: The law of z. It is `normal`, or `t` scaled to variance 1.
  errors.df: The degrees of freedom of the kind `t`.
  errors.sigma: The root of the constant in the conditional variance. With no `level`, u has the variance sigma²/(1 − arch − garch).
  errors.arch: The weight of the last squared innovation in the conditional variance. `arch` + `garch` must be below 1.
  errors.garch: The weight of the last conditional variance.
  errors.level: The weight of the last y² in the conditional variance.
  errors.sigma_ratio: The errors' standard deviation after a break in volatility, over that before it.
  errors.sigma_break_fraction: The date of that break, as a share of R.
  errors.ar: The errors' autoregressive coefficient, which is above −1 and at most 1.
  errors.skew: The λ of Hansen's (1994) skewed t, which keeps the mean 0 and the variance 1.
  errors.volatility: Stochastic volatility, which multiplies the errors by exp(g/2) for an AR(1) g.
  errors.volatility.ar: The autoregressive coefficient of g.
  errors.volatility.scale: The standard deviation of g's innovations.
  errors.ma: A list of up to 60 moving-average coefficients.
  model: The terms that the forecaster sees, besides the intercept.
  delta: Yin's δ. After the first break the coefficients are `delta`·(`coefficients` + `change`).
  change: What the first break adds to the coefficients, by term.
  break_size: It scales 1 − `delta` and every `change`, that of `switching` too. 0 is no break.
  break_fraction: The first break's date is ⌊`break_fraction`·R⌋. This is Yin's π, and Clark and McCracken's λ_B.
  start: The process starts from `zero`, or from its [`stationary` law](designs.md#the-start).
  burn_in: The number of rows that are drawn and dropped before the sample.
  breaks: Further breaks, each under a name of your choice.
  breaks.NAME.fraction: Required. The date is ⌊`fraction`·R⌋, so above 1 it lies among the forecasts.
  breaks.NAME.change: Required. What the break adds, by term. Changes add up, and `delta` does not scale them.
  breaks.NAME.duration: The change is made in a straight line over `duration`·R observations, centred on the date.
  breaks.NAME.until: With this, the fraction is uniform between `fraction` and `until`, anew in each replication.
  drift: By term, the standard deviation of the steps of a random walk that is added to the coefficient.
  switching: A Markov chain with two states.
  switching.stay: Each state's probability of lasting another period, as a list of two.
  switching.change: What is added to the coefficients in the second state, by term.

forecaster:
  method: A built-in method, or `file.py:function`. By default it is the label itself.
  model: The generator's columns that it sees, by name or by position from 0. By default it sees all, and `[]` is the intercept alone.
  infeasible: Whether to mark it † in tables, where it is never called the best. Your method may then [ask for the true breaks](plug-ins.md#a-method-that-knows-the-break).

methods:
  alpha: In a combination, the weight of the recursive forecast, which the method chooses if you leave it out. In `dma`, the power to which the models' probabilities are raised at each row.
  band: Whether the reverse CUSUM's 1% band is `two_sided` or `one_sided`.
  break_date: "`each_origin` finds the best date anew for each forecast. `brent_once` finds it once, by a local search, as in the published reading."
  by_start: Whether a window's weight is multiplied by the position of its first observation.
  c: The cut-offs for the likelihood ratio, over which the forecasts are averaged, or `quantile`.
  candidates: The models to average. It is `subsets`, `nested` in the order of X's columns, or a list such as `[[1], [1, 2]]` with columns numbered from 1. There may be 32,768 at most.
  covariance: The estimate of Ω, which is `white` or `newey_west`.
  decay: The weight of the last estimate of the errors' variance in the next one.
  discount: An observation's weight is this number to the power of its age.
  discounts: The discounts to choose among.
  earliest: The earliest possible break, as a share of the sample.
  latest: The latest possible break, as a share of the sample.
  forgetting: The factor by which the coefficients' covariance is divided at each row.
  form: The [formula of the weight](reproduction.md#the-two-readings). For `cv` it is `scaled` or `unscaled`, and for `sic` it is `posterior` or `criterion_share`.
  hac_lags: The number of Newey and West's lags. By default it is ⌊4(t/100)^(2/9)⌋.
  intercept: With `always`, every model has one. `optional` makes it regressor 0, which may drop and counts among the N of `csr`.
  level: The size of the sup-F pretest.
  look_ahead: Whether the weights use the error that is being forecast, as in the published reading. That is infeasible.
  min_segment: The fewest observations in a window or a regime.
  min_share: The shortest window, as a share of the sample.
  min_window: The fewest rows in a fit that is validated.
  n_from: Whether the reverse CUSUM's n is that of `each_origin`, or stays that of the `first_origin`.
  no_crossing: Where the reverse CUSUM stays in its band, `recursive` uses every observation, and `drop_first` drops the first.
  null_model: Whether to add the model that forecasts zero.
  phi: The φ of the prior on the size of the break.
  pretest: Whether to give the recursive forecast unless sup-F rejects.
  prior: The prior probability of no break.
  short_window: What to use where the optimal window is shorter than `min_segment`. It is a window of `min_segment`, or `recursive`.
  start: The number of first rows from which OLS starts the filter.
  subset_size: The number of predictors in each model.
  theta: The discount on past squared errors.
  trim: The share of the sample at each end in which no break is sought.
  validation: The share of the known rows, at their end, on which the choice is validated.
  window: The number of latest observations in the window.

criteria:
  loss: The score whose losses are compared.
  score.covered.coverage: The nominal coverage of the central interval.
  score.interval_score.coverage: The nominal coverage of the central interval.
  score.width.coverage: The nominal coverage of the central interval.
  score.pinball.quantile: The probability of the quantile that is scored.
  test.christoffersen.coverage: The nominal coverage of the central interval.
  test.dm.bandwidth: The number of lags in the variance, or `auto`. By default it is the horizon less one.
  test.fluctuation.bandwidth: The number of lags in the variance, or `auto`, as for `dm`.
  test.mcs.draws: The number of bootstrap draws.
  test.mcs.block: The number of forecasts in a bootstrap block. By default it is ⌊P^(1/3)⌋ + 2h − 1.

break_test:
  trim: The share of the sample that every regime must hold.
  covariance: The covariance behind the statistic, which is `classical` or `HAC`. The tests for one break also take `HC0`, `HC3` and `restricted`.
  breaking: The coefficients that may break, as `intercept` and the names of columns. By default all may.
  breaks: The number of breaks, 1 or 2, that is tested against one fewer.
  bootstrap_draws: The number of draws in the test's own bootstrap.
  window: The length of the moving sum, as a share of the sample.

scheduler:
  workers: The running cluster decides its own number of workers, so leave this out.

real_data:
  data: A data file. Repeat it on the command line for several.
  reading: Either `published` or `corrected`.
  title: It heads tables and figures.
  table: As [above](#table).
  plot: As [above](#plot).
  published: As [above](#published).
  paper_data: What the paper's own file is, and [how to recognise it](#the-files).
  scores: Further losses, each of which becomes a variable of the cube.
  tests: Tests of accuracy, each of which adds `NAME` and `NAME_pvalue`.
  score: The scores' settings, as `score.NAME.KEY`.
  test: The tests' settings, as `test.NAME.KEY`.
  empirical: The kind of study, which is `forecasts` or `regressions`.
  design: The name under which a reading keeps its settings for this experiment.
  dimensions: The table's dimensions. Each has a list of values for the key of its name, or a group of settings for each label.
  read: How to [read the files](#the-files).
  frequency: The frequency of the data, which is `annual`, `quarterly` or `monthly`.
  target: The series to explain, as a [formula](data-files.md#transformations) of columns.
  predictors: The predictors, each a formula of columns.
  series: Formulas by name, for use in other formulas. Of a list, the first that the files allow is taken.
  lag: How many periods before the target the predictors are taken.
  sheet: The sheet of a workbook to use.
  start: The target's first date.
  end: The target's last date.
  presample: Whether lags may reach back before `start`.
  paper_data.years: The first and last year that the checksums cover.

forecasts:
  forecaster: The method whose forecasts are judged. `methods` gives several.
  benchmark: The method that it is compared with.
  first_forecast: The first date that is forecast.
  P: Without `first_forecast`, the number of periods at the end that are forecast.
  estimation_share: Without either, the share of the sample that precedes the first forecast.
  during: The spans of dates whose forecasts count, such as recessions.
  outside: Whether the forecasts outside those spans count instead.
  statistic: What the variable `value` holds.
  scale: A factor for `value`, such as 100 for percentages.
  investor: The investor behind `cer_gain` and `sharpe_gain`.
  investor.risk_free: The safe return, as a formula of columns.
  investor.risk_aversion: The coefficient of risk aversion, γ.
  investor.form: "`standard` is the portfolio of `portfolio_gains`, and `rate_twice` is that of [Yin's (2019) published reading](empirical.md#what-the-readings-do)."

regressions:
  breaks: The number of breaks at which the sample is cut.
  min_size: The shortest regime, in observations, or below 1 as a share of the sample.
  regime: The regime to report, counted from 1.
  statistic: What the variable `value` holds.
