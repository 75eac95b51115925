"""`simlab.breakpoints`: the number of breaks, their dates and their intervals (Bai and Perron 1998, 2003)."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import erfcx

from dgp_library.sample import share_of
from simlab.breaks.dates.partition import best_breaks, least_costs
from simlab.breaks.dates.sequential import count_tests
from simlab.breaks.hac import HAC, as_hac
from simlab.breaks.regimes import Regime, fit_regimes, head_rss, rounding_rss
from simlab.breaks.undefined import require_defined
from simlab.data.readers.periods import format_period, label_at, place
from simlab.data.series import Series, checked
from simlab.kernels.lanes import stack
from simlab.support.errors import require
from simlab.support.hints import Data
from simlab.support.notebook import Displayed, named_values, shown_pvalue, stacked, tabular
from simlab.support.settings import convert

CountRule = Literal["bic", "sequential"]

MOST_OBSERVATIONS = 100_000
_MOST_COSTS = 50_000_000  # 400 MB
_FIRST_TRIED = 16


@dataclass(frozen=True, repr=False)
class Breakpoints(Displayed):
    breaks: tuple[int, ...]  # the number of observations before each break
    intervals: tuple[tuple[int, int], ...]  # for each of `breaks`, at `level`
    dates: tuple[Any, ...] | None  # the label of the last observation before each, if pandas was given
    date_intervals: tuple[tuple[Any, Any], ...] | None
    level: float
    nobs: int
    min_size: int
    coefficients: pd.DataFrame = field(compare=False)  # a row per regime
    standard_errors: pd.DataFrame = field(compare=False)
    rss: pd.Series = field(compare=False)  # by the number of breaks, as far as the search went
    bic: pd.Series = field(compare=False)
    covariance: str = "classical"  # of the standard errors, the intervals and `tests`
    tests: pd.DataFrame | None = field(default=None, compare=False)  # under select="sequential"
    test_level: float = 0.05

    def _choice(self) -> str:
        by_bic = self.bic.idxmin()
        if self.tests is not None and len(self.breaks) == _rejections(self.tests, self.test_level):
            return f"chosen by sequential tests at {100 * self.test_level:g}%"
        return "chosen by BIC" if len(self.breaks) == by_bic else f"where BIC chooses {by_bic}"

    def fitted(self, X: np.ndarray) -> np.ndarray:
        """(T,): each regime's fit, given the (T, p) predictors."""
        lengths = np.diff([0, *self.breaks, self.nobs])
        beta = np.repeat(self.coefficients.fillna(0).to_numpy(), lengths, axis=0)
        return beta[:, 0] + (X * beta[:, 1:]).sum(axis=1)

    def dating_lines(self) -> list[str]:
        """How many breaks there are, any sequential tests, and each date with its interval."""
        count = len(self.breaks)
        lines = [
            f"Bai-Perron: {count or 'no'} break{'s' * (count != 1)}, {self._choice()} "
            f"({self.nobs} observations, regimes of at least {self.min_size})"
        ]
        if self.tests is not None:
            tests = {
                name: f"{statistic:12.4f}   p = {shown_pvalue(pvalue)}".replace("= <", "<")
                for name, statistic, pvalue in self.tests.itertuples()
            }
            lines.append(named_values(tests, 13))
        kind = "" if self.covariance == "classical" else f"{self.covariance} "
        dates = self.dates or (None,) * count
        for i, (lower, upper) in enumerate(self.date_intervals or self.intervals):
            interval = (
                f"{100 * self.level:g}% {kind}interval {format_period(lower)} to {format_period(upper)}"
            )
            lines.append(f"  after {place(self.breaks[i], dates[i])}, {interval}")
        return lines

    def __repr__(self) -> str:
        kind = "" if self.covariance == "classical" else f"{self.covariance} "
        cells = self.coefficients.map("{:.4g}".format) + self.standard_errors.map(" ({:.3g})".format)
        table = tabular(cells.where(self.coefficients.notna(), "not identified"))
        return stacked([*self.dating_lines(), "", f"Coefficients ({kind}standard errors) by regime", table])


def _rejections(tests: pd.DataFrame, test_level: float) -> int:
    """The number of breaks that the sequential tests choose."""
    return int((tests["pvalue"].drop("UDmax") <= test_level).sum())


def _bic(rss: np.ndarray | float, breaks: np.ndarray | int, series: Series) -> np.ndarray:
    """−2·ln likelihood + ln T for each coefficient, each date and the variance."""
    length = len(series.y)
    variance = np.maximum(rss, rounding_rss(series.y)) / length
    return length * (np.log(2 * np.pi * variance) + 1) + (series.k + 1) * (breaks + 1) * np.log(length)


