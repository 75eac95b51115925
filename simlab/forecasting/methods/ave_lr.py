"""Koo and Seo's (2013, section 4.1) mean post-break forecast over the dates that fit nearly best.

LR(m) = t^(2/3)·(ln S₁(m) − ln S₁(m̂)) rises with S₁(m), so a bound on LR is a bound on S₁.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from simlab.breaks.dates.likelihood_ratio import TIED, quantile_rank
from simlab.breaks.dates.split import BREAK_RSS, BestSplit
from simlab.forecasting.method import Forecast, Method, Problem
from simlab.forecasting.methods.parts.best_split import Pretested, SplitScan, critical_values
from simlab.kernels.compiler import inline
from simlab.kernels.lanes import LaneArray, Lanes, any_lane, maximum, minimum, spread, where
from simlab.kernels.origin import Origin
from simlab.kernels.rules import rule
from simlab.kernels.scan import Scan
from simlab.kernels.setup import Setup
from simlab.support.errors import require


@inline
def _average_within(at: Origin, edge: int, bound: Lanes, out: LaneArray) -> None:
    total, count, limit = spread(0.0), spread(0.0), bound * (1 + TIED)
    for m in range(edge, at.t - edge + 1):
        inside = at.head_rss[m] + at.rss[at.t - m] <= limit
        total += where(inside, at.forecast[at.t - m], 0.0)
        count += where(inside, 1.0, 0.0)
    out[0], out[1] = total / count, count


@inline
def _ranked_rss(at: Origin, edge: int, rank: float, least: Lanes) -> Lanes:
    """The `rank`-th smallest S₁(m), by bisection that moves each end onto a value: no lane need sort."""
    low, high = least, spread(np.inf)
    pivot = 0.5 * (least + at.rss[at.t])
    for _ in range(at.t):
        count, below, above = spread(0.0), low, high
        for m in range(edge, at.t - edge + 1):
            rss = at.head_rss[m] + at.rss[at.t - m]
            under = rss <= pivot
            count += where(under, 1.0, 0.0)
            below = maximum(where(under, rss, below), below)
            above = minimum(where(under, above, rss), above)
        low = where(count < rank, above, where(count == rank, below, low))
        high = where(count < rank, high, below)
        if not any_lane(low < high):
            break
        middle = 0.5 * (low + minimum(high, at.rss[at.t]))
        pivot = where((low < middle) & (middle < high), middle, low)
    return low


@rule
def _fixed(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    _average_within(at, int(settings[0]), given[BREAK_RSS] * settings[1], out)


@rule
def _quantile(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    edge = int(settings[0])
    _average_within(at, edge, _ranked_rss(at, edge, settings[1], given[BREAK_RSS]), out)


@dataclass(frozen=True)
class _DateSet(SplitScan):
    outputs = ("forecast", "dates")

    def depth(self, setup: Setup) -> ArrayLike:
        return self.split.depth(setup)


@dataclass(frozen=True)
class _FixedSet(_DateSet):
    """The dates with LR ≤ c."""

    c: float

    rule = _fixed

    def settings(self, setup: Setup) -> list[ArrayLike]:
        # Capped against overflow, far beyond any ratio of two sums of squares.
        return [self.split.edge(setup), np.exp(np.minimum(self.c / setup.t ** (2 / 3), 200))]


@dataclass(frozen=True)
class _QuantileSet(_DateSet):
    """The dates whose LR is at most the 4t^(−1/3) quantile of all dates' LR."""

    rule = _quantile

    def settings(self, setup: Setup) -> list[ArrayLike]:
        edge = self.split.edge(setup)
        return [edge, quantile_rank(setup.t, setup.t - 2 * edge + 1)]


@dataclass(frozen=True)
class AveLR(Method):
    """The mean post-break forecast over the dates with LR ≤ c; by default averaged over c = 5, 10, 20.

    With `pretest`, it is the recursive forecast unless sup-F rejects at `level`.
    """

    c: tuple[float, ...] | str = (5.0, 10.0, 20.0)
    trim: float = 0.05
    pretest: bool = False
    level: float = 0.05

    numbered: ClassVar[str | None] = "c"

    def __post_init__(self) -> None:
        Pretested(level=self.level)  # checks the level
        valid = self.c == "quantile" if isinstance(self.c, str) else self.c and min(self.c) >= 0
        require(valid, f"c must be 'quantile', or one or more numbers from 0 up, not {self.c!r}.")

    @property
    def split(self) -> BestSplit:
        return BestSplit(trim=self.trim)

    def scans(self) -> list[Scan]:
        if isinstance(self.c, tuple):
            return [_FixedSet(self.split, c) for c in self.c]
        return [_QuantileSet(self.split)]

    def forecast(self, problem: Problem) -> Forecast:
        split, sets = problem.scan(self.split), [problem.scan(scan) for scan in self.scans()]
        values, dates = (np.mean([one[name] for one in sets], axis=0) for name in ("forecast", "dates"))
        if self.pretest:
            rejected = split["f"] > critical_values(self.split, self.level, problem.setup)[:, None]
            values, dates = np.where(rejected, values, split["stable"]), rejected * dates
        return Forecast(values, {"break_index": split["break_index"], "dates": dates})


METHOD = AveLR
