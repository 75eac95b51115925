"""The sup-F scan: the split of an origin's sample into two regimes that fits best."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dgp_library.sample import share_of
from simlab.kernels.compiler import inline
from simlab.kernels.fit import pick
from simlab.kernels.lanes import LaneArray, Lanes, maximum, minimum, spread, where
from simlab.kernels.origin import Origin
from simlab.kernels.rules import rule
from simlab.kernels.scan import Scan
from simlab.kernels.setup import Setup
from simlab.support.errors import require

# Positions in `given`, for rules that build on a split.
BREAK_INDEX, BREAK_RSS, F = 0, 1, 2


@inline
def split_rss(at: Origin, m: Lanes) -> Lanes:
    """S₁(m), each lane with its own m."""
    return pick(at.head_rss, m) + pick(at.rss, at.t - m)


@inline
def describe_split(at: Origin, m: Lanes, rss: Lanes, post_break: Lanes, out: LaneArray) -> None:
    """Fill `out` with `BestSplit.outputs` for a break after observation m, which leaves S₁ = `rss`."""
    stable_rss = at.rss[at.t]
    out[0] = m
    out[1] = rss
    out[2] = maximum((at.t - 2 * (at.size - 1)) * (stable_rss - rss) / rss, 0.0)
    out[3] = stable_rss
    out[4] = post_break
    out[5] = at.forecast[at.t]


@rule
def _best_split(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    edge = int(settings[0])
    best, m, candidate = spread(np.inf), spread(edge), spread(edge)
    for first in range(edge, at.t - edge + 1):
        rss = at.head_rss[np.uintp(first)] + at.rss[np.uintp(at.t - first)]
        m = where(rss < best, candidate, m)
        best = minimum(rss, best)
        candidate += 1.0
    describe_split(at, m, split_rss(at, m), pick(at.forecast, at.t - m), out)


@dataclass(frozen=True)
class BestSplit(Scan):
    """The m in h..t − h with the least S₁(m), where h is `min_segment` if given, else ⌊trim·t⌋."""

    trim: float = 0.15
    min_segment: int | None = None

    rule = _best_split
    outputs = ("break_index", "break_rss", "f", "stable_rss", "post_break", "stable")

    def edge(self, setup: Setup) -> np.ndarray:
        """(P,): h at each origin."""
        if self.min_segment is None:
            return share_of(setup.t, self.trim)
        return np.full(setup.count, self.min_segment)

    def settings(self, setup: Setup) -> Sequence[ArrayLike]:
        return [self.edge(setup)]

    def depth(self, setup: Setup) -> ArrayLike:
        return setup.t - self.edge(setup)

    def check(self, setup: Setup) -> None:
        require(0 < self.trim < 0.5, f"trim must lie between 0 and 0.5, not {self.trim}.")
        edge, t = int(self.edge(setup)[0]), setup.shortest
        by_trim = f"With {t} observations and trim={self.trim}, the shortest regime"
        setup.require_window(edge, by_trim if self.min_segment is None else "min_segment")
        needed = max(2 * edge, 2 * setup.k + 1)
        require(t >= needed, f"Two regimes of at least {edge} need {needed} observations; there are {t}.")
