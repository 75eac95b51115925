"""Forecast intervals from a method's own past errors."""

import math
from bisect import insort

import numpy as np


def errors_needed(level: float) -> int:
    return math.ceil(level / (1 - level) - 1e-9)


def half_widths(errors: np.ndarray, level: float, horizon: int) -> np.ndarray:
    """(P + 1,), from P errors: for each of those forecasts, and for one made after them all.

    With n errors known at a forecast's origin, it is the ⌈level·(n + 1)⌉-th smallest absolute error, or NaN
    if n is too small. If the errors are exchangeable, the next is no larger with probability ≥ `level`.
    """
    count = len(errors)
    after = np.full(count + 1, np.nan)  # by the number of errors known
    ordered: list[float] = []
    for known, error in enumerate(np.abs(errors).tolist(), 1):
        insort(ordered, error)
        rank = max(math.ceil(level * (known + 1) - 1e-9), 1)
        if rank <= known:
            after[known] = ordered[rank - 1]
    return after[[*np.maximum(np.arange(count) - horizon + 1, 0), count]]
