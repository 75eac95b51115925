"""Giacomini and Rossi's (2010) fluctuation test on one series."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simlab.data.inputs.order import shown
from simlab.forecasting.evaluation.accuracy import defined, scored_pair
from simlab.forecasting.evaluation.accuracy_tests.fluctuation import Fluctuation, limit_draws
from simlab.forecasting.evaluation.criteria import LossChoice
from simlab.forecasting.evaluation.studentised import Bandwidth
from simlab.support.errors import require
from simlab.support.hints import Data
from simlab.support.notebook import Displayed
from simlab.support.settings import build, convert


@dataclass(frozen=True, eq=False, repr=False)
class FluctuationResult(Displayed):
    """`simlab.plots.plot` draws it.

    Attributes:
        statistic: The largest absolute value of `path`.
        path: Each window's statistic, by its last date. It is positive where the forecast is the better.
        critical_value: Two-sided, for a test of size `level`.
        width: The number of forecasts in a window.
    """

    statistic: float
    pvalue: float
    path: pd.Series
    critical_value: float
    level: float
    width: int

    def __repr__(self) -> str:
        peak = int(np.abs(self.path.to_numpy()).argmax())
        side = "forecast" if self.path.iloc[peak] > 0 else "benchmark"
        return (
            f"Fluctuation = {self.statistic:.3f}, p = {self.pvalue:.4g} "
            f"(two-sided; {100 * self.level:g}% critical value {self.critical_value:.2f})\n"
            f"It peaks in the {self.width} forecasts to {shown(self.path.index[peak])}, "
            f"where the {side} is the better."
        )


def fluctuation_critical_value(window: float, level: float = 0.05) -> float:
    """The fluctuation test's two-sided critical value, from 20,000 draws of its limit.

    Args:
        window: The share of the forecasts in a window.
        level: The test's size.

    Returns:
        The value that the path's largest absolute value exceeds with probability `level`, under the null.

    Example:
        >>> round(simlab.evaluation.fluctuation_critical_value(0.5), 1)
        2.8
    """
    test, level = build(Fluctuation, {"window": window}, ""), convert(float, level, "level")
    require(0.001 <= level <= 0.5, f"level is the test's size, from 0.001 to 0.5, not {level:g}.")
    return float(np.quantile(limit_draws(test.window), 1 - level))


def fluctuation_test(
    forecast: Data,
    benchmark: Data,
    actual: Data | None = None,
    *,
    window: float = 0.3,
    level: float = 0.05,
    horizon: int | None = None,
    loss: LossChoice = "mse",
    bandwidth: Bandwidth = None,
) -> FluctuationResult:
    """Test whether the forecast and the benchmark are equally good at every date.

    Args:
        forecast, benchmark, actual, horizon, loss, bandwidth: As for `diebold_mariano`.
        window: The share of the forecasts in each rolling window.
        level: The size of the test whose critical value is given.

    Returns:
        `statistic`, `pvalue`, `critical_value`, and the `path` of the statistic over time.

    Example:
        >>> y = np.random.default_rng(0).normal(size=100) + np.repeat([0, 1], 50)
        >>> simlab.evaluation.fluctuation_test(np.ones(100), np.zeros(100), y).path.size
        71
    """
    test = build(Fluctuation, {"window": window, "bandwidth": bandwidth}, "")
    critical_value = fluctuation_critical_value(window, level)
    pair = scored_pair(forecast, benchmark, actual, horizon, loss)
    statistic, pvalue = defined(test, pair)
    count = len(pair.actual)
    dates, width = pd.RangeIndex(count) if pair.index is None else pair.index, test.width(count)
    path = pd.Series(test.path(pair), dates[width - 1 :], name="fluctuation")
    return FluctuationResult(statistic, pvalue, path, critical_value, level, width)
