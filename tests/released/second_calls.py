"""The calls, settings and commands that 0.2.0 added, and the documented parts of their results."""

import json
import runpy
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import yaml

import simlab
from simlab import evaluation

from .commands import breaks_json, written
from .series import X, every_method, parts, y
from .settings import stored_study
from .snapshots import command, of_dataset, of_value

_CHOSEN_FROM_DATA = {
    "cv_window": {"validation": 0.3, "min_window": 15},
    "cv_weighted": {"validation": 0.3, "min_window": 15},
    "cv_discount": {"validation": 0.3, "discounts": [0.9, 1]},
    "ijr": {},
}
_SMALL = "replications=3 sample_size=70 P=20"
_STUDIES = {
    "every_part": "experiment=every_part.yaml",
    "stationary_start": f"{_SMALL} dgp=var_break dgp.start=stationary dgp.burn_in=0 methods=recursive",
    "horizons": f"{_SMALL} dgp=garch methods=recursive,dls horizon=1,3 lags=aic max_lags=3"
    " multistep=direct,iterated",
    "test_settings": f"{_SMALL} dgp=1-B1 methods=recursive,rolling_20,dls benchmark=dls scores=mae"
    " tests=dm,fluctuation,mcs,forms.py:wins test.dm.bandwidth=0,2 test.dm.loss=mae"
    " test.fluctuation.window=0.5 test.mcs.draws=19 test.mcs.block=2 test.wins.margin=0.1",
    "least_squares": "analysis=ols dgp=stambaugh estimand=x covariance=classical,HC0,HC3 replications=5",
}
_GROWTH = "macro_quarterly.csv --target GDPC1 --transform growth"
_BREAKS = {
    "sequential": f"{_GROWTH} --lags 1 --select sequential --covariance HAC --bandwidth 3",
    "counted": "macro_monthly.csv --target y --n-breaks 2 --seed 4",
}
_FORECASTS = {
    "intervals": f"{_GROWTH} --lags 2 --holdout 12 --horizon 1,4 --interval 0.8 --methods recursive,dls",
    "chosen_lags": f"{_GROWTH} --lags bic --max-lags 4 --multistep iterated --horizon 2 --holdout 12"
    " --methods recursive,slow=dls --set slow.discount=0.999 --scores mae --tests fluctuation",
}


def _plug_in(file, name):
    return runpy.run_path(file, run_name="plug_ins")[name]


def _specified_forecasts():
    forecast = partial(simlab.forecast, y, holdout=4, methods=["recursive", "dls"])
    return {
        "lags": of_value(forecast(X, lags=2, horizon=2)),
        "iterated": of_value(forecast(lags="bic", max_lags=3, multistep="iterated", horizon=3, details=True)),
        "outlook": of_value(forecast(X, outlook=True, x_next=[0.5, -1])),
    }


def _members_of_past():
    def weighted(past: simlab.Past):
        fit = past.ols(weights=0.98 ** np.arange(past.t)[::-1], columns=[0], ridge=2)
        return fit.forecast + fit.coefficients[1] + fit.rss + fit.residuals[3] + fit.leverage[-1]

    def windows(past):
        return past.windows.forecast[30] + past.windows.rss[40] + past.heads.rss[50]

    def borrowing(past):
        return past.forecast("dls", discount=0.9) + past.at(past.t - 5).forecast("cp") + past.horizon

    return of_value(simlab.forecast(y, X, 3, [weighted, windows, borrowing]))


def _break_tests():
    names = "statistic pvalue break_index break_date"
    kernels = {"default": "HAC", "bartlett": simlab.HAC("bartlett", 5, prewhite=False, adjust=False)}
    return {
        **{name: parts(simlab.sup_f(y, X, covariance=one), names) for name, one in kernels.items()},
        "ave_hac": parts(simlab.ave_f(y, X, covariance=simlab.HAC(bandwidth=3.5)), names),
        "sieve": parts(simlab.exp_f(y, X, bootstrap=49, resample="sieve", seed=2), names),
        "variance": parts(simlab.variance_break(y, X, 0.2, bootstrap=49), f"{names} sd_before sd_after"),
    }


def _sequential_dates():
    names = "breaks intervals standard_errors tests"
    dates = partial(simlab.breakpoints, y, X, 0.15, select="sequential")
    return {"classical": parts(dates(), names), "hac": parts(dates(covariance="HAC", test_level=0.1), names)}


def _found_breaks():
    found = simlab.find_breaks(y, X, bootstrap=19, seed=1)
    figures = {
        key: value for key, value in json.loads(json.dumps(found.to_dict())).items() if key != "verdict"
    }
    return {"figures": figures, "robust": parts(found.robust, "statistic pvalue")}


