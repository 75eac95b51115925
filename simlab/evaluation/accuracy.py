"""Squared-error comparisons. Each is positive where the forecast beats the benchmark."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.special import stdtr

from simlab.errors import SimlabError, require
from simlab.evaluation.accuracy_tests.cw import cw
from simlab.evaluation.accuracy_tests.dm import dm
from simlab.evaluation.pair import Pair, paired
from simlab.settings import convert

Alternative = Literal["two-sided", "better", "worse"]


class UndefinedTest(SimlabError):
    """The forecasts are sound, but too few or too alike to test."""


@dataclass(frozen=True, repr=False)
class AccuracyTest:
    name: str
    statistic: float
    pvalue: float
    alternative: str
    nobs: int
    horizon: int

    def __repr__(self) -> str:
        claim = (
            "differs in accuracy from" if self.alternative == "two-sided" else f"is {self.alternative} than"
        )
        return (
            f"{self.name} = {self.statistic:.3f}, p = {self.pvalue:.4g} ({self.nobs} forecasts at horizon "
            f"{self.horizon}; alternative: the forecast {claim} the benchmark)"
        )


def r2_os(forecast: Any, benchmark: Any, actual: Any = None) -> float:
    """Out-of-sample R², 1 − MSE/MSE of the benchmark, as a fraction (Campbell and Thompson 2008)."""
    own, rival = paired(forecast, benchmark, actual).losses
    require(rival.any(), "The benchmark makes no errors, so there is no variance to compare with.")
    return float(1 - own.sum() / rival.sum())


def cdsfe(forecast: Any, benchmark: Any, actual: Any = None) -> pd.Series:
    """The running sum of the benchmark's squared errors less the forecast's (Yin 2019, equation 20)."""
    pair = paired(forecast, benchmark, actual)
    own, rival = pair.losses
    return pd.Series(np.cumsum(rival - own), index=pair.index, name="cdsfe")


def _defined(test: Callable[[Pair], tuple[np.ndarray, np.ndarray]], pair: Pair) -> tuple[float, float]:
    count, horizon = len(pair.actual), pair.horizon
    if count <= horizon:
        raise UndefinedTest(
            f"A test at horizon {horizon} needs at least {horizon + 1} forecasts, not {count}."
        )
    statistic, pvalue = map(float, test(pair))
    if np.isnan(statistic):
        raise UndefinedTest(
            "The loss differences have no variance, so there is nothing to test. "
            "Is the forecast the same as the benchmark?"
        )
    return statistic, pvalue


def diebold_mariano(
    forecast: Any,
    benchmark: Any,
    actual: Any = None,
    *,
    horizon: int | None = None,
    alternative: Alternative = "two-sided",
) -> AccuracyTest:
    """Diebold and Mariano's (1995) test of equal MSE, corrected for small samples and read from t(P − 1)."""
    pair = paired(forecast, benchmark, actual, horizon)
    alternative = convert(Alternative, alternative, "alternative")
    count = len(pair.actual)
    statistic, better = _defined(dm, pair)
    worse = float(stdtr(count - 1, statistic))
    pvalue = {"two-sided": 2 * min(worse, better), "better": better, "worse": worse}[alternative]
    return AccuracyTest("Diebold-Mariano", statistic, pvalue, alternative, count, pair.horizon)


def clark_west(
    forecast: Any, benchmark: Any, actual: Any = None, *, horizon: int | None = None
) -> AccuracyTest:
    """Clark and West's (2007) one-sided test, for a benchmark nested in the forecast's model.

    It adds (forecast − benchmark)² to each loss difference, which makes it 2·(actual − benchmark)·
    (forecast − benchmark), and reads their t-statistic from the normal distribution.
    """
    pair = paired(forecast, benchmark, actual, horizon)
    return AccuracyTest("Clark-West", *_defined(cw, pair), "better", len(pair.actual), pair.horizon)
