"""Forecasts of one real series."""

from collections.abc import Mapping

import numpy as np

from simlab.data.series import Series, check_rank
from simlab.forecasting.forecasters.alignment import Alignment
from simlab.forecasting.forecasters.forecaster import Forecaster, Targets
from simlab.forecasting.forecasters.running import check_forecasters, run_forecasters
from simlab.forecasting.method import Forecast
from simlab.support.errors import SimlabError


def check_on_series(forecasters: Mapping[str, Forecaster], series: Series, targets: Targets) -> None:
    """As `check_forecasters`; and no model may be collinear, unless its method takes predictors singly."""
    check_forecasters(forecasters, targets)
    fitted_whole = [one for one in forecasters.values() if one.method.needs_full_rank]
    for alignment in dict.fromkeys(Alignment.of(one.model, one.scheme, targets) for one in fitted_whole):
        names = [*(series.names[j] for j in alignment.columns), *(f"y's lag {n}" for n in alignment.lags)]
        check_rank(alignment.arrays(*series.as_batch())[1][:, :, 0], names)


def _without_rounding(values: np.ndarray, y: np.ndarray, targets: Targets) -> np.ndarray:
    """Where y stands still, a forecast that differs from its level by rounding alone is that level.

    The rounding is in proportion to earlier values, which a later comparison of forecasts cannot see.
    """
    last = targets.first + np.arange(targets.count) - targets.horizon
    rounding = 1e-14 * np.maximum.accumulate(np.abs(y))[last]
    is_at_level = (y[last] == y[last - 1]) & (np.abs(values - y[last]) <= rounding)
    return np.where(is_at_level, y[last], values)


def forecast_series(
    y: np.ndarray, X: np.ndarray, targets: Targets, forecasters: Mapping[str, Forecaster]
) -> dict[str, Forecast]:
    """Each one's forecasts of y, (T,), from X, (T, p). Results are (P,), and breaks count from y's start."""
    found = run_forecasters(forecasters.values(), y[:, np.newaxis], X[:, :, np.newaxis], targets)
    results = {}
    for label, forecaster in forecasters.items():
        forecast = found[forecaster]
        if forecast.failures:
            raise SimlabError(f"Method '{label}' failed: {forecast.failures[0]}")
        details = {name: values[:, 0] for name, values in forecast.details.items()}
        if "break_index" in details:
            alignment = Alignment.of(forecaster.model, forecaster.scheme, targets)
            details["break_index"] = details["break_index"] + alignment.offset + alignment.setup.rows[:, 0]
        results[label] = Forecast(_without_rounding(forecast.values[:, 0], y, targets), details)
    return results