def _search(series: Series, data: np.ndarray, shortest: int, wanted: int, most: int) -> np.ndarray:
    """The least costs for `wanted` breaks at least, and for as many of `most` as could win on BIC."""
    length = len(data)
    while True:
        require(
            wanted * length <= _MOST_COSTS,
            f"A search for {wanted} breaks in {length} observations needs too much memory. "
            f"Set max_breaks to {_MOST_COSTS // length} or fewer, or raise min_size.",
        )
        cost, least = least_costs(data, shortest, wanted)
        best = _bic(cost[:, -1], np.arange(wanted + 1), series).min()
        # No partition fits better than `least`, which bounds the BIC of those not yet tried.
        hopeful = np.count_nonzero(_bic(least, np.arange(most + 1), series) < best) - 1
        if hopeful <= wanted:
            return cost
        wanted = min(int(hopeful), 8 * wanted)


def _shortest(min_size: float, series: Series, hac: HAC | None) -> int:
    length, k = len(series.y), series.k
    size = convert(float, min_size, "min_size")
    shortest = int(share_of(length, size)) if 0 < size < 1 else convert(int, min_size, "min_size")
    require(
        shortest >= _fewest(series, hac),
        f"min_size={min_size} allows regimes of {shortest} observations: too few for {k} coefficient(s), "
        f"which need {_fewest(series, hac)}.",
    )
    require(
        2 * shortest <= length,
        f"Two regimes of at least {shortest} need {2 * shortest} observations; there are {length}. "
        "Lower min_size.",
    )
    return shortest


def _break_count(value: int | None, name: str, possible: int, shortest: int) -> int | None:
    count = convert(int | None, value, name)
    require(
        count is None or 0 <= count <= possible,
        f"{name} must be from 0 to {possible}, not {count}: the observations allow no more regimes of "
        f"at least {shortest}.",
    )
    return count


def _probability(value: float, name: str) -> float:
    number = convert(float, value, name)
    require(0 < number < 1, f"{name} must lie between 0 and 1, not {number}.")
    return number


def _fewest(series: Series, hac: HAC | None) -> int:
    """A regime needs a residual; under HAC, so does the VAR of its scores."""
    return 2 * series.k + 2 if hac else series.k + 1


def default_min_size(series: Series, trim: float, hac: HAC | None = None) -> int:
    """The share `trim` of the sample, or else the fewest observations that a regime can have."""
    length = len(series.y)
    shortest = max(int(share_of(length, trim)), _fewest(series, hac))
    require_defined(
        2 * shortest <= length,
        f"Two regimes of at least {shortest} need {2 * shortest} observations; there are {length}.",
    )
    return shortest


def _stacked(series: Series) -> np.ndarray:
    length = len(series.y)
    require(length <= MOST_OBSERVATIONS, f"At most {MOST_OBSERVATIONS:,} observations, not {length:,}.")
    data = stack(*series.as_batch())
    varies = head_rss(data)[-1, 0] > rounding_rss(series.y)
    require_defined(varies, "The predictors fit y exactly, so there is no variance for a break to explain.")
    return data


def regimes_by_bic(series: Series, trim: float) -> list[Regime]:
    """The regimes whose residuals are examined. They have some."""
    shortest, data = default_min_size(series, trim), _stacked(series)
    most = len(data) // shortest - 1
    cost = _search(series, data, shortest, min(_FIRST_TRIED, most), most)
    count = int(_bic(cost[:, -1], np.arange(len(cost)), series).argmin())
    regimes = fit_regimes(series.y, series.X, best_breaks(data, shortest, cost, count))
    require_defined(any(regime.residuals.any() for regime in regimes), "The regimes fit y exactly.")
    return regimes


def breakpoints(
    y: Data,
    X: Data | None = None,
    min_size: float = 15,
    *,
    n_breaks: int | None = None,
    max_breaks: int | None = None,
    level: float = 0.95,
    select: CountRule = "bic",
    test_level: float = 0.05,
    covariance: Literal["classical", "HAC"] | HAC = "classical",
) -> Breakpoints:
    """The least-squares dates of breaks in every coefficient, and their number.

    Args:
        y, X: As for `sup_f`.
        min_size: The shortest regime, in observations. Below 1 it is a share of the sample.
        n_breaks, max_breaks: Fix the number of breaks, or cap it.
        level: The coverage of the dates' intervals.
        select: "bic", or "sequential", which adds a break while a test asks for one.
        test_level: The size of each such test.
        covariance: "HAC", or a `simlab.HAC`, allows for autocorrelation and heteroskedasticity in the
            standard errors, the intervals and the tests.

    Returns:
        `breaks`, `intervals`, `dates`, `date_intervals`, `coefficients`, `standard_errors`, `rss` and
        `bic`. Under "sequential", `tests` holds UDmax and the sequential tests.

    Example:
        >>> y = np.random.default_rng(0).normal(size=120) + np.repeat([0, 6, 0], 40)
        >>> quarters = pd.period_range("1990Q1", periods=120, freq="Q")
        >>> found = simlab.breakpoints(pd.Series(y, quarters), min_size=0.15)
        >>> found.breaks, str(found.dates[0])
        ((40, 80), '1999Q4')
    """
    series, hac = checked(y, X), as_hac(covariance)
    shortest = _shortest(min_size, series, hac)
    possible = len(series.y) // shortest - 1
    count = _break_count(n_breaks, "n_breaks", possible, shortest)
    sequential = convert(CountRule, select, "select") == "sequential"
    limit, least_limit = convert(int | None, max_breaks, "max_breaks"), max(count or 0, int(sequential))
    require(limit is None or limit >= least_limit, f"max_breaks must be at least {least_limit}, not {limit}.")
    level, test_level = _probability(level, "level"), _probability(test_level, "test_level")
    data = _stacked(series)

    most = possible if limit is None else min(limit, possible)
    wanted = min(max(_FIRST_TRIED, count or 0), most) if limit is None else most
    cost = _search(series, data, shortest, wanted, most)
    tests = None
    while sequential:
        tests = count_tests(data, shortest, cost, hac, test_level)
        searched = len(cost) - 1
        if _rejections(tests, test_level) < searched or searched == most:
            break
        cost = _search(series, data, shortest, min(2 * searched, most), most)
    counts = pd.RangeIndex(len(cost), name="breaks")
    rss = pd.Series(cost[:, -1].copy(), counts, name="rss")
    bic = pd.Series(_bic(cost[:, -1], counts.to_numpy(), series), counts, name="bic")
    if count is None:
        count = int(bic.idxmin()) if tests is None else _rejections(tests, test_level)
    found = _described(series, best_breaks(data, shortest, cost, count), level, shortest, rss, bic, hac)
    return replace(found, tests=tests, test_level=test_level)


