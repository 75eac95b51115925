"""`simlab.breakpoints`: the number and dates of several breaks (Bai and Perron 1998, 2003)."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from dgp_library.sample import share_of
from simlab.breaks.date_interval import date_interval
from simlab.breaks.labels import label_at, place
from simlab.breaks.partition import best_breaks, least_costs
from simlab.breaks.regimes import fit_regime
from simlab.breaks.segments import head_rss, rounding_rss
from simlab.errors import require
from simlab.forecasting.inputs import Series, checked
from simlab.forecasting.problem import stack
from simlab.inputs.order import shown
from simlab.settings import convert

MOST_OBSERVATIONS = 100_000
_MOST_COSTS = 50_000_000  # 400 MB
_FIRST_TRIED = 16


@dataclass(frozen=True, repr=False)
class Breakpoints:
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

    def __repr__(self) -> str:
        count, best = len(self.breaks), self.bic.idxmin()
        choice = "chosen by BIC" if count == best else f"where BIC chooses {best}"
        lines = [
            f"Bai-Perron: {count or 'no'} break{'s' * (count != 1)}, {choice} "
            f"({self.nobs} observations, regimes of at least {self.min_size})"
        ]
        dates = self.dates or (None,) * count
        for i, (lower, upper) in enumerate(self.date_intervals or self.intervals):
            interval = f"{100 * self.level:g}% interval {shown(lower)} to {shown(upper)}"
            lines.append(f"  after {place(self.breaks[i], dates[i])}, {interval}")
        cells = self.coefficients.map("{:.4g}".format) + self.standard_errors.map(" ({:.3g})".format)
        table = cells.where(self.coefficients.notna(), "not identified").rename_axis(None).to_string()
        return "\n".join([*lines, "", "Coefficients (standard errors) by regime", table])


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


def _shortest(min_size: float, series: Series) -> int:
    length, k = len(series.y), series.k
    size = convert(float, min_size, "min_size")
    shortest = int(share_of(length, size)) if 0 < size < 1 else convert(int, min_size, "min_size")
    require(
        shortest > k,
        f"min_size={min_size} allows regimes of {shortest} observations: too few for {k} coefficient(s), "
        f"which need {k + 1}.",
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


def breakpoints(
    y: Any,
    X: Any = None,
    min_size: float = 15,
    *,
    n_breaks: int | None = None,
    max_breaks: int | None = None,
    level: float = 0.95,
) -> Breakpoints:
    """The least-squares dates of breaks in every coefficient, with their number chosen by BIC.

    Each regime has at least `min_size` observations; below 1 it is a share of the sample. BIC chooses
    among all possible numbers of breaks, or those up to `max_breaks`, unless `n_breaks` fixes it.
    """
    series = checked(y, X)
    length = len(series.y)
    require(length <= MOST_OBSERVATIONS, f"At most {MOST_OBSERVATIONS:,} observations, not {length:,}.")
    shortest = _shortest(min_size, series)
    possible = length // shortest - 1
    count = _break_count(n_breaks, "n_breaks", possible, shortest)
    limit = convert(int | None, max_breaks, "max_breaks")
    require(limit is None or limit >= (count or 0), f"max_breaks must be at least {count or 0}, not {limit}.")
    level = convert(float, level, "level")
    require(0 < level < 1, f"level must lie between 0 and 1, not {level}.")
    data = stack(*series.as_batch())
    varies = head_rss(data)[-1, 0] > rounding_rss(series.y)
    require(varies, "The predictors fit y exactly, so there is no variance for a break to explain.")

    most = possible if limit is None else min(limit, possible)
    wanted = min(max(_FIRST_TRIED, count or 0), most) if limit is None else most
    cost = _search(series, data, shortest, wanted, most)
    counts = pd.RangeIndex(len(cost), name="breaks")
    rss = pd.Series(cost[:, -1].copy(), counts, name="rss")
    bic = pd.Series(_bic(cost[:, -1], counts.to_numpy(), series), counts, name="bic")
    breaks = best_breaks(data, shortest, cost, int(bic.idxmin()) if count is None else count)
    return _described(series, breaks, level, shortest, rss, bic)


def _described(
    series: Series, breaks: tuple[int, ...], level: float, shortest: int, rss: pd.Series, bic: pd.Series
) -> Breakpoints:
    length, index = len(series.y), series.index
    spans = list(pairwise([0, *breaks, length]))
    regimes = [fit_regime(series.y[start:stop], series.X[start:stop]) for start, stop in spans]
    intervals = tuple(
        date_interval(date, *sides, level, length)
        for date, sides in zip(breaks, pairwise(regimes), strict=True)
    )

    def name(observation: int) -> str:
        return str(observation) if index is None else shown(label_at(index, observation))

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
        standard_errors=by_regime([fit.standard_errors() for fit in regimes]),
        rss=rss,
        bic=bic,
    )
