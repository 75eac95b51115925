"""The plug-in criteria of model averaging, in the coordinates of `submodels`.

`covariances`, (groups, k, k), holds each case's Ω. Only the first M of the N models are candidates; the
rest are parents that they need.
"""

from typing import NamedTuple

import numpy as np

from simlab.kernels.compiler import inline, kernel
from simlab.kernels.fit import inner, load, pick, pick_fit
from simlab.kernels.lanes import LaneArray, Lanes, any_lane, fma, where
from simlab.kernels.local import local_row
from simlab.kernels.simplex import WANTED, Simplex, advance, is_unsolved, read_weights, start
from simlab.kernels.simplex_points import fill_products, fill_squares


@inline
def _traces(
    matrix: LaneArray, steps: np.ndarray, directions: LaneArray, row: LaneArray, out: LaneArray
) -> None:
    """out[m] = tr(P_m·matrix): its parent's, plus one term. `row` is workspace."""
    out[steps[0, 0]] = 0.0
    for s in range(1, len(steps)):
        m, trace = np.uintp(steps[s, 0]), out[np.uintp(steps[s, 1])]
        load(row, directions[m])
        for i in range(len(row)):
            trace = fma(inner(row, matrix[i]), row[i], trace)
        out[m] = trace


@kernel
def variance_traces(
    covariances: LaneArray, steps: np.ndarray, directions: LaneArray, traces: LaneArray, out: LaneArray
) -> None:
    """Fill `out`, (M, groups), with tr(P_m Ω), the variance of each model's fitted values.

    `traces`, (N,), is workspace.
    """
    row = local_row(directions.shape[2])
    for group in range(len(covariances)):
        _traces(covariances[group], steps, directions[group], row, traces)
        for m in range(len(out)):
            out[m, group] = traces[m]


class PlugInWork(NamedTuple):
    parents: LaneArray  # (N,): the same in every lane, and negative for the model with no regressor
    traces: LaneArray  # (N,)
    matrix: LaneArray  # (k, k)


@inline
def _project_matrix(
    covariance: LaneArray, directions: LaneArray, model: Lanes, row: LaneArray, work: PlugInWork
) -> None:
    """work.matrix = Ω·P_model, each lane with its own model. `row` is workspace."""
    for i in range(len(row)):
        for j in range(len(row)):
            work.matrix[i, j] = 0.0
    parent = where(model >= 0, pick(work.parents, model), model)
    while any_lane(parent >= 0):
        pick_fit(directions, model, row)
        for i in range(len(row)):
            loading = where(parent >= 0, inner(row, covariance[i]), 0.0)
            for j in range(len(row)):
                work.matrix[i, j] = fma(loading, row[j], work.matrix[i, j])
        model, parent = parent, where(parent >= 0, pick(work.parents, parent), parent)


@kernel
def plug_in_weights(
    k: int,
    covariances: LaneArray,
    steps: np.ndarray,
    directions: LaneArray,
    gaps: LaneArray,
    work: PlugInWork,
    solver: Simplex,
    out: LaneArray,
) -> None:
    """Fill `out`, (M, groups), to minimise w′Kw with K_lm = gap_l′gap_m + tr(P_m Ω P_l)."""
    column, row = solver.column, local_row(k)
    for group in range(len(gaps)):
        fill_squares(gaps[group], row, column)
        _traces(covariances[group], steps, directions[group], row, work.traces)
        for m in range(len(column)):
            column[m] += work.traces[m]
        start(solver)
        while is_unsolved(solver):
            wanted = solver.state[WANTED]
            fill_products(gaps[group], wanted, row, column)
            _project_matrix(covariances[group], directions[group], wanted, row, work)
            _traces(work.matrix, steps, directions[group], row, work.traces)
            for m in range(len(column)):
                column[m] += work.traces[m]
            advance(solver)
        read_weights(solver, out, group)
