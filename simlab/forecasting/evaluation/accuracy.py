"""The functions of `simlab.evaluation` that compare forecasts of one series.

A comparison of two is positive where the forecast beats the benchmark.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import stdtr

from simlab.data.inputs.times import are_dated, check_aligned
from simlab.data.readers.periods import format_period
from simlab.forecasting.evaluation.accuracy_tests import PairTest
from simlab.forecasting.evaluation.accuracy_tests.cw import ClarkWest
from simlab.forecasting.evaluation.accuracy_tests.dm import DieboldMariano
from simlab.forecasting.evaluation.accuracy_tests.fluctuation import Fluctuation, limit_draws
from simlab.forecasting.evaluation.accuracy_tests.mcs import ConfidenceSetTest
from simlab.forecasting.evaluation.criteria import ChosenTest, LossChoice, Score
from simlab.forecasting.evaluation.inputs import UNALTERED, by_name, finite_series, paired, shared_horizon
from simlab.forecasting.evaluation.pair import Bandwidth, Pair, degrees_of_freedom
from simlab.forecasting.evaluation.series import check_pairs
from simlab.support.errors import require
from simlab.support.hints import Data, DataByName
from simlab.support.notebook import Displayed, stacked, tabular
from simlab.support.settings import build, convert

Alternative = Literal["two-sided", "better", "worse"]
DRAWS = 4999  # of the model confidence set


@dataclass(frozen=True, repr=False)
class AccuracyTest(Displayed):
    name: str
    statistic: float
    pvalue: float
    alternative: str
    nobs: int
    horizon: int

    def __repr__(self) -> str:
        claim = (
            "differs in accuracy from" if self.alternative == "two-sided" else f"is {self.alternative} than"
        )
        return (
            f"{self.name} = {self.statistic:.3f}, p = {self.pvalue:.4g} ({self.nobs} forecasts at horizon "
            f"{self.horizon}; alternative: the forecast {claim} the benchmark)"
        )


def r2_os(forecast: Data, benchmark: Data, actual: Data | None = None) -> float:
    """Out-of-sample R², 1 − MSE/MSE of the benchmark, as a fraction (Campbell and Thompson 2008).

    Args:
        forecast, benchmark, actual: One series each. A result of `simlab.forecast` carries its `actual`.

    Returns:
        A number that is at most 1, and positive where the forecast is the better.

    Example:
        >>> simlab.evaluation.r2_os([1, 2, 2], [0, 0, 0], actual=[2, 2, 2])  # 1 − 1/12
        0.916...
    """
    ratio = paired(forecast, benchmark, actual).mse_ratio
    require(not np.isnan(ratio), "The benchmark makes no errors, so there is no variance to compare with.")
    return 1 - ratio


def cdsfe(forecast: Data, benchmark: Data, actual: Data | None = None) -> pd.Series:
    """The running sum of the benchmark's squared errors less the forecast's (Yin 2019, equation 20).

    Args:
        forecast, benchmark, actual: One series each. A result of `simlab.forecast` carries its `actual`.

    Returns:
        A Series by date, which rises while the forecast is the better.

    Example:
        >>> simlab.evaluation.cdsfe([1, 2, 2], [0, 0, 0], actual=[2, 2, 2]).tolist()
        [3.0, 7.0, 11.0]
    """
    pair = paired(forecast, benchmark, actual)
    return pd.Series(np.cumsum(pair.loss_differences), index=pair.index, name="cdsfe")


def _tested(test: PairTest, pair: Pair) -> tuple[float, float]:
    """The statistic and the p-value on one series; or else `SimlabError`, with the reason."""
    test.require_enough(len(pair.actual), pair.horizon)
    statistic, pvalue = map(float, test(pair))
    require(
        not np.isnan(statistic),
        "The loss differences have no variance, so there is nothing to test. "
        "Is the forecast the same as the benchmark?",
    )
    return statistic, pvalue


def _scored_pair(
    forecast: object, benchmark: object, actual: object, horizon: int | None, loss: LossChoice
) -> Pair:
    """As `paired`, with the user's choice of loss."""
    if callable(loss) and getattr(loss, "__name__", "") == "<lambda>":
        loss = _named(loss)
    return scored_pair(paired(forecast, benchmark, actual, horizon), Score.one(loss))


