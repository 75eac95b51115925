"""`simlab.forecast` and `simlab.model_weights`: out-of-sample forecasts of one series, and their weights."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from simlab.data.inputs.given import as_given, is_polars
from simlab.data.series import Series, checked
from simlab.forecasting.distributions import NotInDistribution, Predictive
from simlab.forecasting.evaluation.inputs import UNALTERED, checked_horizon
from simlab.forecasting.evaluation.serving import check_distributions, idle_densities
from simlab.forecasting.forecasters.choosing import choose_forecasters, choose_methods, named_methods
from simlab.forecasting.forecasters.forecaster import (
    Alignment,
    Criterion,
    Density,
    Forecaster,
    Multistep,
    Targets,
)
from simlab.forecasting.forecasters.running import check_methods, check_on_series, forecast_series
from simlab.forecasting.method import Problem
from simlab.forecasting.methods.parts.model_average import DEGENERATE, ModelAverage, candidate_fits
from simlab.forecasting.registry import method_class, method_names, reading_settings
from simlab.kernels.setup import Scheme, Setup
from simlab.support.errors import LOG, SimlabError, require, unknown
from simlab.support.hints import Data, DataByName, Methods
from simlab.support.plugins.watching import gathered_warnings
from simlab.support.settings import Settings, convert


def holdout_targets(series: Series, holdout: int, horizon: int) -> Targets:
    """The last `holdout` rows, from a user's arguments."""
    holdout, length = convert(int, holdout, "holdout"), len(series.y)
    require(0 < holdout < length, f"holdout must be from 1 to {length - 1} for {length} rows, not {holdout}.")
    return Targets(length - holdout, holdout, checked_horizon(horizon), series.names, is_aligned=True)


def origin_labels(series: Series, targets: Targets) -> np.ndarray | pd.Index:
    return np.arange(targets.first, len(series.y)) if series.index is None else series.index[targets.first :]


def _by_predictor(x_next: object) -> dict[str, object]:
    """The values by name, if they have names."""
    if isinstance(x_next, xr.DataArray) and x_next.ndim in (1, 2):
        x_next = x_next.to_pandas()
    elif is_polars(x_next):
        x_next = as_given(x_next, "x_next").frame
    if isinstance(x_next, pd.DataFrame | pd.Series | Mapping):
        return {str(name): values for name, values in x_next.items()}
    return {}


def _future_rows(x_next: float | DataByName | None, series: Series, horizon: int) -> np.ndarray:
    """(horizon, p): X for the periods that follow the data. One row stands for them all."""
    wanted = (
        f"x_next must hold {', '.join(series.names) or 'nothing'}, for the period {horizon} after the last."
    )
    named = _by_predictor(x_next)
    try:
        # Names that are all strange are mere labels, such as dates. Some strange ones are slips.
        if named.keys() & set(series.names):
            x_next = np.transpose([named[name] for name in series.names])
        rows = np.atleast_2d(np.asarray([] if x_next is None else x_next, dtype=float))
    except (KeyError, TypeError, ValueError):
        raise SimlabError(wanted) from None
    require(rows.shape in ((1, series.k - 1), (horizon, series.k - 1)), wanted)
    return np.broadcast_to(rows, (horizon, series.k - 1))


def _has_outlook(forecaster: Forecaster, targets: Targets, future: np.ndarray) -> bool:
    columns = Alignment.of(forecaster.model, forecaster.scheme, targets).columns
    return bool(np.isfinite(future[:, list(columns)]).all()) and not forecaster.method.sees_outcome


def _one_by_one(distributions: Sequence[Predictive | None], count: int) -> np.ndarray:
    """(count, F): a distribution for each forecast, or None, so that they follow any selection."""
    each = np.full((count, len(distributions)), None)
    for row, column in np.ndindex(each.shape):
        each[row, column] = (distribution := distributions[column]) and distribution[row]
    return each


def _pits(distributions: Sequence[Predictive | None], actual: np.ndarray) -> np.ndarray:
    pits = np.full((len(actual), len(distributions)), np.nan)
    for column, distribution in enumerate(distributions):
        with suppress(NotInDistribution), np.errstate(all="ignore"):
            pits[:, column] = distribution[: len(actual)].cdf(actual) if distribution else np.nan
    return pits


