"""The least-squares partition of a sample into regimes, by dynamic programming (Bai and Perron 2003).

With c(m, j) the least residual sum of squares of observations 1..j with m breaks,
c(m, j) = min over i of c(m − 1, i) + S(i + 1..j). The sums S are not stored: one backward sweep
gives those of eight ends j at once, one to a lane, and they are used at once for every m.
So time is O(T²(k² + breaks)) and memory O(T·breaks).
"""

import numpy as np

from simlab.breaks.regimes import tail_rss
from simlab.kernels.compiler import inline, kernel
from simlab.kernels.expanding import load_row
from simlab.kernels.fit import add_row, clear
from simlab.kernels.lanes import (
    WIDTH,
    LaneArray,
    Lanes,
    empty,
    maximum,
    minimum,
    packed,
    spread,
    where,
    workspace,
)
from simlab.kernels.local import local_fit, local_row
from simlab.support.waiting import tracked

_BLOCKS_A_CALL = 128


@inline
def _cheapest(before: np.ndarray, rss: LaneArray, first: int, stop: int) -> Lanes:
    """The least of before[i] + rss[i] over first ≤ i < stop."""
    best, costs, sums = spread(np.inf), before[first:stop], rss[first:stop]
    for i in range(len(costs)):
        best = minimum(costs[i] + sums[i], best)
    return best


@kernel
def _fill(
    size: int,
    data: LaneArray,
    ends: LaneArray,
    first_block: int,
    shortest: int,
    rss: LaneArray,
    cost: np.ndarray,
    out: LaneArray,
) -> None:
    """`out` is `cost` itself, seen as lanes."""
    fit, row, free = local_fit(size), local_row(size), len(cost) - 1
    for block in range(first_block, min(first_block + _BLOCKS_A_CALL, len(ends))):
        end, last = ends[block], min(WIDTH * (block + 1) - 1, len(data))
        clear(fit)
        rss[0] = np.inf
        for i in range(last - 1, -1, -1):
            weight = where(end > i, 1.0, 0.0)
            load_row(data, i, 0, row)
            add_row(fit, row, weight, weight / maximum(fit[0] + weight, 1.0))
            rss[i] = where(end >= i + shortest, fit[len(fit) - 1], np.inf)
        stop = max(last - shortest + 1, 0)
        out[0, block] = rss[0]
        for m in range(1, min(free, last // shortest)):
            out[m, block] = _cheapest(cost[m - 1], rss, m * shortest, stop)
        # With any number of breaks an end may build on another in its own block, so repeat.
        out[free, block] = rss[0]
        for _ in range((WIDTH - 1) // shortest + 1):
            out[free, block] = minimum(rss[0], _cheapest(cost[free], rss, 0, stop))


def least_costs(data: np.ndarray, shortest: int, most: int) -> tuple[np.ndarray, float]:
    """c(m, j) for m = 0..`most` and j = 0..T, and the least c(m, T) over every m, however large.

    `data` is (T, k, 8), one series in every lane. Regimes have at least `shortest` observations.
    """
    length = len(data)
    columns = (length // WIDTH + 1) * WIDTH
    cost = empty(most + 2, columns)
    cost[:] = np.inf
    ends = packed(np.arange(columns, dtype=float))
    size, rss = data.shape[1] + 1, workspace(length)
    for block in tracked(range(0, len(ends), _BLOCKS_A_CALL), "Dating the breaks"):
        _fill(size, packed(data), ends, block, shortest, rss, cost, packed(cost))
    return cost[:-1, : length + 1], float(cost[-1, length])


def best_breaks(data: np.ndarray, shortest: int, cost: np.ndarray, count: int) -> tuple[int, ...]:
    """The `count` breaks that attain c(count, T), traced back from the last."""
    breaks, end = [], len(data)
    for m in reversed(range(count)):
        stop = end - shortest + 1
        end = int(np.argmin(cost[m, :stop] + tail_rss(data[:end])[:stop, 0]))
        breaks.append(end)
    return tuple(reversed(breaks))
