"""The compiled least squares behind `past.ols`. Arrays are laid out as in `window_kernels`."""

from typing import NamedTuple

import numpy as np

from simlab.kernels.block.sized_kernel import SizedKernel
from simlab.kernels.compiler import inline
from simlab.kernels.fit import (
    add_row,
    clear,
    entry,
    has_full_rank,
    invert_pivots,
    leverage,
    load,
    predict,
    solve,
    store,
)
from simlab.kernels.lanes import LaneArray, Mask, any_lane, fma, where
from simlab.kernels.local import local_fit, local_row

# The least pivot that cross-products may leave: relative to a column's sums of squares, and absolutely.
_OF_SPREAD, _OF_LEVEL, _UNDERFLOW = 1e-3, 1e-12, 1e-200


class WeightedRows(NamedTuple):
    columns: np.ndarray  # the regressors' positions in the data, and then y's
    weights: LaneArray  # (t, groups), or (t, 1) if all groups share them
    ridge: float


@inline
def _load_chosen(source: LaneArray, columns: np.ndarray, row: LaneArray) -> None:
    for j in range(1, len(row)):
        row[j] = source[np.uintp(columns[j - 1])]


@inline
def _fit_by_rotations(
    rows: LaneArray, model: WeightedRows, weight_group: int, fit: LaneArray, row: LaneArray
) -> None:
    clear(fit)
    for j in range(1, len(row) - 1):
        fit[entry(j, j)] = model.ridge
    done = 0
    while done < len(rows) and not has_full_rank(fit, row):
        weight = model.weights[done, weight_group]
        total = fit[0] + weight
        _load_chosen(rows[done], model.columns, row)
        add_row(fit, row, weight, where(total == 0.0, 0.0, weight / total), False)
        done += 1
    for later in range(done, len(rows)):
        weight = model.weights[np.uintp(later), weight_group]
        _load_chosen(rows[np.uintp(later)], model.columns, row)
        add_row(fit, row, weight, weight / (fit[0] + weight), True)
    for i in range(len(fit)):
        fit[i] = where(fit[0] > 0.0, fit[i], np.nan)


@inline
def _centred_products(
    rows: LaneArray, model: WeightedRows, weight_group: int, fit: LaneArray, row: LaneArray
) -> None:
    """Fill `fit` with the total weight and the means, and then with the cross-products about those."""
    n = len(row)
    clear(fit)
    for i in range(len(rows)):
        weight = model.weights[np.uintp(i), weight_group]
        _load_chosen(rows[np.uintp(i)], model.columns, row)
        fit[0] += weight
        for j in range(1, n):
            fit[entry(0, j)] = fma(weight, row[j], fit[entry(0, j)])
    for j in range(1, n):
        fit[entry(0, j)] /= fit[0]
    for i in range(len(rows)):
        weight = model.weights[np.uintp(i), weight_group]
        _load_chosen(rows[np.uintp(i)], model.columns, row)
        for j in range(1, n):
            row[j] -= fit[entry(0, j)]
            weighted = weight * row[j]
            for before in range(1, n):
                if before <= j:
                    fit[entry(before, j)] = fma(weighted, row[before], fit[entry(before, j)])
    for j in range(1, n - 1):
        fit[entry(j, j)] += model.ridge


@inline
def _factor(fit: LaneArray, least: LaneArray) -> Mask:
    """Turn `_centred_products` into a fit. Returns the lanes that kept their digits. `least` is workspace."""
    n, sound = len(least), fit[0] > 0.0
    for j in range(1, n):
        level = fit[0] * fit[entry(0, j)] * fit[entry(0, j)]
        least[j] = _OF_SPREAD * fit[entry(j, j)] + _OF_LEVEL * level + _UNDERFLOW
    for i in range(1, n):
        pivot = fit[entry(i, i)]
        sound = sound & (pivot > least[i])
        for j in range(n):
            if j > i:
                slope = fit[entry(i, j)] / pivot
                for later in range(n):
                    if later >= j:
                        fit[entry(j, later)] = fma(-slope, fit[entry(i, later)], fit[entry(j, later)])
                fit[entry(i, j)] = slope
    return sound


@inline
def _is_weighted(weights: LaneArray, weight_group: int) -> Mask:
    differs = ~(weights[0, weight_group] == 1.0)
    for i in range(1, len(weights)):
        differs = differs | ~(weights[i, weight_group] == 1.0)
    return differs


@SizedKernel
def fit_weighted(
    size: int, data: LaneArray, start: int, target: int, model: WeightedRows, fits: LaneArray, out: LaneArray
) -> None:
    """Fill `fits`, (groups, triangle), and `out`, (size + 1, groups), from the rows from `start` on.

    `out` gets the coefficients, the forecast and the minimised criterion. Cross-products take a third of
    the time of rotations. A lane takes rotations if they would cost it over three digits, and if all its
    weights are 1, so that it ties exactly with `recursive`.
    """
    fit, rotated, row = local_fit(size), local_fit(size), local_row(size)
    weighted = _is_weighted(model.weights, 0)
    for group in range(len(data)):
        rows = data[group, start : start + len(model.weights)]
        weight_group = np.uintp(min(group, model.weights.shape[1] - 1))
        if weight_group > 0:
            weighted = _is_weighted(model.weights, weight_group)
        done = weighted
        if any_lane(weighted):
            _centred_products(rows, model, weight_group, fit, row)
            done = weighted & _factor(fit, row)
        if any_lane(~done):
            _fit_by_rotations(rows, model, weight_group, rotated, row)
            for i in range(len(fit)):
                fit[i] = where(done, fit[i], rotated[i])
        store(fit, fits[group])
        solve(fit, row)
        for j in range(len(row) - 1):
            out[j, group] = row[j]
        _load_chosen(data[group, target], model.columns, row)
        out[len(row) - 1, group] = predict(fit, row, row)
        out[len(row), group] = fit[len(fit) - 1]


@SizedKernel
def describe_rows(
    size: int, data: LaneArray, start: int, model: WeightedRows, fits: LaneArray, out: LaneArray
) -> None:
    """Fill `out`, (2, t, groups), with the residuals and the leverages of `fit_weighted`'s `fits`."""
    fit, row, inverse = local_fit(size), local_row(size), local_row(size)
    for group in range(len(data)):
        weight_group = min(group, model.weights.shape[1] - 1)
        load(fit, fits[group])
        invert_pivots(fit, inverse)
        for i in range(len(model.weights)):
            _load_chosen(data[group, start + i], model.columns, row)
            out[0, i, group] = row[len(row) - 1] - predict(fit, row, row)
            out[1, i, group] = model.weights[i, weight_group] * leverage(inverse, row)
