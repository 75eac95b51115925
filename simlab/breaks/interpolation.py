"""Tail probabilities from a few exact values. Their logarithms are smooth in the statistic's root."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

SPACING = 0.125
# Every tail probability has underflowed by here.
_LARGEST_STATISTIC = 1e4


def cubic(x: np.ndarray, y: np.ndarray, at: np.ndarray) -> np.ndarray:
    """The cubic through four points (x, y), each (4, ...), evaluated `at`."""
    return sum(
        y[i] * np.prod([(at - x[j]) / (x[i] - x[j]) for j in range(4) if j != i], axis=0) for i in range(4)
    )


def tail(log_tail: Callable[[float], ArrayLike], statistic: ArrayLike, shift: ArrayLike = 0.0) -> np.ndarray:
    """exp(log_tail(√statistic + shift)), from `log_tail` at the four nearest multiples of `SPACING`.

    The nodes are fixed, so a statistic's p-value does not depend on the others that come with it.
    """
    statistic = np.asarray(statistic, dtype=float)
    root = np.sqrt(np.clip(np.nan_to_num(statistic), 0, _LARGEST_STATISTIC)) + shift
    nodes = np.add.outer(np.arange(4), np.maximum(np.floor(root / SPACING) - 1, 0)) * SPACING
    distinct, position = np.unique(nodes, return_inverse=True)
    logs = np.array([log_tail(float(node)) if node else 0.0 for node in distinct])[
        position.reshape(nodes.shape)
    ]
    return np.where(np.isnan(statistic), np.nan, np.exp(np.minimum(cubic(nodes, logs, root), 0)))
