"""The compiled recursion of a dynamic regression, with replications innermost."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit


def _compiled(function: Callable[..., None]) -> Any:
    try:
        return njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # Numba found nowhere to write its cache
        return njit(nogil=True, error_model="numpy")(function)


@_compiled
def autoregress(x: np.ndarray, ar: float) -> None:
    """Turn the innovations x, (rows, n), into an AR(1) that starts at x[0]."""
    for t in range(1, len(x)):
        previous, current = x[t - 1], x[t]
        for r in range(len(current)):
            current[r] += ar * previous[r]


@_compiled
def simulate(
    path: np.ndarray, x: np.ndarray, shocks: np.ndarray, scales: np.ndarray, law: np.ndarray, out: np.ndarray
) -> None:
    """Fill `out`, (3, lags + rows, n), with y and its conditional mean and variance.

    The first `lags` values of y are given. `path`, (rows, 1 + lags + q), holds the coefficients of
    1, the lags of y and the regressors x, (q, rows, n). `law` is (sigma², arch, level).
    """
    rows, n = shocks.shape
    lags = out.shape[1] - rows
    base, arch, level = law[0], law[1], law[2]
    squared_error = np.full(n, base / (1 - arch))
    for t in range(rows):
        y, mean, variance = out[0, lags + t], out[1, lags + t], out[2, lags + t]
        for r in range(n):
            mean[r] = path[t, 0]
        for term in range(lags + len(x)):
            values = out[0, lags + t - 1 - term] if term < lags else x[term - lags, t]
            coefficient = path[t, 1 + term]
            for r in range(n):
                mean[r] += coefficient * values[r]
        previous, shock, scale = out[0, lags + t - 1], shocks[t], scales[t]
        for r in range(n):
            variance[r] = base + arch * squared_error[r] + level * previous[r] * previous[r]
        for r in range(n):
            error = np.sqrt(variance[r]) * shock[r]
            squared_error[r] = error * error
            y[r] = mean[r] + scale * error
            variance[r] *= scale * scale
