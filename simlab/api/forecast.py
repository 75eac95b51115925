"""`simlab.forecast`: out-of-sample forecasts of one series."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from simlab.errors import require
from simlab.forecasters.choosing import choose_methods, named_methods
from simlab.forecasters.one_series import forecast_series
from simlab.forecasters.registry import reading_settings
from simlab.forecasting.inputs import Series, checked
from simlab.forecasting.method import Forecast
from simlab.forecasting.setup import Scheme, Setup
from simlab.settings import convert


def checked_horizon(horizon: int) -> int:
    steps = convert(int, horizon, "horizon")
    require(steps >= 1, f"horizon must be at least 1, not {steps}.")
    return steps


def holdout_setup(series: Series, holdout: int, scheme: Scheme, horizon: int) -> Setup:
    """The setup that forecasts the last `holdout` rows, from a user's arguments."""
    holdout = convert(int, holdout, "holdout")
    length = len(series.y)
    require(0 < holdout < length, f"holdout must be from 1 to {length - 1} for {length} rows, not {holdout}.")
    scheme = convert(Scheme, scheme, "scheme")
    return Setup(series.k, length - holdout, holdout, scheme, checked_horizon(horizon))


def origin_labels(series: Series, setup: Setup) -> Any:
    return np.arange(setup.first, len(series.y)) if series.index is None else series.index[setup.first :]


def _details(results: Sequence[Forecast], setup: Setup) -> dict[str, Any]:
    blank = np.full((setup.count, 1), np.nan)
    coordinates = {}
    for name in dict.fromkeys(name for result in results for name in result.details):
        values = np.column_stack([result.details.get(name, blank)[:, 0] for result in results])
        if name == "break_index":
            values += setup.rows[:, :1]
        coordinates[name] = (("origin", "forecaster"), values)
    return coordinates


def forecast(
    y: Any,
    X: Any = None,
    holdout: int = 50,
    methods: Any = ("recursive", "cp"),
    *,
    reading: str = "corrected",
    scheme: Scheme = "recursive",
    horizon: int = 1,
    parameters: Mapping[str, Any] | None = None,
    details: bool = False,
) -> xr.DataArray:
    """Forecast the last `holdout` values of `y`, each from the rows at least `horizon` before it.

    Row t of `X` holds what is known `horizon` rows before `y[t]`, such as `y.shift(horizon)`: X is never
    shifted for you. The intercept is added, and a categorical column becomes dummies. `methods` are names,
    functions `f(y, X, x_next)` or scikit-learn-style estimators, in a list or in a dict by label.
    `parameters` sets theirs: `{"trim": 0.1, "dls": {"discount": 0.95}}`.

    Returns an array (origin, forecaster). `origin` is the row being forecast, by its label if it
    has one, and `actual` its value. With `details`, the weights, windows and break indices chosen
    at each origin come as further coordinates.
    """
    chosen = choose_methods(*named_methods(methods), reading_settings(reading), parameters or {})
    full_rank = any(method.needs_full_rank for method in chosen.values())
    series = checked(y, X, full_rank, checked_horizon(horizon))
    setup = holdout_setup(series, holdout, scheme, horizon)
    results = list(forecast_series(series.y, series.X, setup, chosen).values())

    coordinates = {
        "origin": ("origin", origin_labels(series, setup)),
        "forecaster": list(chosen),
        "actual": ("origin", series.y[setup.first :].copy()),
        "infeasible": ("forecaster", [method.infeasible for method in chosen.values()]),
    }
    return xr.DataArray(
        np.column_stack([result.values[:, 0] for result in results]),
        coords=coordinates | (_details(results, setup) if details else {}),
        dims=("origin", "forecaster"),
        name="forecast",
        attrs={"reading": reading, "scheme": scheme, "horizon": horizon},
    )
