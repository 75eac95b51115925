"""Least squares on an expanding sample: discounted forecasts, coefficient paths, left-out residuals.

`data` is (T, k, L) throughout: the k − 1 regressors, then y, with L a multiple of the lane width.
"""

import numpy as np

from simlab.kernels.compiler import Size, inline, kernel
from simlab.kernels.fit import add_row, clear, entry, invert_pivots, leverage, predict, reweigh, solve
from simlab.kernels.lanes import LaneArray, empty, packed, spread, where
from simlab.kernels.local import local_fit, local_row

# An observation this close to leverage 1 fixes a coefficient alone, and cannot be left out.
SATURATED = 1.0 - 1e-10


@inline
def load_row(data: LaneArray, i: int, group: int, row: LaneArray) -> None:
    for j in range(1, len(row)):
        row[j] = data[i, j - 1, group]


@inline
def _add_newest(fit: LaneArray, row: LaneArray, discount: float) -> None:
    reweigh(fit, discount, row)
    add_row(fit, row, spread(1.0), 1.0 / (fit[0] + 1.0))


@kernel
def _discounted(size: int, data: LaneArray, rows: np.ndarray, discount: float, out: LaneArray) -> None:
    fit, row = local_fit(size), local_row(size)
    for group in range(data.shape[2]):
        first, seen = -1, 0
        for p in range(len(rows)):
            if rows[p, 0] != first:
                clear(fit)
                first = seen = rows[p, 0]
            while seen < rows[p, 1]:
                load_row(data, seen, group, row)
                _add_newest(fit, row, discount)
                seen += 1
            load_row(data, rows[p, 2], group, row)
            out[p, group] = predict(fit, row, row)


def discounted_forecasts(data: np.ndarray, rows: np.ndarray, discount: float) -> np.ndarray:
    """Forecasts (P, L) by least squares with weights discount^age. `rows` is as in `sweep.Program`."""
    out = empty(len(rows), data.shape[2])
    _discounted(Size(data.shape[1] + 1), packed(data), rows, float(discount), packed(out))
    return out


@kernel
def _paths(size: int, data: LaneArray, coefficients: LaneArray, pivots: LaneArray, ahead: LaneArray) -> None:
    fit, row, inverse = local_fit(size), local_row(size), local_row(size)
    for group in range(data.shape[2]):
        clear(fit)
        for i in range(len(data)):
            load_row(data, i, group, row)
            invert_pivots(fit, inverse)
            ahead[0, i, group] = predict(fit, row, row)
            ahead[1, i, group] = leverage(inverse, row)
            load_row(data, i, group, row)
            _add_newest(fit, row, 1.0)
            solve(fit, row)
            for j in range(size):
                coefficients[i, j, group] = row[j]
                pivots[i, j, group] = fit[entry(j, j)]


def ols_paths(data: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """OLS on the first 1, 2, ..., T observations.

    Returns the coefficients (T, k, L); the pivots (T, k + 1, L), the last of which is the residual
    sum of squares; and, from the fit *before* each observation, its forecast and x′(X′X)⁻¹x, (T, L).
    """
    length, k, lanes = data.shape
    coefficients, pivots = empty(length, k + 1, lanes), empty(length, k + 1, lanes)
    ahead = empty(2, length, lanes)
    _paths(k + 1, packed(data), packed(coefficients), packed(pivots), packed(ahead))
    return coefficients[:, :k], pivots, ahead[0], ahead[1]


@kernel
def _left_out(size: int, data: LaneArray, out: LaneArray) -> None:
    fit, row, inverse = local_fit(size), local_row(size), local_row(size)
    for group in range(data.shape[2]):
        clear(fit)
        for i in range(len(data)):
            load_row(data, i, group, row)
            _add_newest(fit, row, 1.0)
        invert_pivots(fit, inverse)
        for i in range(len(data)):
            load_row(data, i, group, row)
            residual = row[size - 1] - predict(fit, row, row)
            h = leverage(inverse, row)
            out[i, group] = where(h < SATURATED, residual / (1.0 - h), np.nan)


def left_out_residuals(data: np.ndarray) -> np.ndarray:
    """Leave-one-out residuals e_i / (1 − h_i), (T, L); NaN where h_i = 1."""
    out = empty(len(data), data.shape[2])
    _left_out(data.shape[1] + 1, packed(data), packed(out))
    return out
