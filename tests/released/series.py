"""The documented calls on one series, and the documented parts of their results."""

from functools import partial

import numpy as np
import pandas as pd

import simlab
from simlab import evaluation

from .snapshots import of_array, of_value

_rng = np.random.default_rng(11)
X = pd.DataFrame(_rng.normal(size=(120, 2)), pd.period_range("1990Q1", periods=120, freq="Q"), ["a", "b"])
y = 0.5 + np.where(np.arange(120) < 70, 1.0, -0.2) * X.a + 0.2 * X.b + _rng.normal(size=120)

_METHODS = """
    recursive rolling rolling_30 shrinkage shrinkage_30 rolling_sup_wald shrinkage_sup_wald
    rolling_estimated_rstar shrinkage_estimated_rstar rolling_reverse_cusum bma_equal bma_large dls
    stable break equal cp cv loo_cv sic dmsfe saic sbic mma jma pia1 pia2 csr csr_2
    ave_lr ave_lr_5 ave_lr_quantile ave_lr_pretest ave_lr_pretest_5 ave_window roc optimal_weights
    robust_weights robust_weights_late two_stage_cp two_stage_sic two_stage_dmsfe two_stage_equal
    two_stage_break two_stage_scaled_sic single_predictor_mean historical_mean random_walk
    combination combination_30 combination_estimated combination_estimated_30
"""

# Every parameter of a feasible method, away from its default.
_TEST = {"min_segment": 12, "level": 0.2}
_DATE = {"trim": 0.2, "break_date": "brent_once"}
_MODELS = {"candidates": "nested", "intercept": "optional", "null_model": True}
_LR = {"c": [2, 8], "trim": 0.1, "pretest": True, "level": 0.2}
_WINDOW = {"window": 25}
_BOUNDS = {"earliest": 0.2, "latest": 0.9}
_PARAMETERS = {
    **dict.fromkeys(["rolling", "shrinkage"], _WINDOW),
    **dict.fromkeys(["rolling_sup_wald", "shrinkage_sup_wald", "rolling_estimated_rstar"], _TEST),
    "shrinkage_estimated_rstar": {"min_segment": 55},
    "rolling_reverse_cusum": {
        "min_segment": 12,
        "band": "one_sided",
        "n_from": "first_origin",
        "no_crossing": "drop_first",
    },
    "bma_equal": {"min_segment": 12, "phi": 0.5},
    "bma_large": {"min_segment": 12, "phi": 0.5, "prior": 0.9},
    "dls": {"discount": 0.9},
    **dict.fromkeys(["break", "equal", "cp", "loo_cv"], _DATE),
    **dict.fromkeys([f"two_stage_{name}" for name in ("break", "equal", "cp", "scaled_sic")], _DATE),
    "cv": _DATE | {"form": "unscaled"},
    **dict.fromkeys(["sic", "two_stage_sic"], _DATE | {"form": "criterion_share"}),
    **dict.fromkeys(["dmsfe", "two_stage_dmsfe"], _DATE | {"theta": 0.9, "look_ahead": True}),
    **dict.fromkeys(["saic", "sbic", "mma"], _MODELS),
    "jma": {"candidates": [[1], [1, 2]]},
    **dict.fromkeys(["pia1", "pia2"], _MODELS | {"covariance": "newey_west", "hac_lags": 2}),
    "csr": {"intercept": "optional", "subset_size": 2},
    **dict.fromkeys(["ave_lr", "ave_lr_pretest", "ave_lr_quantile"], _LR),
    "ave_window": {"min_share": 0.2},
    "roc": {"min_share": 0.2, "by_start": True},
    "optimal_weights": {"trim": 0.45},
    **dict.fromkeys(["robust_weights", "robust_weights_late"], _BOUNDS),
    "combination": {"window": 25, "alpha": 0.3},
    "combination_estimated": {"alpha": 0.3, "min_segment": 12},
}


def parts(result, names):
    return {name: of_value(getattr(result, name)) for name in names.split()}


