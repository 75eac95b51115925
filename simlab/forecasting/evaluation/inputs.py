"""Check and line up a forecast, its benchmark and the outcomes."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from simlab.data.inputs.given import Given, as_given, finite_numbers, only_column
from simlab.data.inputs.times import are_dated, check_aligned, check_order
from simlab.data.readers.periods import format_period
from simlab.forecasting.distributions import Predictive, as_distribution, joined
from simlab.forecasting.evaluation.pair import Pair
from simlab.support.errors import LOG, SimlabError, require
from simlab.support.settings import convert

_ID_NAME = re.compile(r"(.*[_ ])?id|index|level_\d|unnamed: \d+|horizon", re.IGNORECASE)
# In the encoding of a result of `simlab.forecast`. Selecting keeps that, and arithmetic drops it.
UNALTERED = "holds_forecasts"


def _one_series(values: object, name: str) -> Given:
    given = as_given(values, name).dated_by_column()
    advice = " Pick one with .sel(forecaster=...), or use simlab.evaluate." if name == "forecast" else ""
    only_column(given, name, advice)
    return given


def finite_series(values: object, name: str) -> tuple[np.ndarray, pd.Index | None]:
    """`values` as one series of finite numbers from oldest to newest, and its labels."""
    given = _one_series(values, name)
    check_order(given.labels, name)
    return finite_numbers(given.frame.iloc[:, 0], name, given.labels), given.labels


def by_name(table: object, kind: str = "forecasts") -> dict[Any, Any]:
    """Each forecaster's column of a `table` of forecasts or losses."""
    if isinstance(table, dict):
        return dict(table)
    if isinstance(table, xr.DataArray) and "forecaster" in table.coords:
        if "forecaster" not in table.dims:
            table = table.expand_dims("forecaster")
        return {name: table.sel(forecaster=name) for name in table["forecaster"].values.tolist()}
    given = as_given(table, kind).dated_by_column(numbers_too=True)
    if given.width == 1 and not isinstance(table, xr.Dataset) and np.asarray(table).ndim == 1:
        return {"forecast": table}
    require(given.frame.columns.is_unique, f"Two columns of {kind} have the same name.")
    check_order(given.labels, kind)
    for name, column in given.frame.items():
        if _ID_NAME.fullmatch(str(name)) and column.dtype.kind in "iu":
            raise SimlabError(f"Column '{name}' holds ids, not {kind}. Drop it.")
    return {name: given.column(position) for position, name in enumerate(given.frame.columns)}


def checked_horizon(horizon: int) -> int:
    steps = convert(int, horizon, "horizon")
    require(steps >= 1, f"horizon must be at least 1, not {steps}.")
    return steps


def shared_horizon(series: Iterable[object], horizon: int | None) -> int:
    """`horizon`; or else the longest that any of the `series` carries from `simlab.forecast`; or else 1."""
    carried = [one.attrs.get("horizon", 1) for one in series if isinstance(one, xr.DataArray)]
    return checked_horizon(max(carried, default=1) if horizon is None else horizon)


def carried_actual(series: Iterable[object]) -> xr.DataArray | None:
    """The outcomes that the first of the `series` from `simlab.forecast` carries.

    A change of units alters every forecast. An average or a truncation beside an unaltered one is none.
    """
    carriers = [one for one in series if isinstance(one, xr.DataArray) and "actual" in one.coords]
    if carriers and all(one.name == "forecast" and not one.encoding for one in carriers):
        LOG.warning(
            "Warning: These forecasts were computed from a result of simlab.forecast, and arithmetic leaves "
            "its `actual` as it was. Pass the outcomes in the forecasts' units, such as "
            "actual=np.exp(found.actual), or actual=found.actual if the units are the same."
        )
    return carriers[0].coords["actual"] if carriers else None