def scored_pair(pair: Pair, score: Score) -> Pair:
    """One series, with these losses in place of its squared errors."""
    if score.source == "mse":
        return pair
    check_pairs([ChosenTest("dm", loss=score)], {"forecast": pair})
    block, failures = score.applied(pair.as_block())
    require(not failures, failures.get(0, ""))
    require(np.isfinite(block.losses).all(), "The loss of some forecast is NaN or infinite.")
    return replace(pair, other_losses=(block.losses[0][:, 0], block.losses[1][:, 0]))


def _named(function: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> LossChoice:
    def loss(forecast: np.ndarray, actual: np.ndarray) -> np.ndarray:
        return function(forecast, actual)

    return loss


def diebold_mariano(
    forecast: Data,
    benchmark: Data,
    actual: Data | None = None,
    *,
    horizon: int | None = None,
    alternative: Alternative = "two-sided",
    loss: LossChoice = "mse",
    bandwidth: Bandwidth = None,
) -> AccuracyTest:
    """Diebold and Mariano's (1995) test of equal expected loss, corrected for small samples.

    Args:
        forecast, benchmark, actual: One series each. A result of `simlab.forecast` carries its `actual`.
        horizon: How far ahead the forecasts were made. By default the forecast's own, or 1.
        alternative: That the forecast differs ("two-sided"), or is "better" or "worse".
        loss: A name such as "mae" or "crps", or a function of (forecast, actual) that returns their losses.
        bandwidth: The lags of the long-run variance, with Bartlett's weights. "auto" is ⌊P^(1/3)⌋ +
            2(horizon − 1), for P forecasts. By default there are horizon − 1, with equal weights.

    Returns:
        `statistic`, which is positive where the forecast is the better, and `pvalue`.

    Example:
        >>> y = np.random.default_rng(0).normal(size=100)
        >>> test = simlab.evaluation.diebold_mariano(y / 2, np.zeros(100), y, loss="mae", bandwidth=4)
        >>> test.pvalue < 0.01
        True
    """
    alternative = convert(Alternative, alternative, "alternative")
    test = build(DieboldMariano, {"bandwidth": bandwidth}, "")
    pair = _scored_pair(forecast, benchmark, actual, horizon, loss)
    count = len(pair.actual)
    statistic, better = _tested(test, pair)
    worse = float(stdtr(degrees_of_freedom(test.bandwidth, count, pair.horizon), statistic))
    pvalue = {"two-sided": 2 * min(worse, better), "better": better, "worse": worse}[alternative]
    return AccuracyTest("Diebold-Mariano", statistic, pvalue, alternative, count, pair.horizon)


def clark_west(
    forecast: Data, benchmark: Data, actual: Data | None = None, *, horizon: int | None = None
) -> AccuracyTest:
    """Clark and West's (2007) one-sided test, for a benchmark nested in the forecast's model.

    It adds (forecast − benchmark)² to each loss difference, which makes it 2·(actual − benchmark)·
    (forecast − benchmark), and reads their t-statistic from the normal distribution.

    Args:
        forecast, benchmark, actual: One series each. A result of `simlab.forecast` carries its `actual`.
        horizon: How far ahead the forecasts were made. By default the forecast's own, or 1.

    Returns:
        `statistic`, which is positive where the forecast is the better, and `pvalue`.

    Example:
        >>> x, errors = np.random.default_rng(0).normal(size=(2, 100))
        >>> simlab.evaluation.clark_west(x, np.zeros(100), actual=x + errors).pvalue < 0.01
        True
    """
    pair = paired(forecast, benchmark, actual, horizon)
    return AccuracyTest("Clark-West", *_tested(ClarkWest(), pair), "better", len(pair.actual), pair.horizon)


@dataclass(frozen=True, eq=False, repr=False)
class FluctuationResult(Displayed):
    """`simlab.plots.plot` draws it.

    Attributes:
        statistic: The largest absolute value of `path`.
        path: Each window's statistic, by its last date. It is positive where the forecast is the better.
        critical_value: Two-sided, for a test of size `level`.
        width: The number of forecasts in a window.
    """

    statistic: float
    pvalue: float
    path: pd.Series
    critical_value: float
    level: float
    width: int

    def __repr__(self) -> str:
        peak = int(np.abs(self.path.to_numpy()).argmax())
        side = "forecast" if self.path.iloc[peak] > 0 else "benchmark"
        return (
            f"Fluctuation = {self.statistic:.3f}, p = {self.pvalue:.4g} "
            f"(two-sided; {100 * self.level:g}% critical value {self.critical_value:.2f})\n"
            f"It peaks in the {self.width} forecasts to {format_period(self.path.index[peak])}, "
            f"where the {side} is the better."
        )


def fluctuation_critical_value(window: float, level: float = 0.05) -> float:
    """The fluctuation test's two-sided critical value, from 20,000 draws of its limit.

    Args:
        window: The share of the forecasts in a window.
        level: The test's size.

    Returns:
        The value that the path's largest absolute value exceeds with probability `level`, under the null.

    Example:
        >>> round(simlab.evaluation.fluctuation_critical_value(0.5), 1)
        2.8
    """
    test, level = build(Fluctuation, {"window": window}, ""), convert(float, level, "level")
    require(0.001 <= level <= 0.5, f"level is the test's size, from 0.001 to 0.5, not {level:g}.")
    return float(np.quantile(limit_draws(test.window), 1 - level))


def fluctuation_test(
    forecast: Data,
    benchmark: Data,
    actual: Data | None = None,
    *,
    window: float = 0.3,
    level: float = 0.05,
    horizon: int | None = None,
    loss: LossChoice = "mse",
    bandwidth: Bandwidth = None,
) -> FluctuationResult:
    """Test whether the forecast and the benchmark are equally good at every date.

    Args:
        forecast, benchmark, actual, horizon, loss, bandwidth: As for `diebold_mariano`.
        window: The share of the forecasts in each rolling window.
        level: The size of the test whose critical value is given.

    Returns:
        `statistic`, `pvalue`, `critical_value`, and the `path` of the statistic over time.

    Example:
        >>> y = np.random.default_rng(0).normal(size=100) + np.repeat([0, 1], 50)
        >>> simlab.evaluation.fluctuation_test(np.ones(100), np.zeros(100), y).path.size
        71
    """
    test = build(Fluctuation, {"window": window, "bandwidth": bandwidth}, "")
    return fluctuation_of(_scored_pair(forecast, benchmark, actual, horizon, loss), test, level)


def fluctuation_of(pair: Pair, test: Fluctuation, level: float) -> FluctuationResult:
    critical_value = fluctuation_critical_value(test.window, level)
    statistic, pvalue = _tested(test, pair)
    count = len(pair.actual)
    dates, width = pd.RangeIndex(count) if pair.index is None else pair.index, test.width(count)
    path = pd.Series(test.path(pair), dates[width - 1 :], name="fluctuation")
    return FluctuationResult(statistic, pvalue, path, critical_value, level, width)


@dataclass(frozen=True, eq=False, repr=False)
class ConfidenceSet(Displayed):
    """The forecasters that the data cannot tell from the best.

    Attributes:
        pvalues: By forecaster, in the order given. One is in the set if its p-value exceeds 1 − `level`.
        mean_losses: By forecaster.
        block: The length of the bootstrap's blocks.
    """

    pvalues: pd.Series
    mean_losses: pd.Series
    level: float
    block: int

    @property
    def included(self) -> list[Hashable]:
        """The forecasters in the set, from the least mean loss up."""
        ranked = self.mean_losses.sort_values(kind="stable").index
        return [name for name in ranked if self.pvalues[name] > 1 - self.level + 1e-12]

    @property
    def excluded(self) -> list[Hashable]:
        return self.pvalues.index.drop(self.included).tolist()

    def __repr__(self) -> str:
        table = pd.DataFrame({"mean loss": self.mean_losses, "p-value": self.pvalues.round(3)})
        table["in set"] = np.where(table.index.isin(self.included), "yes", "no")
        heading = f"{100 * self.level:g}% model confidence set: {len(self.included)} of {len(table)}"
        return stacked([heading, tabular(table.sort_values("mean loss", kind="stable"))])


def _holds_forecasts(column: object) -> bool:
    if not isinstance(column, xr.DataArray) or column.name != "forecast":
        return False
    require(
        column.encoding.get(UNALTERED),
        "This array was computed from a result of simlab.forecast, so it may hold forecasts or losses. "
        "Pass losses as a table, such as ((found - found.actual) ** 2).to_pandas().",
    )
    return True


def _loss_table(columns: dict[Hashable, object]) -> pd.DataFrame:
    table: dict[Hashable, np.ndarray] = {}
    labels = {}
    for name, column in columns.items():
        table[name], index = finite_series(column, f"Column '{name}'")
        if _holds_forecasts(column):
            table[name] = paired(column, column, None).losses[0]
        if are_dated(index):
            labels[name] = index
    require(
        "actual" not in table, "These look like forecasts. Pass each one's losses, such as squared errors."
    )
    require(len(table) > 1, "A confidence set needs the losses of at least 2 forecasters, a column each.")
    require(len(set(map(len, table.values()))) == 1, "Every forecaster needs the same number of losses.")
    for one, other in pairwise(labels):
        check_aligned(labels[one], labels[other], f"Columns '{one}' and '{other}'")
    return pd.DataFrame(table).rename_axis(columns="forecaster")


def check_set_settings(level: float, seed: int, name: str = "level") -> None:
    level, seed = convert(float, level, name), convert(int, seed, "seed")
    require(
        0.5 <= level < 1, f"{name} is the set's coverage, from 0.5 to below 1, such as 0.9, not {level:g}."
    )
    require(seed >= 0, f"seed must be 0 or more, not {seed}.")


def model_confidence_set(
    losses: DataByName,
    level: float = 0.9,
    seed: int = 0,
    *,
    horizon: int | None = None,
    block: int | None = None,
    draws: int = DRAWS,
) -> ConfidenceSet:
    """A set that holds the best forecasters with probability `level` (Hansen, Lunde and Nason 2011).

    Args:
        losses: A DataFrame, dict or array, with a row for each date and a column for each forecaster.
            Less is better. A result of `simlab.forecast` stands for its squared errors.
        level: The set's coverage.
        seed: Of the bootstrap.
        horizon: How far ahead the forecasts were made. It lengthens the blocks.
        block: The length of the bootstrap's blocks. By default ⌊P^(1/3)⌋ + 2·horizon − 1, for P forecasts.
        draws: The number of bootstrap draws.

    Returns:
        `included` and `excluded`, lists of names, and `pvalues`, a Series.

    Example:
        >>> errors = np.random.default_rng(0).normal(size=(200, 3)) * [1, 1, 2]
        >>> simlab.evaluation.model_confidence_set(pd.DataFrame(errors**2, columns=["a", "b", "c"])).excluded
        ['c']
    """
    check_set_settings(level, seed)
    test = build(ConfidenceSetTest, {"draws": draws, "block": block}, "")
    columns = by_name(losses, "losses")
    steps, table = shared_horizon(columns.values(), horizon), _loss_table(columns)
    test.require_enough(len(table), steps)
    _, pvalues = test(table.to_numpy().T, steps, np.random.default_rng(int(seed)))
    by_forecaster = pd.Series(pvalues, table.columns, name="pvalue")
    return ConfidenceSet(by_forecaster, table.mean(), level, test.block_for(len(table), steps))
