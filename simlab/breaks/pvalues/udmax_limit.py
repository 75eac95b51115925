"""The limiting null distribution of UDmax (Bai and Perron 1998), for any k, trimming and number of breaks.

UDmax is the largest over m of sup-F(m), the best m-break partition's gain in fit, over m. So

    P(UDmax > c) = P(sup-F > c) + P(sup-F ≤ c < UDmax).

The first term is computed, and is most of a small p-value. The second is simulated from random walks with
a fixed seed. They take fewer steps than sup-F's grid, and Siegmund's correction makes up the difference.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from simlab.breaks.pvalues import sup_f_limit
from simlab.kernels.compiler import kernel
from simlab.kernels.lanes import LaneArray, empty, fma, maximum, packed, spread, workspace
from simlab.support.waiting import tracked

_STEPS, _WALKS, _BATCH = 200, 8192, 256


@kernel
def _best_gains(walks: LaneArray, shortest: int, gain: LaneArray, best: LaneArray, out: LaneArray) -> None:
    """out[m]: the most of Σ |increment|²/length over m + 1 regimes, from `walks`, (steps + 1, k, L)."""
    steps = len(walks) - 1
    for group in range(walks.shape[2]):
        for end in range(shortest, steps + 1):
            if steps - shortest < end < steps:
                continue
            for start in range(end - shortest + 1):
                total = spread(0.0)
                for j in range(walks.shape[1]):
                    increment = walks[end, j, group] - walks[start, j, group]
                    total = fma(increment, increment, total)
                gain[start] = total * (1.0 / (end - start))
            best[0, end] = gain[0]
            for m in range(1, min(len(out), end // shortest)):
                most = spread(0.0)
                for start in range(m * shortest, end - shortest + 1):
                    most = maximum(best[m - 1, start] + gain[start], most)
                best[m, end] = most
        for m in range(len(out)):
            out[m, group] = best[m, steps]


@lru_cache(maxsize=32)
def _simulated(k: int, trim: float, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Sorted draws of sup-F, and of UDmax over 1 to `most` breaks."""
    shortest = max(round(trim * _STEPS), 1)
    most = min(most, _STEPS // shortest - 1)
    rng, batches = np.random.default_rng(0), []
    walks, gains = empty(_STEPS + 1, k, _BATCH), empty(most + 1, _BATCH)
    walks[0] = 0
    for _ in tracked(range(0, _WALKS, _BATCH), "UDmax's distribution"):
        np.cumsum(rng.standard_normal((_STEPS, k, _BATCH)), axis=0, out=walks[1:])
        _best_gains(
            packed(walks), shortest, workspace(_STEPS), workspace(most + 1, _STEPS + 1), packed(gains)
        )
        batches.append((gains[1:] - gains[0]) / np.arange(1, most + 1)[:, None])
    shift = sup_f_limit.span_and_shift(trim, _STEPS)[1] - sup_f_limit.span_and_shift(trim, 1000)[1]
    by_count = (np.sqrt(np.maximum(np.hstack(batches), 0)) + shift) ** 2
    return np.sort(by_count[0]), np.sort(by_count.max(axis=0))


def pvalue(statistic: ArrayLike, k: int, trim: float, most: int) -> np.ndarray:
    """P(UDmax > statistic) with no break."""
    one_break, any_number = _simulated(k, trim, most)
    between = np.searchsorted(one_break, np.asarray(statistic)) - np.searchsorted(
        any_number, np.asarray(statistic)
    )
    return np.minimum(sup_f_limit.pvalue(statistic, k, trim) + between / _WALKS, 1)
