"""The minimum of ‖Σ w_m p_m‖² + Σ w_m c_m on the simplex, for points p that are given in full."""

import numpy as np

from simlab.kernels.compiler import Size, inline, kernel
from simlab.kernels.fit import inner, load, pick_fit
from simlab.kernels.lanes import LaneArray, Lanes, empty, fma, gather, packed
from simlab.kernels.local import local_row
from simlab.kernels.simplex import (
    WANTED,
    Simplex,
    advance,
    is_unsolved,
    read_weights,
    simplex_workspace,
    start,
)


@inline
def fill_squares(points: LaneArray, point: LaneArray, out: LaneArray) -> None:
    """out[m] = ‖p_m‖². `point` is workspace."""
    for m in range(len(out)):
        load(point, points[m])
        out[m] = inner(point, point)


@inline
def fill_products(points: LaneArray, other: Lanes, chosen: LaneArray, out: LaneArray) -> None:
    """out[m] = p_m′p_other, each lane with its own `other`. `chosen` is workspace for a point."""
    pick_fit(points, other, chosen)
    for m in range(len(out)):
        out[m] = inner(chosen, points[m])


@kernel
def _minimise_each(
    dimensions: int, points: LaneArray, costs: LaneArray, work: Simplex, out: LaneArray
) -> None:
    chosen = local_row(dimensions)
    for group in range(len(points)):
        fill_squares(points[group], chosen, work.column)
        for m in range(len(costs)):
            work.column[m] += costs[m, group]
        start(work)
        while is_unsolved(work):
            wanted = work.state[WANTED]
            fill_products(points[group], wanted, chosen, work.column)
            cost = gather(costs, wanted, len(points), group)
            for m in range(len(costs)):
                work.column[m] = fma(0.5, costs[m, group] + cost, work.column[m])
            advance(work)
        read_weights(work, out, group)


def simplex_weights(points: LaneArray, costs: np.ndarray) -> np.ndarray:
    """The weights (M, 8g) of 8g problems: `costs` is (M, 8g), and `points` is (g, M or more, d) in lanes."""
    weights, dimensions = empty(*costs.shape), points.shape[2]
    work = simplex_workspace(len(costs), dimensions)
    _minimise_each(
        Size(dimensions), points, packed(np.ascontiguousarray(costs, float)), work, packed(weights)
    )
    return weights
