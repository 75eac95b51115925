"""What other programs and papers call what simlab names. These give hints, and are never accepted."""

# simlab's name, and the others in lower case with no punctuation.
_OTHER_NAMES = {
    # Methods.
    "recursive": "ols ls lm linear regression leastsquares expanding expandingwindow full fullsample nobreak",
    "rolling": "rollingwindow rollingols movingwindow sliding slidingwindow window roll",
    "dls": "ewma ewls ses ets exponential expsmoothing exponentialsmoothing discounted discounting wls",
    "random_walk": "rw naive nochange last persistence",
    "historical_mean": "mean average avg ha histmean historicalaverage prevailingmean constant",
    "break": "postbreak postbreakols",
    "bma_equal": "bma bayes bayesian",
    "ave_window": "avew averagewindow windowaverage",
    "equal": "equalweights equalweight ew",
    "cp": "mallows",
    "jma": "jackknife",
    "saic": "aic",
    "sbic": "bic",
    "all_feasible": "all everything",
    # Keys.
    "replications": "reps rep nrep nreps nsim nsims sims simulations iterations runs draws trials r m",
    "sample_size": "n t nobs obs observations size length",
    "P": "p forecasts nforecasts",
    "horizon": "h steps",
    "seed": "randomseed randomstate rng",
    "dgp": "generator design process",
    "methods": "models forecasters forecaster estimators",
    "grid": "sweep sweeps vary params parameters",
    "workers": "jobs njobs cores cpus threads",
    # Tables and plots.
    "forecaster": "method methods model models",
    "mean": "mse msfe mspe average",
    "ratio": "relative relativemse mseratio",
    "curve": "line lines",
    "dots": "bar bars scatter",
    "winners": "heatmap map",
    "distribution": "hist histogram density box boxplot",
}
_LAGS = "An autoregression is a method with lags: add lags=N to a study, or --lags N to `simlab forecast`."
_PLUGIN = "It is not built in. A method of your own is FILE.py:FUNCTION, and `simlab new demo` writes one."
_ADVICE = {
    "method": dict.fromkeys(["ar", "ar1", "ar2", "ar4", "arp", "autoregression"], _LAGS)
    | dict.fromkeys(["arma", "arima", "var", "garch", "lasso", "ridge", "kalman", "tvp"], _PLUGIN),
    "experiment": {"all": "With no name, `simlab reproduce` runs the seven main tables."},
}


def plain(name: str) -> str:
    """In lower case, with only its letters and digits."""
    return "".join(filter(str.isalnum, name.lower()))


def simlab_names(name: str) -> list[str]:
    """simlab's names for what is elsewhere called `name`."""
    return [ours for ours, others in _OTHER_NAMES.items() if plain(name) in others.split()]


def advice(kind: str, name: str) -> str:
    """What to do for a well-known thing that has no name here, or else nothing."""
    return _ADVICE.get(kind, {}).get(plain(name), "")
