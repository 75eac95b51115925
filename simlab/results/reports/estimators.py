"""What the statistics of an estimator rest on: its errors, its intervals and its tests.

Each function takes an analysis's results by name, in arrays of one shape. An estimator that lacks one of
them has NaN there, so one study may mix estimators with standard errors and estimators with intervals.
"""

from collections.abc import Collection, Mapping

import numpy as np

from simlab.results.reports.statistics import Statistic
from simlab.support.settings import Settings

PERFORMANCE = ("bias", "sd", "rmse", "coverage", "reject")
COMPANIONS = ("truth", "std_error", "df", "lower", "upper", "pvalue")  # of the variable `estimate`
ESTIMATOR_DIMS = ("analysis", "estimator")  # of several functions, and of one that returns several

ByName = Mapping[str, np.ndarray]


def default_table(variable: str = "estimate") -> Settings:
    return {"variable": [variable], "statistic": list(PERFORMANCE)}


def lacking(statistic: str, variable: str, known: Collection[str]) -> str:
    """What a study with the `known` variables must add to have this statistic. Empty if it has enough."""
    if statistic in ("bias", "rmse", "coverage") and "truth" not in known:
        return "a true value: run the study with estimand=NAME, or have its generator return `truth`"
    has_interval = variable == "estimate" and ("std_error" in known or {"lower", "upper"} <= set(known))
    if statistic == "coverage" and not has_interval:
        return "an analysis that returns `estimate` with `std_error`, or with `lower` and `upper`"
    if statistic == "reject" and not (has_interval or (variable == "estimate" and "pvalue" in known)):
        return "an analysis that returns `pvalue`, or `estimate` with `std_error`, or `lower` and `upper`"
    return ""


def _interval(estimate: np.ndarray, results: ByName, level: float) -> tuple[np.ndarray, np.ndarray]:
    """`lower` and `upper`, or else estimate ± c·std_error: c is normal, or Student's with `df`."""
    from scipy.special import ndtri, stdtrit

    critical = ndtri(1 - level / 2)
    if "df" in results:
        dfs, places = np.unique(np.nan_to_num(results["df"], nan=-1), return_inverse=True)
        students = np.where(dfs == -1, critical, stdtrit(dfs, 1 - level / 2))
        critical = students[places].reshape(results["df"].shape)
    reach = critical * results.get("std_error", np.nan)
    lower, upper = results.get("lower", np.nan), results.get("upper", np.nan)
    is_given = ~(np.isnan(lower) | np.isnan(upper))
    return np.where(is_given, lower, estimate - reach), np.where(is_given, upper, estimate + reach)


def _holds(lower: np.ndarray, upper: np.ndarray, value: np.ndarray | float) -> np.ndarray:
    is_missing = np.isnan(lower) | np.isnan(upper) | np.isnan(value)
    return np.where(is_missing, np.nan, (lower <= value) & (value <= upper))


def operand(statistic: str, estimate: np.ndarray, results: ByName, level: float) -> np.ndarray:
    """What one of `PERFORMANCE` summarises: errors, indicators of coverage, or p-values."""
    truth = results.get("truth", np.nan)
    if statistic == "sd":
        return estimate - np.nan_to_num(truth)
    if statistic in ("bias", "rmse"):
        return estimate - truth
    interval = _interval(estimate, results, level)
    if statistic == "coverage":
        return _holds(*interval, truth)
    # An interval that holds 0 counts as a p-value of 1, and any other as one of 0.
    pvalue = results.get("pvalue", np.nan)
    return np.where(np.isnan(pvalue), _holds(*interval, 0.0), pvalue)


def judges(statistic: Statistic, variable: str) -> bool:
    """Whether the statistic takes the variable for an estimate."""
    return statistic.name in PERFORMANCE and (variable == "estimate" or not statistic.of_pvalues)


def companions_of(variable: str, known: Collection[str]) -> list[str]:
    """The variables that say how good this one is as an estimate."""
    wanted = () if variable in COMPANIONS else COMPANIONS if variable == "estimate" else ("truth",)
    return [name for name in wanted if name in known]


def on_intervals(statistics: Collection[str], known: Collection[str], level: float) -> str:
    """A note that says which intervals and tests lie behind these statistics."""
    intervals, tests = [], []
    if {"lower", "upper"} <= set(known):
        intervals.append("the analysis's own, from lower to upper, whatever the level")
    if "std_error" in known:
        law = "Student's t where df is given" if "df" in known else "the normal law"
        intervals.append(f"{100 * (1 - level):g}%, from std_error and {law}")
    if "pvalue" in known:
        tests.append("the analysis's pvalue")
    is_mixed = any(dim in known for dim in ESTIMATOR_DIMS)
    if intervals and (is_mixed or not tests):
        tests.append("rejects if the interval excludes 0")
    sentences = []
    if intervals and ("coverage" in statistics or ("reject" in statistics and "pvalue" not in known)):
        sentences.append(f"Intervals: {'; or else '.join(intervals)}.")
    if tests and "reject" in statistics:
        sentences.append(f"Test: {'; without one, it '.join(tests)}.")
    return " ".join(sentences)
