"""Least squares on subsets of the regressors, all from one factorisation of the full model.

With X = ZR and Z orthonormal, everything in X's span has k coordinates. A submodel is a projection
P_m of these, and what it leaves unfitted of y's coordinates g is its *gap* (I − P_m)g. Its residual
sum of squares is the full model's plus ‖gap‖², and its forecast the full model's less z′gap, z being
the coordinates of the row to forecast. Z's first column is the intercept, so a model that has one
never meets the level of the data.

Each model adds one regressor to a parent. `steps`, (N, 4), lists (model, parent, regressor, number of
regressors), depth first from the model with none. A *case* is one series at one origin. Here eight cases
share the lanes, so that even one series fills them.
"""

import numpy as np

from simlab.kernels.compiler import inline, kernel
from simlab.kernels.expanding import load_row
from simlab.kernels.fit import add_observation, clear, entry, inner, invert_pivots, load, predict
from simlab.kernels.lanes import LaneArray, Mask, any_lane, fma, sqrt, where
from simlab.kernels.local import local_fit, local_row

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
    column: LaneArray, parent: int, parents: np.ndarray, directions: LaneArray, out: LaneArray
) -> Mask:
    """Fill `out` with the unit vector that `column` adds to a parent's span; with zeros if none."""
    load(out, column)
    before = after = inner(out, out)
    unsure = before == before
    for _ in range(2):
        ancestor = parent
        while parents[ancestor] >= 0:
            unit = directions[ancestor]
            part = where(unsure, inner(out, unit), 0.0)
            for i in range(len(out)):
                out[i] = fma(-part, unit[i], out[i])
            ancestor = parents[ancestor]
        after = inner(out, out)
        # Gram–Schmidt needs its second pass only after heavy cancellation.
        unsure = after <= 1e-3 * before
        if not any_lane(unsure):
            break
    level = column[0] * column[0]
    is_new = after > _OF_SPREAD**2 * (before - level) + _OF_LEVEL**2 * level
    scale = where(is_new, 1.0 / sqrt(after), 0.0)
    for i in range(len(out)):
        out[i] *= scale
    return is_new


@kernel
def project(
    frames: LaneArray,
    steps: np.ndarray,
    parents: np.ndarray,
    directions: LaneArray,
    gaps: LaneArray,
    summary: LaneArray,
) -> None:
    """From `frames`, (groups, k + 2, k), fill each model's last direction and its gap, (groups, N, k), and
    `summary`, (3, N, groups): its number of identified coefficients, ‖gap‖² and −z′gap.
    """
    k = frames.shape[2]
    for group in range(len(frames)):
        frame = frames[group]
        for s in range(len(steps)):
            m, parent = steps[s, 0], steps[s, 1]
            direction, gap = directions[group, m], gaps[group, m]
            if s == 0:
                clear(direction)
                load(gap, frame[k])
                summary[0, m, group] = 0.0
            else:
                is_new = _new_direction(frame[steps[s, 2]], parent, parents, directions[group], direction)
                inherited = gaps[group, parent]
                part = inner(inherited, direction)
                for i in range(k):
                    gap[i] = fma(-part, direction[i], inherited[i])
                summary[0, m, group] = summary[0, parent, group] + where(is_new, 1.0, 0.0)
            summary[1, m, group], summary[2, m, group] = inner(gap, gap), -inner(gap, frame[k + 1])
