"""The compiled recursion of a dynamic regression, with replications innermost."""

from collections.abc import Callable
from typing import ParamSpec

import numpy as np
from numba import njit

Arguments = ParamSpec("Arguments")
_inlined = njit(inline="always")


def compiled(function: Callable[Arguments, None]) -> Callable[Arguments, None]:
    try:
        return njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # Numba found nowhere to write its cache
        return njit(nogil=True, error_model="numpy")(function)


@_inlined
def _add(total: np.ndarray, coefficient: float, values: np.ndarray) -> None:
    for r in range(len(total)):
        total[r] += coefficient * values[r]


@compiled
def autoregress(x: np.ndarray, ar: float) -> None:
    """Turn the innovations x, (rows, n), into an AR(1) that starts at x[0]."""
    for t in range(1, len(x)):
        _add(x[t], ar, x[t - 1])


@_inlined
def _advance_regressors(x: np.ndarray, t: int, lag_matrix: np.ndarray, earlier_y: np.ndarray) -> None:
    """Add to row t of x what it takes of its row t − 1, and of `earlier_y`, which is y[t − 2]."""
    for i in range(len(x)):
        for source in range(1 + len(x)):
            if lag_matrix[i, source]:
                _add(x[i, t], lag_matrix[i, source], x[source - 1, t - 1] if source else earlier_y)


@_inlined
def _advance_errors(
    memory: np.ndarray, expected: np.ndarray, s: np.ndarray, h: np.ndarray, z: np.ndarray
) -> None:
    """Move `memory`, which holds e_{t−1}, w_{t−1}, w_{t−2}, ..., on by the innovation w = s·√h·z."""
    for r in range(len(z)):
        memory[0, r] = s[r] * (np.sqrt(h[r]) * z[r])
    for lag in range(len(memory) - 1, 0, -1):
        for r in range(len(z)):
            memory[lag, r] = memory[lag - 1, r]
    _add(memory[0], 1.0, expected)


@compiled
def simulate(
    coefficients: tuple[np.ndarray, np.ndarray, np.ndarray],
    regressors: tuple[np.ndarray, np.ndarray],
    innovations: tuple[np.ndarray, np.ndarray, np.ndarray],
    serial: tuple[np.ndarray, np.ndarray],
    out: np.ndarray,
) -> None:
    """Fill `out`, (3, lags + rows, n), with y and its conditional mean and variance.

    The first `lags` values of y are given.

    `coefficients`: the common and own paths of `CoefficientPaths`, for 1, y's lags and the regressors.
    `regressors`: x, (q, rows, n), whose rows after the first come as innovations; and its `lag_matrix`.
    `innovations`: the shocks z, (rows, n), the scales s, (rows, n or 1), and `Errors.variance_law`.
    `serial`: `Errors.arma`, and the first values of what it multiplies, (len(arma), n).
    """
    common, places, own = coefficients
    x, lag_matrix = regressors
    shocks, scales, law = innovations
    arma, memory = serial
    rows, n = shocks.shape
    lags = out.shape[1] - rows
    base, arch, garch, level = law[0], law[1], law[2], law[3]
    h = np.full(n, base / (1 - arch - garch))
    u_squared, expected_error, scale = h.copy(), np.empty(n), np.empty(n)
    for t in range(rows):
        y, mean, variance = out[0, lags + t], out[1, lags + t], out[2, lags + t]
        if t:
            _advance_regressors(x, t, lag_matrix, out[0, lags + t - 2])

        for r in range(n):
            mean[r] = common[t, 0]
        if places[0] >= 0:
            _add(mean, 1.0, own[places[0], t])
        for term in range(1, 1 + lags + len(x)):
            values = out[0, lags + t - term] if term <= lags else x[term - lags - 1, t]
            _add(mean, common[t, term], values)
            if places[term] >= 0:
                moved = own[places[term], t]
                for r in range(n):
                    mean[r] += moved[r] * values[r]
        if len(arma):
            expected_error[:] = 0
            for lag in range(len(arma)):
                _add(expected_error, arma[lag], memory[lag])
            _add(mean, 1.0, expected_error)

        previous, shock = out[0, lags + t - 1], shocks[t]
        if scales.shape[1] == 1:
            scale[:] = scales[t, 0]
        else:
            scale = scales[t]
        for r in range(n):
            variance[r] = base + arch * u_squared[r] + level * previous[r] * previous[r]
        if garch:
            for r in range(n):
                variance[r] += garch * h[r]
                h[r] = variance[r]
        if len(arma):
            _advance_errors(memory, expected_error, scale, variance, shock)
        for r in range(n):
            u = np.sqrt(variance[r]) * shock[r]
            u_squared[r] = u * u
            y[r] = mean[r] + scale[r] * u
            variance[r] *= scale[r] * scale[r]
