"""`simlab.model_weights`: what an averaging method gives each candidate model at each origin."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from simlab.api.forecast import checked_horizon, holdout_targets, origin_labels
from simlab.errors import require, unknown
from simlab.forecasters.choosing import choose_methods
from simlab.forecasters.registry import method_class, method_names
from simlab.forecasters.running import check_methods
from simlab.forecasting.inputs import checked
from simlab.forecasting.problem import Problem
from simlab.forecasting.setup import Scheme, Setup
from simlab.methods.parts.candidate_fits import candidate_fits
from simlab.methods.parts.model_average import DEGENERATE, ModelAverage
from simlab.settings import convert


def _averaging_method(name: Any, parameters: Mapping[str, Any]) -> ModelAverage:
    classes = {family: method_class(family) for family in method_names()}
    averages = {family: cls for family, cls in classes.items() if issubclass(cls, ModelAverage)}
    if isinstance(name, str) and re.sub(r"_\d+$", "", name) in averages:
        method = choose_methods([name], {}, dict(parameters))[name]
        if isinstance(method, ModelAverage):
            return method
    raise unknown("averaging method", name, [f"{n}_N" if cls.numbered else n for n, cls in averages.items()])


def model_weights(
    y: Any,
    X: Any = None,
    holdout: int = 50,
    method: str = "pia2",
    *,
    scheme: Scheme = "recursive",
    horizon: int = 1,
    parameters: Mapping[str, Any] | None = None,
) -> xr.DataArray:
    """The weights (origin, model) behind `simlab.forecast` with one model-averaging `method`.

    A model's label joins its regressors, as in "1 + dp + tbl"; "0" has none. The coordinate `forecast`
    holds each model's own forecast, and `model_size` its number of regressors. Where several weightings
    minimise a criterion, this is one of them.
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
        weights[fits.place[0]] = average.weights(fits)
        forecasts[fits.place[0]] = fits.full_forecast + fits.extra_forecast
    names = ("1", *series.names)
    coordinates = {
        "origin": ("origin", origin_labels(series, targets)),
        "model": [" + ".join(names[j] for j in model) or "0" for model in models.models],
        "model_size": ("model", [len(model) for model in models.models]),
        "forecast": (("origin", "model"), forecasts),
    }
    return xr.DataArray(weights, coordinates, ("origin", "model"), name="weight", attrs={"method": method})
