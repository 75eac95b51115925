"""`simlab.evaluate`, and all that is made of one series' forecasters: their scores, tests and intervals."""

from __future__ import annotations

import math
from bisect import insort
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import reduce

import numpy as np
import pandas as pd
import xarray as xr

from simlab.forecasting.distributions import Forecast, NotInDistribution
from simlab.forecasting.evaluation.accuracy_tests.dm import TwoSidedDieboldMariano
from simlab.forecasting.evaluation.criteria import (
    SCORE_NAMES,
    AccuracyCriterion,
    ChosenTest,
    ForecastBlock,
    Rivals,
    Score,
    variable_names,
    with_settings,
)
from simlab.forecasting.evaluation.inputs import by_name, carried_actual, paired, shared_horizon
from simlab.forecasting.evaluation.pair import Bandwidth, Pair
from simlab.support.errors import SimlabError, require, unknown
from simlab.support.hints import Data, DataByName, NamesOrFunctions

_SQUARED_ERRORS = ("mse", "mse_ratio", "r2_os")


def _lack(criterion: AccuracyCriterion, forecast: Forecast) -> str:
    try:
        with np.errstate(all="ignore"):
            criterion.try_on(forecast)
    except NotInDistribution as error:
        return str(error)
    return ""


def check_served(criteria: Iterable[AccuracyCriterion], label: object, forecast: Forecast) -> None:
    """Refuse a criterion that this forecaster's distribution, (P, n), cannot serve."""
    for criterion in criteria:
        if criterion.needs_distribution and (lack := _lack(criterion, forecast)):
            served = ", ".join(name for name in SCORE_NAMES if not _lack(Score(name), forecast))
            advice = f"With their default settings, it can give the scores {served}."
            if forecast.distribution is None:
                advice = "simlab.forecast(..., density=True) gives one, which arithmetic on the result loses."
            raise SimlabError(
                f"'{label}' cannot give the {criterion.kind} {criterion.name}: {lack}. {advice}"
            )


def check_pairs(criteria: Sequence[AccuracyCriterion], pairs: Mapping[Hashable, Pair]) -> None:
    """As `check_served`, for the forecasters of one series, and for their benchmark if it is compared."""
    compared = [one for one in criteria if isinstance(one, ChosenTest) and one.needs_benchmark]
    for label, pair in pairs.items():
        forecast, benchmark = pair.as_block().forecasts
        check_served(criteria, label, forecast)
        check_served(compared, "benchmark", benchmark)


def _rivals_on_common_dates(pairs: Sequence[Pair]) -> Rivals:
    indexes = [pair.index for pair in pairs if pair.index is not None]
    if len(indexes) == len(pairs):
        common = reduce(pd.Index.intersection, indexes)
        pairs = [pair.at(index.isin(common)) for pair, index in zip(pairs, indexes, strict=True)]
    blocks = [pair.as_block() for pair in pairs]
    return Rivals(
        [block.forecasts[0] for block in blocks], blocks[0].actual, lambda _: [np.random.default_rng(0)]
    )


def evaluate_series(criteria: Sequence[AccuracyCriterion], pairs: Sequence[Pair]) -> list[dict[str, float]]:
    """The criteria's variables, for each forecaster of one real series. A failure raises `SimlabError`.

    A forecaster that equals its benchmark is not tested against it.
    """
    rivals, rows = _rivals_on_common_dates(pairs), []
    for position, pair in enumerate(pairs):
        block, row = pair.as_block(), dict[str, float]()
        forecast, benchmark = block.forecasts
        is_alike = np.array_equal(pair.forecast, pair.benchmark)
        for criterion in criteria:
            # Equal points may have different distributions. Equal losses give a built-in test no value.
            rival = None if is_alike and not criterion.needs_distribution else benchmark
            forecasts = ForecastBlock(forecast, block.actual, pair.horizon, rival, rivals, position)
            with np.errstate(divide="ignore", invalid="ignore"):
                result = criterion.evaluate(forecasts, [len(pair.actual)])
            if result.failures[0]:
                raise SimlabError(f"The {criterion.kind} {criterion.name} failed: {result.failures[0][0]}")
            row.update(zip(criterion.variables, result.values.ravel().tolist(), strict=True))
        rows.append(row)
    return rows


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


def errors_needed(level: float) -> int:
    """For the first of the `half_widths`."""
    return math.ceil(level / (1 - level) - 1e-9)


def half_widths(errors: np.ndarray, level: float, horizon: int) -> np.ndarray:
    """(P + 1,): of intervals from a method's own P errors, for each of those forecasts and for the next.

    With n errors known at a forecast's origin, it is the ⌈level·(n + 1)⌉-th smallest absolute error, or NaN
    if n is too small. If the errors are exchangeable, the next is no larger with probability ≥ `level`.
    """
    count = len(errors)
    after = np.full(count + 1, np.nan)  # by the number of errors known
    ordered: list[float] = []
    for known, error in enumerate(np.abs(errors).tolist(), 1):
        insort(ordered, error)
        rank = max(math.ceil(level * (known + 1) - 1e-9), 1)
        if rank <= known:
            after[known] = ordered[rank - 1]
    return after[[*np.maximum(np.arange(count) - horizon + 1, 0), count]]
