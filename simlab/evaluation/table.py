"""`simlab.evaluate`: every forecaster against one benchmark."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from simlab.errors import SimlabError, require, unknown
from simlab.evaluation.accuracy import UndefinedTest, clark_west, diebold_mariano
from simlab.evaluation.criteria import Failures, PairTest, Score
from simlab.evaluation.pair import Pair, paired
from simlab.inputs.given import as_given
from simlab.inputs.order import check_order

_TESTS = {"cw": clark_west, "dm": diebold_mariano}
_ID_NAMES = ("id", "unique_id")


def _by_name(forecasts: object) -> dict[Hashable, object]:
    if isinstance(forecasts, dict):
        return dict(forecasts)
    if isinstance(forecasts, xr.DataArray) and "forecaster" in forecasts.coords:
        if "forecaster" not in forecasts.dims:
            forecasts = forecasts.expand_dims("forecaster")
        return {name: forecasts.sel(forecaster=name) for name in forecasts["forecaster"].values.tolist()}
    given = as_given(forecasts, "forecasts").dated_by_column()
    if given.width == 1 and not isinstance(forecasts, xr.Dataset) and np.asarray(forecasts).ndim == 1:
        return {"forecast": forecasts}
    require(given.frame.columns.is_unique, "Two columns of forecasts have the same name.")
    check_order(given.labels, "forecasts")
    for name, column in given.frame.items():
        is_id = name in _ID_NAMES and column.dtype.kind in "iu"
        if is_id:
            raise SimlabError(f"Column '{name}' holds ids, not forecasts. Drop it.")
    return {name: given.column(position) for position, name in enumerate(given.frame.columns)}


def _succeeded(result: tuple[np.ndarray, Failures]) -> np.ndarray:
    values, failures = result
    require(not failures, failures.get(0, ""))
    return values[:, 0]


def _further(pair: Pair, scores: Sequence[Score], tests: Sequence[PairTest]) -> dict[str, float]:
    forecast, benchmark, actual = (one[:, np.newaxis] for one in (pair.forecast, pair.benchmark, pair.actual))
    row = {score.name: _succeeded(score.losses(forecast, actual, pair.horizon)).mean() for score in scores}
    for test in tests:
        results = np.full(2, np.nan)
        if not np.array_equal(forecast, benchmark):
            results = _succeeded(test.results(Pair(forecast, benchmark, actual, None, pair.horizon)))
        row.update(zip(test.variables, results, strict=True))
    return row


def _row(pair: Pair) -> dict[str, float]:
    own, rival = pair.losses
    row = {"mse": own.mean(), "mse_ratio": np.nan, "r2_os": np.nan}
    if rival.any():
        row |= {"mse_ratio": own.mean() / rival.mean(), "r2_os": 1 - own.sum() / rival.sum()}
    for name, test in _TESTS.items():
        row[name] = row[f"{name}_pvalue"] = np.nan
        with suppress(UndefinedTest):
            result = test(pair.forecast, pair.benchmark, pair.actual, horizon=pair.horizon)
            row[name], row[f"{name}_pvalue"] = result.statistic, result.pvalue
    return row


def evaluate(
    forecasts: Any,
    benchmark: Any = None,
    actual: Any = None,
    *,
    horizon: int | None = None,
    scores: object = (),
    tests: object = (),
) -> pd.DataFrame:
    """A row per forecaster: mse, mse_ratio, r2_os, and the Clark–West and Diebold–Mariano tests.

    `forecasts` is a result of `simlab.forecast`, or a DataFrame, dict or array with a column per
    forecaster. `benchmark` names one of them (by default the first), or is a series of forecasts.
    `actual` is the outcomes, or the name of their column: by default "actual". A column of dates labels
    the rows. The tests are NaN for a forecaster that equals the benchmark, and when there are no more
    forecasts than the horizon. The ratio and R² are NaN if the benchmark makes no errors.

    `scores` and `tests` add columns, and are as in a study: "mae", or your own functions.
    """
    further = Score.several(scores), PairTest.several(tests)
    columns = _by_name(forecasts)
    benchmark_name, actual_name = "benchmark", "actual"
    if np.isscalar(actual):
        actual_name = f"Column '{actual!s}'"
        if actual in columns:
            actual = columns.pop(actual)
        elif isinstance(forecasts, xr.DataArray) and actual in forecasts.coords:
            actual = forecasts[actual]
        else:
            raise unknown("column of outcomes", actual, columns)
    outcomes = columns.pop("actual", None)
    actual = outcomes if actual is None else actual
    require(columns, "There are no forecasts to evaluate.")
    if benchmark is None:
        benchmark = next(iter(columns))
    if np.isscalar(benchmark):
        if benchmark not in columns:
            raise unknown("benchmark", benchmark, columns)
        benchmark_name, benchmark = f"Column '{benchmark!s}'", columns[benchmark]
    rows = []
    for name, forecast in columns.items():
        names = f"Column '{name}'", benchmark_name, actual_name
        pair = paired(forecast, benchmark, actual, horizon, names)
        row = _row(pair)
        rows.append(row | {key: value for key, value in _further(pair, *further).items() if key not in row})
    return pd.DataFrame(rows, index=pd.Index(list(columns), name="forecaster"))