def labelled_forecasts(
    series: Series,
    targets: Targets,
    forecasters: Mapping[str, Forecaster],
    future: np.ndarray | None = None,
    details: bool = False,
    with_distribution: Collection[str] = (),
) -> xr.DataArray:
    """The result of `forecast`. With the `future` rows of X, the outlook comes from the same pass."""
    check_on_series(forecasters, series, targets)
    check_distributions({label: forecasters[label] for label in with_distribution}, targets)
    y, X, count = series.y, series.X, targets.count
    if future is not None:
        # Nothing that is reported depends on what stands in for the unknown.
        y = np.concatenate([y, np.full(len(future), y[-1])])
        X = np.concatenate([X, np.where(np.isfinite(future), future, X[-1])])
    with gathered_warnings() as warnings:
        results = forecast_series(
            y, X, replace(targets, count=len(y) - targets.first), forecasters, with_distribution
        )
    for warning in warnings:
        LOG.warning(f"Warning: {warning}")
    values = np.column_stack([result.values for result in results.values()])

    dims = ("origin", "forecaster")
    coordinates = {
        "origin": ("origin", origin_labels(series, targets)),
        "forecaster": list(forecasters),
        "actual": ("origin", series.y[targets.first :].copy()),
        "infeasible": ("forecaster", [one.infeasible for one in forecasters.values()]),
    }
    if future is not None:
        is_known = [_has_outlook(one, targets, future) for one in forecasters.values()]
        coordinates["outlook"] = ("forecaster", np.where(is_known, values[-1], np.nan))
    distributions = [result.distribution for result in results.values()]
    if any(distributions):
        each = _one_by_one(distributions, len(values))
        coordinates["distribution"] = (dims, each[:count])
        coordinates["pit"] = (dims, _pits(distributions, series.y[targets.first :]))
        if future is not None:
            coordinates["outlook_distribution"] = ("forecaster", np.where(is_known, each[-1], np.array(None)))
    blank = np.full(len(values), np.nan)
    for name in dict.fromkeys(name for result in results.values() for name in result.details if details):
        chosen = np.column_stack([result.details.get(name, blank) for result in results.values()])
        coordinates[name] = (dims, chosen[:count])
    return xr.DataArray(values[:count], coordinates, dims, name="forecast")


def forecast(
    y: Data,
    X: Data | None = None,
    holdout: int = 50,
    methods: Methods = ("recursive", "cp"),
    *,
    reading: str = "corrected",
    scheme: Scheme = "recursive",
    horizon: int = 1,
    parameters: Mapping[str, object] | None = None,
    details: bool = False,
    lags: int | Criterion = 0,
    max_lags: int | None = None,
    multistep: Multistep = "direct",
    outlook: bool = False,
    x_next: float | DataByName | None = None,
    density: bool | Density = False,
) -> xr.DataArray:
    """Forecast the last `holdout` values of `y`, each from the rows at least `horizon` before it.

    Args:
        y: One series, from oldest to newest.
        X: Row t holds what is known `horizon` rows before `y[t]`, such as `x.shift(horizon)`: X is never
            shifted for you. The intercept is added, and a categorical column becomes dummies.
        holdout: The number of forecasts.
        methods: Names, functions or scikit-learn-style estimators, in a list or in a dict by label. As in
            a study, a label may have a group of settings: `{"small": {"method": "cp", "model": ["x1"]}}`.
        reading: "corrected" or "published".
        scheme: "recursive", "rolling" or "fixed", for each method that has none of its own.
        horizon: How many rows ahead to forecast.
        parameters: Those of the methods: `{"trim": 0.1, "dls": {"discount": 0.95}}`.
        details: Whether to add the weights, windows, lags and break indices chosen, as coordinates.
        lags: How many of y's own lags to add, correctly dated. "aic" or "bic" chooses at each origin.
        max_lags: The most that "aic" or "bic" may choose.
        multistep: "direct", or "iterated" for an autoregression.
        outlook: Whether to forecast the period `horizon` after the last too, from all the data.
        x_next: The row of X for that period. It implies `outlook`.
        density: How a point forecast gets a distribution: "residuals", "errors" or "ewma".
            True is "residuals" for a direct `recursive`, and "errors" for the rest.

    Returns:
        An array (origin, forecaster). `origin` is the row being forecast, by its label if it has one, and
        `actual` is its value. The coordinate `outlook` holds each forecaster's forecast beyond the data.

        If there are distributions, `pit` is each one's distribution function at the outcome. The coordinates
        `distribution` and `outlook_distribution` hold them as objects, with `mean`, `variance`,
        `quantile(p)`, `interval(coverage)`, `cdf(x)` and `logpdf(x)`. `simlab.evaluate` scores them.

    Example:
        >>> y = np.random.default_rng(0).standard_normal(120).cumsum()
        >>> found = simlab.forecast(y, holdout=20, methods=["recursive", "dls"], lags=2, outlook=True)
        >>> found.shape, found.outlook.shape
        ((20, 2), (2,))
    """
    shared: Settings = {
        "scheme": scheme,
        "lags": lags,
        "max_lags": max_lags,
        "multistep": multistep,
        "density": None if isinstance(density, bool) else density,
    }
    parameters = dict(parameters or {})
    forecasters = choose_forecasters(named_methods(methods), reading_settings(reading), parameters, shared)
    series = checked(y, X, full_rank=False, horizon=checked_horizon(horizon))
    targets = holdout_targets(series, holdout, horizon)
    future = _future_rows(x_next, series, targets.horizon) if outlook or x_next is not None else None
    with_distribution = [label for label, one in forecasters.items() if density or one.density]
    found = labelled_forecasts(series, targets, forecasters, future, details, with_distribution)
    for warning in idle_densities(forecasters, targets, shared["density"]):
        LOG.warning(f"Warning: {warning}")
    found.encoding[UNALTERED] = True
    return found.assign_attrs(reading=reading, scheme=scheme, horizon=horizon)


