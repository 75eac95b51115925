"""`simlab.evaluate`: every forecaster against one benchmark."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from simlab.errors import SimlabError, require, unknown
from simlab.evaluation.accuracy import UndefinedTest, clark_west, diebold_mariano, r2_os
from simlab.evaluation.pair import paired

_TESTS = {"cw": clark_west, "dm": diebold_mariano}


def _by_name(forecasts: Any) -> dict[Any, Any]:
    if isinstance(forecasts, xr.DataArray) and "forecaster" in forecasts.coords:
        if "forecaster" not in forecasts.dims:
            forecasts = forecasts.expand_dims("forecaster")
        return {name: forecasts.sel(forecaster=name) for name in forecasts["forecaster"].values.tolist()}
    if isinstance(forecasts, pd.DataFrame):
        require(forecasts.columns.is_unique, "Two columns of forecasts have the same name.")
    if isinstance(forecasts, pd.DataFrame | dict):
        return dict(forecasts.items())
    try:
        several = np.ndim(forecasts) == 2
    except ValueError:
        raise SimlabError("forecasts must have a row per origin, all of one length.") from None
    return dict(enumerate(np.transpose(forecasts))) if several else {"forecast": forecasts}


def _row(forecast: Any, benchmark: Any, actual: Any, horizon: int | None) -> dict[str, float]:
    r2 = r2_os(forecast, benchmark, actual)
    own, rival = paired(forecast, benchmark, actual, horizon).losses
    row = {"mse": own.mean(), "mse_ratio": own.mean() / rival.mean(), "r2_os": r2}
    for name, test in _TESTS.items():
        row[name] = row[f"{name}_pvalue"] = np.nan
        with suppress(UndefinedTest):
            result = test(forecast, benchmark, actual, horizon=horizon)
            row[name], row[f"{name}_pvalue"] = result.statistic, result.pvalue
    return row


def evaluate(
    forecasts: Any, benchmark: Any = None, actual: Any = None, *, horizon: int | None = None
) -> pd.DataFrame:
    """A row per forecaster: mse, mse_ratio, r2_os, and the Clark–West and Diebold–Mariano tests.

    `forecasts` is a result of `simlab.forecast`, or a DataFrame, dict or array with a column per
    forecaster. `benchmark` names one of them (by default the first), or is a series of forecasts.
    `actual` defaults to the coordinate or column of that name. The tests are NaN for a forecaster
    that equals the benchmark, and when there are no more forecasts than the horizon.
    """
    columns = _by_name(forecasts)
    outcomes = columns.pop("actual", None)
    require(columns, "There are no forecasts to evaluate.")
    if benchmark is None:
        benchmark = next(iter(columns))
    if np.isscalar(benchmark):
        if benchmark not in columns:
            raise unknown("benchmark", benchmark, columns)
        benchmark = columns[benchmark]
    actual = outcomes if actual is None else actual
    rows = [_row(forecast, benchmark, actual, horizon) for forecast in columns.values()]
    return pd.DataFrame(rows, index=pd.Index(list(columns), name="forecaster"))
