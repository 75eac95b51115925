"""Check and line up a forecast, its benchmark and the outcomes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from simlab.errors import SimlabError, require
from simlab.settings import convert


@dataclass(frozen=True)
class Pair:
    forecast: np.ndarray  # (P,)
    benchmark: np.ndarray
    actual: np.ndarray
    index: pd.Index | None
    horizon: int

    @property
    def losses(self) -> tuple[np.ndarray, np.ndarray]:
        """The squared errors of the forecast, and of the benchmark."""
        return (self.actual - self.forecast) ** 2, (self.actual - self.benchmark) ** 2


def finite_series(values: Any, name: str) -> np.ndarray:
    """`values` as one series of finite numbers."""
    try:
        require(np.asarray(values).dtype.kind not in "Mmc", "it holds dates or complex values")
        numbers: np.ndarray = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise SimlabError(f"{name} must hold real numbers: {error}.") from None
    several = " Pick one with .sel(forecaster=...), or use simlab.evaluate." if name == "forecast" else ""
    require(numbers.ndim == 1, f"{name} must be one series, not of shape {numbers.shape}.{several}")
    bad = np.flatnonzero(~np.isfinite(numbers))
    if bad.size:
        raise SimlabError(f"{name} has {bad.size} NaN or infinite value(s), the first at row {bad[0]}.")
    return np.asarray(numbers)


def _labels(values: Any) -> pd.Index | None:
    if isinstance(values, xr.DataArray):
        return values.indexes.get(values.dims[0])
    return values.index if isinstance(values, pd.Series) else None


def beside(values: Any, name: str, count: int, index: pd.Index | None) -> np.ndarray:
    """One of `values` for each of `count` forecasts. A longer labelled series is cut to their `index`."""
    if isinstance(values, pd.Series) and index is not None and len(values) > count and values.index.is_unique:
        missing = index[~index.isin(values.index)]
        require(missing.empty, f"{name} has no value for {', '.join(map(str, missing[:1]))}.")
        values = values.loc[index]
    numbers = finite_series(values, name)
    require(len(numbers) == count, f"There are {count} forecasts, but {name} has {len(numbers)} values.")
    labels = _labels(values)
    aligned = labels is None or index is None or labels.equals(index)
    require(aligned, f"{name} and the forecasts have different indexes. Align them.")
    return numbers


def paired(forecast: Any, benchmark: Any, actual: Any, horizon: int | None = None) -> Pair:
    """`actual` and `horizon` default to those that a result of `simlab.forecast` carries."""
    values = finite_series(forecast, "forecast")
    require(len(values), "There are no forecasts to evaluate.")
    labelled = isinstance(forecast, xr.DataArray)
    if actual is None:
        require(labelled and "actual" in forecast.coords, "Give the outcomes too, as actual=.")
        actual = forecast["actual"]
    if horizon is None:
        horizon = forecast.attrs.get("horizon", 1) if labelled else 1
    steps = convert(int, horizon, "horizon")
    require(steps >= 1, f"horizon must be at least 1, not {steps}.")
    count, index = len(values), _labels(forecast)
    return Pair(
        values,
        beside(benchmark, "benchmark", count, index),
        beside(actual, "actual", count, index),
        index,
        steps,
    )