def _cut_to(given: Given, index: pd.Index | None, name: str) -> Given:
    """A longer labelled series at the forecasts' `index`."""
    if index is None or given.labels is None or len(given) <= len(index) or not given.labels.is_unique:
        return given
    rows = given.labels.get_indexer(index)
    if (rows < 0).any():
        raise SimlabError(f"{name} has no value for {format_period(index[np.argmax(rows < 0)])}.")
    return replace(given, frame=given.frame.iloc[rows], labels=index)


def beside(values: object, name: str, count: int, index: pd.Index | None) -> np.ndarray:
    """One of `values` for each of `count` forecasts. A longer labelled series is cut to their `index`."""
    given = _cut_to(_one_series(values, name), index, name)
    require(len(given) == count, f"There are {count} forecasts, but {name} has {len(given)} values.")
    if index is None:
        check_order(given.labels, name)
    elif given.labels is not None:
        check_aligned(given.labels, index, f"{name} and the forecasts")
    return finite_numbers(given.frame.iloc[:, 0], name, given.labels if index is None else index)


def distribution_of(forecast: object, name: str = "forecast") -> Predictive | None:
    """(P,): that of a dict such as a method returns, or of a result of `simlab.forecast`."""
    if isinstance(forecast, Mapping) and {"mean", "draws"} & set(forecast):
        shape = np.shape(forecast["draws"])[1:] if "draws" in forecast else np.shape(forecast["mean"])
        try:
            with np.errstate(all="ignore"):
                described = as_distribution(forecast, shape[:1] or (1,))
        except ValueError as error:
            raise SimlabError(f"{name}: {error}.") from None
        for cause, is_faulty in described.faults().items():
            require(not is_faulty.any(), f"{name}: {cause}, in row {is_faulty.argmax()}.")
        return described
    if not (isinstance(forecast, xr.DataArray) and "distribution" in forecast.coords):
        return None
    each = forecast.coords["distribution"].values.ravel().tolist()
    if len(each) != forecast.size or not all(isinstance(one, Predictive) for one in each):
        return None
    carried = joined(each)
    # Arithmetic changes the forecasts, and leaves their coordinates as they were.
    return carried if np.array_equal(carried.mean, forecast.values.ravel()) else None


def _with_distribution(forecast: object, name: str) -> tuple[object, Predictive | None]:
    distribution = distribution_of(forecast, name)
    if distribution and isinstance(forecast, Mapping):
        return forecast["mean"] if np.ndim(forecast.get("mean", 0)) else distribution.mean, distribution
    return forecast, distribution


def paired(
    forecast: object,
    benchmark: object,
    actual: object,
    horizon: int | None = None,
    names: tuple[str, str, str] = ("forecast", "benchmark", "actual"),
) -> Pair:
    """`actual` and `horizon` default to those that a result of `simlab.forecast` carries.

    Errors call the three series by their `names`.
    """
    forecast, distribution = _with_distribution(forecast, names[0])
    benchmark, benchmark_distribution = _with_distribution(benchmark, names[1])
    values, index = finite_series(forecast, names[0])
    count = len(values)
    require(count, "There are no forecasts to evaluate.")
    actual = carried_actual((forecast, benchmark)) if actual is None else actual
    require(actual is not None, "Give the outcomes too, as actual=.")
    steps = shared_horizon((forecast, benchmark), horizon)

    rival, outcomes = _one_series(benchmark, names[1]), _one_series(actual, names[2])
    pair = Pair(
        values, beside(rival, names[1], count, index), beside(outcomes, names[2], count, index), index, steps
    )
    if index is None and are_dated(rival.labels) and are_dated(outcomes.labels):
        check_aligned(rival.labels, outcomes.labels, f"{names[1]} and {names[2]}")
    if benchmark_distribution and len(rival) > count:  # as `beside` has cut its forecasts
        assert rival.labels is not None
        benchmark_distribution = benchmark_distribution[rival.labels.get_indexer(index)]
    return replace(pair, distribution=distribution, benchmark_distribution=benchmark_distribution)
