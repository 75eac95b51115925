"""Tail probabilities from a few exact values. Their logarithms are smooth in the statistic's root."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

SPACING = 0.125
# Every tail probability has underflowed by here.
_LARGEST_ROOT = 100


def nodes(spacing: float) -> np.ndarray:
    """Roots `spacing` apart, and closer near 0, where a tail with few degrees of freedom bends sharply."""
    stretches = [(0, 1, SPACING / 2), (1, 3, SPACING), (3, _LARGEST_ROOT + 2, spacing)]
    return np.concatenate([np.arange(*stretch) for stretch in stretches])


_NODES = nodes(SPACING)


def cubic(x: np.ndarray, y: np.ndarray, at: np.ndarray) -> np.ndarray:
    """The cubic through four points (x, y), each (4, ...), evaluated `at`."""
    total = np.float64(0)
    for i in range(4):
        a, b, c = ((at - x[j]) / (x[i] - x[j]) for j in range(4) if j != i)
        total = total + y[i] * (a * b * c)
    return np.asarray(total)


def tail(
    log_tail: Callable[[float], ArrayLike],
    statistic: ArrayLike,
    shift: ArrayLike = 0.0,
    roots: np.ndarray = _NODES,
) -> np.ndarray:
    """exp(log_tail(√statistic + shift)), from `log_tail` at the four nearest of `roots`.

    The roots are fixed, so a statistic's p-value does not depend on the others that come with it.
    """
    statistic = np.asarray(statistic, dtype=float)
    root = np.minimum(np.sqrt(np.fmax(statistic, 0)) + shift, _LARGEST_ROOT)
    near = roots[np.add.outer(np.arange(4), np.maximum(np.searchsorted(roots, root) - 2, 0))]
    distinct = np.unique(near) if statistic.ndim else near
    logs = np.array([log_tail(float(node)) if node else 0.0 for node in distinct])
    interpolated = cubic(near, logs[np.searchsorted(distinct, near)], root)
    return np.where(np.isnan(statistic), np.nan, np.exp(np.minimum(interpolated, 0)))
