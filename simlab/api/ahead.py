"""Forecasts of a holdout and of the periods that follow the data, in one pass."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from simlab.forecasters.one_series import forecast_series
from simlab.forecasting.inputs import Series
from simlab.forecasting.method import Method
from simlab.forecasting.setup import Setup


def forecasts_and_outlook(
    series: Series, setup: Setup, methods: Mapping[str, Method], future: pd.DataFrame
) -> pd.DataFrame:
    """A row for each target date, with `actual` and a column for each method.

    `future` holds the predictors of the next `setup.horizon` periods. Its last period gets a row with no
    `actual`: the forecast made from all the data. It is NaN if a predictor is unknown.
    """
    assert series.index is not None
    known = bool(future.notna().all(axis=None))
    ahead = len(future) * known
    # No feasible method reads these values of y.
    y = np.concatenate([series.y, np.full(ahead, series.y[-1])])
    X = np.concatenate([series.X, future.to_numpy()[:ahead]])
    results = forecast_series(y, X, replace(setup, count=setup.count + ahead), methods)
    columns = {"actual": np.append(series.y[setup.first :], np.nan)}
    for name, method in methods.items():
        values = results[name].values[:, 0]
        outlook = values[-1] if known and not method.sees_outcome else np.nan
        columns[name] = np.append(values[: setup.count], outlook)
    return pd.DataFrame(columns, series.index[setup.first :].append(future.index[-1:]))