def every_method(methods=None, **options):
    forecasts = simlab.forecast(y, X, 3, methods or _METHODS.split(), **options)
    return {str(name): of_array(forecasts.sel(forecaster=name)) for name in forecasts.forecaster.values}


def _forecasts():
    methods = ["recursive", "cp", "rolling_sup_wald", "ave_lr", "optimal_weights", "combination"]
    return {
        "defaults": of_value(simlab.forecast(y.to_numpy())),
        "details": of_value(simlab.forecast(y, X, holdout=4, methods=methods, details=True)),
        "model_weights": of_value(simlab.model_weights(y, X, holdout=4, method="saic")),
        "recursive_ols": of_value(simlab.recursive_ols(y, X)),
        "loo_residuals": of_value(simlab.loo_residuals(y, X)),
    }


def _break_test(test):
    names = "statistic pvalue break_index break_date nobs path caveat"
    return {
        "numpy": parts(test(y.to_numpy(), X.to_numpy()), names),
        "mean": parts(test(y, trim=0.1), names),
        **{name: parts(test(y, X, covariance=name), names) for name in ("HC0", "HC3", "restricted")},
        "bootstrap": parts(test(y, bootstrap=49, seed=3), names),
        "wild_bootstrap": parts(test(y, covariance="HC3", bootstrap=49), names),
    }


def _break_dates():
    names = "breaks intervals dates date_intervals coefficients standard_errors rss bic"
    set_parts = "break_index break_date indices dates intervals critical_value ratios"
    return {
        "chosen": parts(simlab.breakpoints(y, X), names),
        "capped": parts(simlab.breakpoints(y, X, 0.2, max_breaks=1, level=0.9), names),
        "fixed": parts(simlab.breakpoints(y.to_numpy(), X.to_numpy(), n_breaks=2), names),
        "set": parts(simlab.break_date_set(y, X), set_parts),
        "set_at_level": parts(simlab.break_date_set(y, X, 0.8, trim=0.1), set_parts),
        "set_by_quantile": parts(simlab.break_date_set(y, X, c="quantile"), set_parts),
    }


def _evaluation(horizon):
    forecasts = simlab.forecast(y, X, 30, ["recursive", "rolling_30", "cp"], horizon=horizon)
    pair = forecasts.sel(forecaster="cp"), forecasts.sel(forecaster="recursive")
    plain = {"cp": pair[0].values, "recursive": pair[1].values}
    investor = {"risk_aversion": 3, "risk_free": 0.01, "window": 40, "bounds": (0, 1.5)}
    gains = "cer_gain sharpe_gain cer benchmark_cer sharpe benchmark_sharpe"
    return {
        "table": of_value(simlab.evaluate(forecasts)),
        "of_dict": of_value(simlab.evaluate(plain, "recursive", y.to_numpy()[-30:], horizon=horizon)),
        "r2_os": of_value(evaluation.r2_os(*pair)),
        "cdsfe": of_value(evaluation.cdsfe(*pair)),
        "clark_west": parts(evaluation.clark_west(*pair), "statistic pvalue"),
        "diebold_mariano": parts(evaluation.diebold_mariano(*pair, alternative="worse"), "statistic pvalue"),
        "gains": parts(evaluation.portfolio_gains(*pair, history=y, periods_per_year=4), gains),
        "bounded": parts(evaluation.portfolio_gains(*pair, history=y, periods_per_year=4, **investor), gains),
    }


CALLS = {
    "methods": every_method,
    "methods_published": partial(every_method, reading="published"),
    "methods_rolling": partial(every_method, scheme="rolling"),
    "methods_fixed": partial(every_method, scheme="fixed"),
    "methods_three_ahead": partial(every_method, horizon=3),
    "method_parameters": partial(every_method, list(_PARAMETERS), parameters=_PARAMETERS),
    "forecasts": _forecasts,
    **{name: partial(_break_test, getattr(simlab, name)) for name in ("sup_f", "ave_f", "exp_f")},
    "break_dates": _break_dates,
    "evaluation": partial(_evaluation, 1),
    "evaluation_two_ahead": partial(_evaluation, 2),
}
