"""`simlab.evaluate`: every forecaster against one benchmark."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from simlab.forecasting.evaluation.accuracy_tests.dm import TwoSidedDieboldMariano
from simlab.forecasting.evaluation.criteria import (
    AccuracyCriterion,
    ChosenTest,
    Score,
    variable_names,
    with_settings,
)
from simlab.forecasting.evaluation.inputs import by_name, carried_actual, paired, shared_horizon
from simlab.forecasting.evaluation.pair import Bandwidth, Pair
from simlab.forecasting.evaluation.series import check_pairs, evaluate_series
from simlab.support.errors import require, unknown
from simlab.support.hints import Data, DataByName, NamesOrFunctions

_SQUARED_ERRORS = ("mse", "mse_ratio", "r2_os")


def two_sided_dm(bandwidth: Bandwidth = None) -> ChosenTest:
    return ChosenTest("dm", TwoSidedDieboldMariano(bandwidth))


def table_criteria(
    scores: NamesOrFunctions,
    tests: NamesOrFunctions,
    score: object,
    test: object,
    bandwidth: Bandwidth = None,
) -> list[AccuracyCriterion]:
    """The two tests that every table has, and then those of the user's choices that it lacks."""
    further = [one for one in dict.fromkeys(ChosenTest.several(tests)) if one.source not in ("cw", "dm")]
    losses = [one for one in dict.fromkeys(Score.several(scores)) if one.source != "mse"]
    usual = [ChosenTest("cw"), two_sided_dm(bandwidth)]
    scored, tested = with_settings(losses, [*usual, *further], score, test)
    criteria = [*tested[: len(usual)], *scored, *tested[len(usual) :]]
    variable_names(criteria, taken=_SQUARED_ERRORS)
    return criteria


def accuracy_table(pairs: Mapping[Hashable, Pair], criteria: Sequence[AccuracyCriterion]) -> pd.DataFrame:
    """A row for each forecaster: its MSE, that against the benchmark's, and the criteria's variables."""
    index = pd.Index(list(pairs), name="forecaster")
    squared = [(pair.losses[0].mean(), pair.mse_ratio, 1 - pair.mse_ratio) for pair in pairs.values()]
    check_pairs(criteria, pairs)
    others = evaluate_series(criteria, list(pairs.values()))
    return pd.concat([pd.DataFrame(squared, index, _SQUARED_ERRORS), pd.DataFrame(others, index)], axis=1)


def paired_columns(
    forecasts: DataByName,
    benchmark: str | int | Data | None,
    actual: str | int | Data | None,
    horizon: int | None,
) -> dict[Hashable, Pair]:
    """Each forecaster with the benchmark and the outcomes, from the arguments of `evaluate`."""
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
    horizon = shared_horizon([*columns.values(), benchmark], horizon)
    carried = carried_actual([*columns.values(), benchmark]) if actual is None else None
    pairs = {}
    for name, forecast in columns.items():
        outcomes = actual
        if outcomes is None:
            outcomes = (
                forecast.coords.get("actual", carried) if isinstance(forecast, xr.DataArray) else carried
            )
        names = f"Column '{name}'", benchmark_name, actual_name
        pairs[name] = paired(forecast, benchmark, outcomes, horizon, names)
    return pairs


def evaluate(
    forecasts: DataByName,
    benchmark: str | int | Data | None = None,
    actual: str | int | Data | None = None,
    *,
    horizon: int | None = None,
    scores: NamesOrFunctions = (),
    tests: NamesOrFunctions = (),
    score: Mapping[str, object] | None = None,
    test: Mapping[str, object] | None = None,
) -> pd.DataFrame:
    """Score every forecaster against one benchmark, with the Clark–West and Diebold–Mariano tests.

    Diebold–Mariano is two-sided. Clark–West is one-sided, and is computed for all, but is valid only where
    the benchmark is nested.

    Args:
        forecasts: A result of `simlab.forecast`, or a DataFrame, dict or array with a column for each
            forecaster. A column of dates labels the rows. In a dict, a forecaster may be a distribution,
            written as a method returns one: `{"mean": means, "variance": variances}`.
        benchmark: The name of one of them, by default the first; or a series of forecasts.
        actual: The outcomes, or the name of their column: by default "actual".
        horizon: How far ahead the forecasts were made. By default their own, or 1.
        scores, tests: Further columns, as in a study: "mae", "fluctuation", "mcs", or your own functions.
            A function is refused if another column has its name. "crps", "berkowitz" and their like need
            distributions, as from `simlab.forecast(..., density=True)`.
        score, test: Their settings by name: `score={"covered": {"coverage": 0.8}}`, or
            `test={"dm": {"loss": "crps"}}`.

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
    criteria = table_criteria(scores, tests, score, test)
    return accuracy_table(paired_columns(forecasts, benchmark, actual, horizon), criteria)