def _evaluation():
    forecasts = simlab.forecast(y, X, 40, ["recursive", "rolling_30", "cp"], horizon=2)
    pair = forecasts.sel(forecaster="cp"), forecasts.sel(forecaster="recursive")
    scores, tests = ["mae", "newer.py:linex"], ["fluctuation", "mcs", _plug_in("forms.py", "wins")]
    fluctuation = evaluation.fluctuation_test(*pair, window=0.4, level=0.1, loss="mae", bandwidth=2)
    confidence_set = evaluation.model_confidence_set(forecasts, 0.8, seed=2, draws=199, block=3)
    dm = evaluation.diebold_mariano(*pair, loss=_plug_in("newer.py", "linex"), bandwidth="auto")
    return {
        "table": of_value(simlab.evaluate(forecasts, "rolling_30", scores=scores, tests=tests)),
        "fluctuation": parts(fluctuation, "statistic pvalue path"),
        "critical_value": of_value(evaluation.fluctuation_critical_value(0.3, 0.1)),
        "confidence_set": parts(confidence_set, "included excluded pvalues"),
        "dm": parts(dm, "statistic pvalue"),
    }


def _growth(**options):
    return simlab.read("macro_quarterly.csv", "GDPC1", ["GS10"], transform="growth", start="1980", **options)


def _comparison():
    data = _growth(lags=1, horizon=2)
    options = {"holdout": 24, "scores": "mae", "tests": "fluctuation", "interval": 0.8, "bandwidth": 2}
    found = simlab.compare_methods(data, ["historical_mean", "recursive", "dls"], **options)
    return {
        "read": parts(data, "y X X_future"),
        "found": parts(found, "forecasts scores outlook intervals"),
        "confidence_set": parts(found.confidence_set, "included pvalues"),
    }


def _calibration():
    found = simlab.calibrate(_growth(), lags=1, holdout=10)
    return {"design": yaml.safe_load(found.text)["dgp"], **parts(found, "lags breaks moments")}


def _summaries():
    cube = simlab.run("forecasters.yaml", "replications=40", "horizon=1")
    estimates = simlab.run(analysis="ols", dgp="stambaugh", estimand="x", sample_size=40, replications=40)
    return {
        "dm": of_dataset(simlab.summarise(cube, "reject", variable="dm_pvalue", level=0.2)),
        **{
            name: of_dataset(simlab.summarise(estimates, name, level=0.1))
            for name in ("bias", "sd", "rmse", "coverage", "reject")
        },
    }


def _commands_in_python():
    checked = simlab.check("mine.py:recent_mean", window=5)
    with TemporaryDirectory() as out:
        (reproduced,) = simlab.reproduce(["yin_c3"], "replications=4", out=out)
        page = simlab.report(reproduced.folder, out=Path(out, "page.html"))
        command("calibrate", *_GROWTH.split(), "--out", Path(out, "fitted.yaml"))
        return {
            "reproduced": {
                name: hasattr(reproduced, name) for name in ("table", "verdicts", "figure", "page")
            },
            "complete": simlab.status(reproduced.folder).complete,
            "page": page.is_file(),
            "fitted": "cells" in simlab.dry_run(str(Path(out, "fitted.yaml"))),
            "new": {path.name: True for path in simlab.new(Path(out, "demo"))},
            "checked": [checked.passed, len(checked.faults)],
            "available": dict.fromkeys(simlab.available("readings"), True),
        }


def _breaks(words):
    """All but the verdict's sentence, whose wording is free."""
    return {key: value for key, value in breaks_json(words).items() if key != "verdict"}


CALLS = {
    "chosen_from_data": partial(every_method, list(_CHOSEN_FROM_DATA)),
    "chosen_from_data_parameters": partial(
        every_method, list(_CHOSEN_FROM_DATA), parameters=_CHOSEN_FROM_DATA
    ),
    "specified_forecasts": _specified_forecasts,
    "members_of_past": _members_of_past,
    "break_tests": _break_tests,
    "sequential_dates": _sequential_dates,
    "found_breaks": _found_breaks,
    "evaluation": _evaluation,
    "comparison": _comparison,
    "calibration": _calibration,
    "summaries": _summaries,
    "commands_in_python": _commands_in_python,
    **{f"study_{name}": partial(stored_study, words) for name, words in _STUDIES.items()},
    **{f"breaks_{name}": partial(_breaks, words) for name, words in _BREAKS.items()},
    **{
        f"forecast_{name}": partial(written, ["forecast", *words.split()], "--csv")
        for name, words in _FORECASTS.items()
    },
}
