"""`simlab.evaluate`: every forecaster against one benchmark."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd
import xarray as xr

from simlab.forecasting.evaluation.accuracy import UndefinedTest, clark_west, diebold_mariano
from simlab.forecasting.evaluation.criteria import ChosenTest, Failures, Score
from simlab.forecasting.evaluation.pair import Pair, by_name, carried_actual, paired, shared_horizon
from simlab.support.errors import require, unknown
from simlab.support.hints import Data, DataByName, NamesOrFunctions

_TESTS = {"cw": clark_west, "dm": diebold_mariano}


def _succeeded(result: tuple[np.ndarray, Failures]) -> np.ndarray:
    values, failures = result
    require(not failures, failures.get(0, ""))
    return values[:, 0]


def _further(pair: Pair, scores: Sequence[Score], tests: Sequence[ChosenTest]) -> dict[str, float]:
    """Joint tests are left NaN."""
    block, row = pair.as_block(), {}
    for score in scores:
        row[score.name] = _succeeded(score.losses(block.forecast, block.actual, pair.horizon)).mean()
    for test in tests:
        results = np.full(2, np.nan)
        if not (test.is_joint or np.array_equal(pair.forecast, pair.benchmark)):
            results = _succeeded(test.results(block))
        row.update(zip(test.variables, results, strict=True))
    return row


def _joint(test: ChosenTest, blocks: Sequence[Pair]) -> np.ndarray:
    """(M, 2): each forecaster's statistic and p-value."""
    forecasts, rngs = [block.forecast for block in blocks], [np.random.default_rng(0)]
    results, failures = test.joint_results(forecasts, blocks[0].actual, blocks[0].horizon, rngs)
    require(not failures, failures.get(0, ""))
    return results[:, :, 0].T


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
    forecasts: DataByName,
    benchmark: str | int | Data | None = None,
    actual: str | int | Data | None = None,
    *,
    horizon: int | None = None,
    scores: NamesOrFunctions = (),
    tests: NamesOrFunctions = (),
) -> pd.DataFrame:
    """Score every forecaster against one benchmark, with the Clark–West and Diebold–Mariano tests.

    The Clark–West test is computed for all, and is valid only where the benchmark is nested.

    Args:
        forecasts: A result of `simlab.forecast`, or a DataFrame, dict or array with a column for each
            forecaster. A column of dates labels the rows.
        benchmark: The name of one of them, by default the first; or a series of forecasts.
        actual: The outcomes, or the name of their column: by default "actual".
        horizon: How far ahead the forecasts were made. By default their own, or 1.
        scores, tests: Further columns, as in a study: "mae", "fluctuation", "mcs", or your own functions.

    Returns:
        A row for each forecaster, with `mse`, `mse_ratio`, `r2_os`, `cw`, `cw_pvalue`, `dm` and `dm_pvalue`.
        The tests are NaN for a forecaster that equals the benchmark, and when there are no more forecasts
        than the horizon. The ratio and R² are NaN if the benchmark makes no errors.

    Example:
        >>> forecasts = {"zero": [0, 0, 0, 0], "mine": [1, 2, 2, 1], "actual": [2, 2, 2, 2]}
        >>> simlab.evaluate(forecasts, benchmark="zero", scores="mae")[["mse", "r2_os", "mae"]]
                    mse  r2_os  mae
        forecaster
        zero        4.0  0.000  2.0
        mine        0.5  0.875  0.5
    """
    further_scores, further_tests = Score.several(scores), ChosenTest.several(tests)
    columns = by_name(forecasts)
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
    rows, blocks, horizon = [], [], shared_horizon([*columns.values(), benchmark], horizon)
    carried = carried_actual([*columns.values(), benchmark]) if actual is None else None
    for name, forecast in columns.items():
        names = f"Column '{name}'", benchmark_name, actual_name
        own = forecast.coords.get("actual", carried) if isinstance(forecast, xr.DataArray) else carried
        pair = paired(forecast, benchmark, own if actual is None else actual, horizon, names)
        row, further = _row(pair), _further(pair, further_scores, further_tests)
        rows.append(row | {key: value for key, value in further.items() if key not in row})
        blocks.append(pair.as_block())
    table = pd.DataFrame(rows, index=pd.Index(list(columns), name="forecaster"))
    for test in further_tests:
        if test.is_joint:
            table[list(test.variables)] = _joint(test, blocks)
    return table
