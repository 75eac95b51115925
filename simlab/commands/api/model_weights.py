"""`simlab.model_weights`: what an averaging method gives each candidate model at each origin."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np
import xarray as xr

from simlab.commands.api.forecast import checked_horizon, holdout_targets, origin_labels
from simlab.data.series import checked
from simlab.forecasting.forecasters.choosing import choose_methods
from simlab.forecasting.forecasters.running import check_methods
from simlab.forecasting.method import Problem
from simlab.forecasting.methods.parts.model_average import DEGENERATE, ModelAverage, candidate_fits
from simlab.forecasting.registry import method_class, method_names
from simlab.kernels.setup import Scheme, Setup
from simlab.support.errors import require, unknown
from simlab.support.hints import Data
from simlab.support.settings import convert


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
