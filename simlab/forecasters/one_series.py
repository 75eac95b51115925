"""Forecasts of one real series."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from simlab.errors import SimlabError
from simlab.forecasters.registry import check_methods
from simlab.forecasting.method import Forecast, Method
from simlab.forecasting.problem import Problem
from simlab.forecasting.setup import Setup


def _without_rounding(result: Forecast, y: np.ndarray, setup: Setup) -> Forecast:
    """Where y stands still, a forecast that differs from its level by rounding alone is that level.

    The rounding is in proportion to earlier values, which a later comparison of forecasts cannot see.
    """
    last = setup.rows[:, 2] - setup.horizon
    level, still = y[last, None], (y[last] == y[last - 1])[:, None]
    rounding = 1e-14 * np.maximum.accumulate(np.abs(y))[last, None]
    at_level = still & (np.abs(result.values - level) <= rounding)
    return replace(result, values=np.where(at_level, level, result.values))


def forecast_series(
    y: np.ndarray, X: np.ndarray, setup: Setup, methods: Mapping[str, Method]
) -> dict[str, Forecast]:
    """Each method's forecasts of y, (T,), from X, (T, k − 1). Column 0 of each result counts."""
    check_methods(methods, setup)
    results = Problem(y[:, None], X[:, :, None], setup).forecasts(list(methods.values()))
    for name, result in zip(methods, results, strict=True):
        if result.failures:
            raise SimlabError(f"Method '{name}' failed: {result.failures[0]}")
    return {name: _without_rounding(result, y, setup) for name, result in zip(methods, results, strict=True)}
