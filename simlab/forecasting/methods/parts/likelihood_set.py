"""Koo and Seo's (2013, section 4.1) mean post-break forecast over the dates that fit nearly best.

LR(m) = t^(2/3)·(ln S₁(m) − ln S₁(m̂)) rises with S₁(m), so a bound on LR is a bound on S₁.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simlab.breaks.dates.likelihood_ratio import TIED, quantile_rank
from simlab.breaks.dates.split import BREAK_RSS, BestSplit
from simlab.kernels.compiler import inline
from simlab.kernels.lanes import LaneArray, Lanes, any_lane, maximum, minimum, spread, where
from simlab.kernels.origin import Origin
from simlab.kernels.rules import rule
from simlab.kernels.scan import Scan
from simlab.kernels.setup import Setup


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
class _DateSet(Scan):
    split: BestSplit

    outputs = ("forecast", "dates")

    def given(self) -> Scan:
        return self.split

    def depth(self, setup: Setup) -> ArrayLike:
        return self.split.depth(setup)


@dataclass(frozen=True)
class FixedSet(_DateSet):
    """The dates with LR ≤ c."""

    c: float

    rule = _fixed

    def settings(self, setup: Setup) -> Sequence[ArrayLike]:
        # Capped against overflow, far beyond any ratio of two sums of squares.
        return [self.split.edge(setup), np.exp(np.minimum(self.c / setup.t ** (2 / 3), 200))]


@dataclass(frozen=True)
class QuantileSet(_DateSet):
    """The dates whose LR is at most the 4t^(−1/3) quantile of all dates' LR."""

    rule = _quantile

    def settings(self, setup: Setup) -> Sequence[ArrayLike]:
        edge = self.split.edge(setup)
        return [edge, quantile_rank(setup.t, setup.t - 2 * edge + 1)]