def overshoot_probability(x: float, ratio: float) -> float:
    """P(the maximiser lies over x units into one side), whose variance is `ratio` times the other's."""
    c = (1 + 2 * ratio) / (ratio * (1 + ratio))
    root = math.sqrt(x / 2)
    near = (c * (1 + 2 * ratio) - 2 + x / 2) * erfcx(root / 2) - c * erfcx((0.5 + ratio) * root)
    return math.exp(-x / 8) * (near / 2 - root / math.sqrt(math.pi))


def _reach(side: Regime, other: Regime, probability: float, hac: HAC | None) -> float:
    """How many observations into `side` the estimate strays with this `probability`."""
    change = side.coefficients - other.coefficients
    shift, other_shift = change[0] + side.X @ change[1:], change[0] + other.X @ change[1:]
    variance, other_variance = side.noise(shift, hac), other.noise(other_shift, hac)
    signal = np.mean(shift**2)
    if variance == 0:
        return 0.0
    ratio = variance / max(other_variance, 1e-12 * variance)
    if ratio / (1 + ratio) <= probability:
        return 0.0
    units = brentq(lambda x: overshoot_probability(x, ratio) - probability, 0, 1e4)
    return units * variance / signal if signal else math.inf


def date_interval(
    date: int, before: Regime, after: Regime, level: float, length: int, hac: HAC | None = None
) -> tuple[int, int]:
    """Bai's (1997) interval: equal-tailed, rounded outwards, and kept within the `length` observations.

    The error in the date converges to the maximiser of a two-sided Brownian motion with drift. On each
    side the unit of time is that regime's σ²/δ′Qδ, where δ is the change in the coefficients and Q = X′X/n.
    Under HAC, σ² is δ′Ωδ/δ′Qδ, where Ω is the long-run covariance of x·e.
    """
    probability = (1 - level) / 2
    # An estimate that strays late means that the true date is earlier.
    lower = date - _reach(after, before, probability, hac)
    upper = date + _reach(before, after, probability, hac)
    return math.floor(max(lower, 1)), math.ceil(min(upper, length - 1))


def _described(
    series: Series,
    breaks: tuple[int, ...],
    level: float,
    shortest: int,
    rss: pd.Series,
    bic: pd.Series,
    hac: HAC | None,
) -> Breakpoints:
    length, index = len(series.y), series.index
    spans = list(pairwise([0, *breaks, length]))
    regimes = fit_regimes(series.y, series.X, breaks)
    intervals = tuple(
        date_interval(date, before, after, level, length, hac)
        for date, (before, after) in zip(breaks, pairwise(regimes), strict=True)
    )

    def name(observation: int) -> str:
        return str(observation) if index is None else format_period(label_at(index, observation))

    def by_regime(rows: list[np.ndarray]) -> pd.DataFrame:
        labels = pd.Index([f"{name(start + 1)} to {name(stop)}" for start, stop in spans], name="regime")
        return pd.DataFrame(rows, labels, ["intercept", *series.names])

    dated = tuple((label_at(index, lower), label_at(index, upper)) for lower, upper in intervals)
    return Breakpoints(
        breaks=breaks,
        intervals=intervals,
        dates=None if index is None else tuple(label_at(index, date) for date in breaks),
        date_intervals=None if index is None else dated,
        level=level,
        nobs=length,
        min_size=shortest,
        coefficients=by_regime([np.where(fit.identified, fit.coefficients, np.nan) for fit in regimes]),
        standard_errors=by_regime([fit.standard_errors(hac) for fit in regimes]),
        rss=rss,
        bic=bic,
        covariance=str(hac or "classical"),
    )
