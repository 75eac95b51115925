"""What methods learn from the best split: whether sup-F rejects, and the break's size.

The size, estimated or known, is Clark and McCracken's q = t·Δβ′MΔβ / (kσ²), M being the regressors' second
moments.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from simlab.breaks.dates.split import BREAK_INDEX, BestSplit, F
from simlab.breaks.pvalues import sup_f_limit
from simlab.forecasting.method import Method
from simlab.kernels.fit import entry, pick_fit, solve
from simlab.kernels.lanes import LaneArray, fma, maximum, spread
from simlab.kernels.local import local_fit, local_row
from simlab.kernels.origin import Origin, window_fit
from simlab.kernels.rules import rule, rule_on_fits
from simlab.kernels.scan import Scan
from simlab.kernels.setup import Setup
from simlab.support.errors import require

SIZE = 1  # its position in `given`; BREAK_INDEX and F are where a split has them
_OUTPUTS = ("break_index", "size", "f")


@lru_cache(maxsize=256)
def _critical_values(split: BestSplit, level: float, k: int, first: int, last: int) -> np.ndarray:
    t = np.arange(first, last + 1)
    trim = np.full(len(t), split.trim) if split.min_segment is None else split.min_segment / t
    return sup_f_limit.critical_value(level, k, trim)


def critical_values(split: BestSplit, level: float, setup: Setup) -> np.ndarray:
    """(P,): sup-F's critical value at each origin. A minimum segment h trims by h/t."""
    values = _critical_values(split, level, setup.k, setup.shortest, int(setup.t[-1]))
    return values[setup.t - setup.shortest]


@dataclass(frozen=True)
class Pretested(Method):
    min_segment: int = 20
    level: float = 0.05

    def __post_init__(self) -> None:
        require(1e-6 <= self.level <= 0.5, f"level must lie between 1e-6 and 0.5, not {self.level}.")

    @property
    def split(self) -> BestSplit:
        return BestSplit(min_segment=self.min_segment)


@dataclass(frozen=True)
class SplitScan(Scan):
    """A scan whose rule is given the outputs of a `split`."""

    split: BestSplit

    def given(self) -> Scan:
        return self.split


@rule_on_fits
def _estimated(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    fit, before, after = local_fit(at.size), local_row(at.size), local_row(at.size)
    k, m = len(before) - 1, given[BREAK_INDEX]
    pick_fit(at.head_fits, m, fit)
    solve(fit, before)
    window_fit(at, at.t - m, fit)
    solve(fit, after)
    # X′X = U′DU, so Δβ′X′XΔβ is a weighted sum of squares.
    whole, total = at.head_fits[at.t], spread(0.0)
    for i in range(k):
        rotated = after[i] - before[i]
        for j in range(k):
            if j > i:
                rotated = fma(whole[entry(i, j)], after[j] - before[j], rotated)
        total = fma(whole[entry(i, i)] * rotated, rotated, total)
    out[BREAK_INDEX] = m
    out[SIZE] = maximum(total * (at.t - k) / (k * at.rss[at.t]), 0.0)
    out[F] = given[F]


@rule
def _known(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    out[BREAK_INDEX], out[SIZE], out[F] = settings[0], settings[1], np.inf


@dataclass(frozen=True)
class EstimatedBreak(SplitScan):
    """At the best split, q = Δβ̂′X′XΔβ̂ / (k·S₀/(t − k))."""

    rule = _estimated
    outputs = _OUTPUTS


@dataclass(frozen=True)
class TrueBreak(Scan):
    """From the generator. A break outside an origin's sample has size 0."""

    rule = _known
    outputs = _OUTPUTS

    def settings(self, setup: Setup) -> list[ArrayLike]:
        assert setup.known_break is not None
        m = setup.known_break.index - setup.rows[:, 0]
        inside = (m > 0) & (m < setup.t)
        return [m * inside, inside * setup.t * setup.known_break.size / setup.k]

    def check(self, setup: Setup) -> None:
        require(
            setup.known_break is not None or not setup.why_no_known_break,
            f"It needs the true break, which this design cannot give: {setup.why_no_known_break}.",
        )
        require(
            setup.known_break is not None,
            "It needs the true break, which only a stationary simulated design can give, "
            "and only if its forecasting model is the true one.",
        )
