"""Least squares on subsets of the regressors, all from one factorisation of the full model.

With X = ZR and Z orthonormal, everything in X's span has k coordinates. A submodel is a projection
P_m of these, and what it leaves unfitted of y's coordinates g is its *gap* (I − P_m)g. Its residual
sum of squares is the full model's plus ‖gap‖², and its forecast the full model's less z′gap, z being
the coordinates of the row to forecast. Z's first column is the intercept, so a model that has one
never meets the level of the data.

Each model adds one regressor to a parent. `steps`, (N, 3), lists (model, parent, regressor), parents
first; its first row is the model with no regressor. A *case* is one series at one origin. Vectors
are padded as in `vectors`.
"""

import numpy as np

from simlab.kernels.compiler import inline, kernel
from simlab.kernels.expanding import load_row
from simlab.kernels.fit import add_observation, clear, entry, invert_pivots, predict
from simlab.kernels.lanes import LaneArray, sqrt
from simlab.kernels.local import local_fit, local_row
from simlab.kernels.vectors import dot, remove_component, set_multiple, set_sum, set_zero

# What is left of a collinear regressor, relative to its spread and to its level.
_OF_SPREAD, _OF_LEVEL = 1e-11, 1e-14


@kernel
def factor_full_model(
    data: LaneArray, rows: np.ndarray, first_group: int, frame: LaneArray, outcome: LaneArray
) -> None:
    """Fill `frame`, (k + 2, k, P, groups), with R's columns, g and z, and `outcome`, (2, P, groups),
    with the forecast and the residual sum of squares. `frame` starts as zeros.
    """
    k = data.shape[1]
    fit, row, inverse = local_fit(k + 1), local_row(k + 1), local_row(k + 1)
    for group in range(frame.shape[3]):
        first, seen = -1, 0
        for p in range(len(rows)):
            if rows[p, 0] != first:
                clear(fit)
                first = seen = rows[p, 0]
            while seen < rows[p, 1]:
                load_row(data, seen, first_group + group, row)
                seen += 1
                add_observation(fit, row, seen - first, row)
            load_row(data, rows[p, 2], first_group + group, row)
            outcome[0, p, group], outcome[1, p, group] = predict(fit, row, row), fit[entry(k, k)]
            invert_pivots(fit, inverse)
            row[0] = 1.0
            for i in range(k):
                root = sqrt(fit[entry(i, i)])
                frame[i, i, p, group], frame[k + 1, i, p, group] = root, row[i] * sqrt(inverse[i])
                for j in range(i + 1, k + 1):
                    frame[j, i, p, group] = root * fit[entry(i, j)]


@inline
def _new_direction(
    column: np.ndarray, parent: int, parents: np.ndarray, directions: np.ndarray, out: np.ndarray
) -> bool:
    """Fill `out` with the unit vector that `column` adds to a parent's span; with zeros if none."""
    set_multiple(out, 1.0, column)
    before = dot(out, out)
    for _ in range(2):
        ancestor = parent
        while parents[ancestor] >= 0:
            remove_component(out, directions[ancestor])
            ancestor = parents[ancestor]
        after = dot(out, out)
        # Gram–Schmidt needs its second pass only after heavy cancellation.
        if after > 1e-3 * before:
            break
    level = column[0] * column[0]
    is_new = after > _OF_SPREAD**2 * (before - level) + _OF_LEVEL**2 * level
    set_multiple(out, 1.0 / np.sqrt(after) if is_new else 0.0, out)
    return is_new


@kernel
def project(
    frames: np.ndarray,
    steps: np.ndarray,
    parents: np.ndarray,
    directions: np.ndarray,
    gaps: np.ndarray,
    summary: np.ndarray,
) -> None:
    """Fill each model's last direction and its gap, (n, N, k), and `summary`, (3, n, N): its number of
    identified coefficients, ‖gap‖² and −z′gap.
    """
    k = frames.shape[1] - 2
    for case in range(len(frames)):
        frame, direction, gap, sizes = frames[case], directions[case], gaps[case], summary[0, case]
        for s in range(len(steps)):
            m, parent = steps[s, 0], steps[s, 1]
            if s == 0:
                set_zero(direction[m])
                set_multiple(gap[m], 1.0, frame[k])
                sizes[m] = 0.0
            else:
                is_new = _new_direction(frame[steps[s, 2]], parent, parents, direction, direction[m])
                set_sum(gap[m], gap[parent], -dot(gap[parent], direction[m]), direction[m])
                sizes[m] = sizes[parent] + is_new
            summary[1, case, m], summary[2, case, m] = dot(gap[m], gap[m]), -dot(gap[m], frame[k + 1])


@kernel
def orthonormalise(
    data: np.ndarray, rows: np.ndarray, first_series: int, frames: np.ndarray, bases: np.ndarray
) -> None:
    """Fill `bases`, (n, k + 1, t), with Z's columns and the full model's residuals."""
    k, series = data.shape[1], len(frames) // len(rows)
    for case in range(len(frames)):
        frame, basis = frames[case], bases[case]
        start, stop, lane = rows[case // series, 0], rows[case // series, 1], first_series + case % series
        for j in range(k + 1):
            column = basis[j]
            set_zero(column)
            if j == 0:
                for i in range(stop - start):
                    column[i] = 1.0
            else:
                mean = frame[j, 0] / frame[0, 0]
                for i in range(stop - start):
                    column[i] = data[start + i, j - 1, lane] - mean
            for earlier in range(1, j):
                set_sum(column, column, -frame[j, earlier], basis[earlier])
            if j < k:
                set_multiple(column, 0.0 if frame[j, j] == 0 else 1.0 / frame[j, j], column)