def _averaging_method(name: object, parameters: Mapping[str, object]) -> ModelAverage:
    classes = {family: method_class(family) for family in method_names()}
    averages = {family: cls for family, cls in classes.items() if issubclass(cls, ModelAverage)}
    if isinstance(name, str) and re.sub(r"_\d+$", "", name) in averages:
        method = choose_methods([name], {}, dict(parameters))[name]
        if isinstance(method, ModelAverage):
            return method
    raise unknown("averaging method", name, [f"{n}_N" if cls.numbered else n for n, cls in averages.items()])


def model_weights(
    y: Data,
    X: Data | None = None,
    holdout: int = 50,
    method: str = "pia2",
    *,
    scheme: Scheme = "recursive",
    horizon: int = 1,
    parameters: Mapping[str, object] | None = None,
) -> xr.DataArray:
    """The weights behind `simlab.forecast` with one model-averaging method.

    Where several weightings minimise a criterion, this is one of them.

    Args:
        y, X, holdout, scheme, horizon, parameters: As for `forecast`.
        method: A model average, such as "pia2", "mma", "jma", "saic" or "sbic".

    Returns:
        An array (origin, model). A model's label joins its regressors, as in "1 + dp + tbl"; "0" has none.
        The coordinate `forecast` holds each model's own forecast, and `model_size` its number of regressors.

    Example:
        >>> x, errors = np.random.default_rng(0).normal(size=(2, 100))
        >>> weights = simlab.model_weights(1 + 2 * x + errors, x, holdout=10, method="sbic")
        >>> weights.mean("origin").idxmax().item()
        '1 + x1'
    """
    series = checked(y, X, horizon=checked_horizon(horizon))
    targets, scheme = holdout_targets(series, holdout, horizon), convert(Scheme, scheme, "scheme")
    average = _averaging_method(method, parameters or {})
    check_methods({method: average}, targets, scheme)
    setup = Setup(series.k, targets.first, targets.count, scheme, targets.horizon)
    models = average.models(series.k)
    weights, forecasts = np.empty((2, setup.count, len(models)))
    for fits in candidate_fits(Problem(*series.as_batch(), setup), models):
        require(not (average.needs_variance and fits.exact.any()), f"Method '{method}' failed: {DEGENERATE}")
        weights[fits.place[0]] = fits.by_origin(average.weights(fits))[..., 0].T
        forecasts[fits.place[0]] = fits.by_origin(fits.full_forecast + fits.extra_forecast)[..., 0].T
    names = ("1", *series.names)
    coordinates = {
        "origin": ("origin", origin_labels(series, targets)),
        "model": [" + ".join(names[j] for j in model) or "0" for model in models.models],
        "model_size": ("model", [len(model) for model in models.models]),
        "forecast": (("origin", "model"), forecasts),
    }
    return xr.DataArray(weights, coordinates, ("origin", "model"), name="weight", attrs={"method": method})
