"""The exact minimum of w′Kw over weights w ≥ 0 that sum to one, for a problem in each lane.

K_lm = p_l′p_m + (c_l + c_m)/2 for some points p and costs c ≥ 0, so the criterion is
‖Σ w_m p_m‖² + Σ w_m c_m. This is Wolfe's (1976) nearest-point method. The points with positive weight
(the *support*) are kept affinely independent, so there are at most d + 1 of them in d dimensions however
many points there are, and only their columns of K are ever formed. Each round admits the point with the
steepest slope, then moves to the minimum on the support's affine hull, dropping any point whose weight
reaches zero on the way.

The caller supplies K, as `simplex_points` shows. A lane keeps its support in its own *places*. An empty
place adds exact zeros, so no lane's result depends on how many its neighbours use.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from simlab.kernels.calls import call, entry_for
from simlab.kernels.compiler import inline, kernel
from simlab.kernels.fit import clear, pick
from simlab.kernels.lanes import (
    LaneArray,
    Lanes,
    Mask,
    any_lane,
    fma,
    maximum,
    minimum,
    spread,
    sqrt,
    where,
    workspace,
)

_ROUNDING = 1e-14
# In `Simplex.state`: the point whose column is wanted, the lowest criterion so far, and the least slope
# that counts, relative to its terms.
WANTED, _LOWEST, _TOLERANCE = 0, 1, 2
# In place of a point's number.
_NONE, _SOLVED = -1.0, -2.0


class Simplex(NamedTuple):
    """The solver's workspace."""

    address: int  # of the compiled step, which all criteria and all k share
    state: LaneArray
    places: np.ndarray  # (1,): how many any lane has used; −1 before the start
    # By point:
    column: LaneArray  # what the caller fills
    sizes: LaneArray  # √K_mm
    # By place:
    support: LaneArray
    weights: LaneArray
    own_sizes: LaneArray
    levels: LaneArray  # Kw. Less w′Kw, it is half the slope towards a point.
    step: LaneArray
    products: LaneArray
    columns: LaneArray
    gram: LaneArray  # K within the support
    triangle: LaneArray  # the edges' cross-products as LDL′, with 1/D on the diagonal


def _allocate(count: int, most: int) -> Simplex:
    vectors, squares = workspace(6, most), workspace(2, most, most)
    by_place = [*vectors, workspace(most, count), *squares]
    return Simplex._make([0, workspace(3), np.zeros(1, np.int64), *workspace(2, count), *by_place])


@cache
def _address() -> int:
    return entry_for(_ADVANCE, _allocate(1, 1))


def simplex_workspace(count: int, dimensions: int) -> Simplex:
    """For `count` points in so many `dimensions`."""
    return _allocate(count, min(count, dimensions + 2))._replace(address=_address())


@inline
def _start(work: Simplex) -> None:
    lowest, best, total = spread(np.inf), spread(_SOLVED), spread(0.0)
    for m in range(len(work.column)):
        value = work.column[m]
        work.sizes[m] = sqrt(abs(value))
        lowest, best = where(value < lowest, value, lowest), where(value < lowest, m, best)
        total += value
    work.state[WANTED] = where(total < np.inf, best, _SOLVED)
    work.state[_LOWEST], work.state[_TOLERANCE], work.places[0] = np.inf, _ROUNDING, 0


@inline
def is_unsolved(work: Simplex) -> bool:
    return any_lane(work.state[WANTED] > _SOLVED)


@inline
def _admit(work: Simplex) -> None:
    """Put each lane's wanted point in its first empty place."""
    entering, support = work.state[WANTED], work.support
    waiting = entering >= 0
    for place in range(len(support)):
        if not any_lane(waiting):
            break
        if place == work.places[0]:
            support[place], work.own_sizes[place] = _NONE, 0.0
            work.weights[place] = where(waiting, 1.0 if place == 0 else 0.0, 0.0)
            clear(work.columns[place])
            for other in range(place + 1):
                work.gram[place, other] = work.gram[other, place] = 0.0
            work.places[0] += 1
        here = waiting & (support[place] == _NONE)
        if any_lane(here):
            waiting = waiting & ~here
            support[place] = where(here, entering, support[place])
            work.own_sizes[place] = where(here, pick(work.sizes, entering), work.own_sizes[place])
            for m in range(len(work.column)):
                work.columns[place, m] = where(here, work.column[m], work.columns[place, m])
            for other in range(work.places[0]):
                value = where(here, pick(work.column, support[other]), work.gram[place, other])
                work.gram[place, other] = work.gram[other, place] = value


@inline
def _weighted(values: LaneArray, work: Simplex) -> Lanes:
    total = spread(0.0)
    for place in range(work.places[0]):
        total = fma(work.weights[place], values[place], total)
    return total


@inline
def _criterion(work: Simplex) -> Lanes:
    """w′Kw. It renews `work.levels`."""
    for place in range(work.places[0]):
        work.levels[place] = _weighted(work.gram[place], work)
    return _weighted(work.levels, work)


@inline
def _newton_step(work: Simplex, moving: Mask) -> None:
    """The change of weights that leads to the minimum on the support's affine hull.

    The hull is spanned by the *edges* from the present mixture to each point but the heaviest.
    """
    size, step, triangle, levels = work.places[0], work.step, work.triangle, work.levels
    value, extent = _criterion(work), _weighted(work.own_sizes, work)
    most, heaviest = spread(0.0), spread(_NONE)
    for i in range(size):
        heaviest = where(work.weights[i] > most, work.support[i], heaviest)
        most = maximum(work.weights[i], most)
    for i in range(size):
        has_edge = moving & (work.support[i] >= 0) & ~(work.support[i] == heaviest)
        descent = where(has_edge, value - levels[i], 0.0)
        pivot, left = work.gram[i, i] - levels[i] + descent, descent
        for j in range(i):
            product = where(has_edge, work.gram[i, j] - levels[j] + descent, 0.0)
            for earlier in range(j):
                product = fma(-triangle[j, earlier], work.products[earlier], product)
            factor = product * triangle[j, j]
            work.products[j], triangle[i, j] = product, factor
            pivot, left = fma(-factor, product, pivot), fma(-factor, step[j], left)
        # A point within the others' hull gets a token pivot. The step then runs far along the flat
        # direction, until some weight reaches zero and independence is restored.
        scale = work.own_sizes[i] + extent
        triangle[i, i] = where(has_edge, 1.0 / maximum(pivot, 0.1 * _ROUNDING * scale * scale), 0.0)
        step[i] = left
    total = spread(0.0)
    for i in range(size):
        step[i] *= triangle[i, i]
    for back in range(size):
        last = np.uintp(size - 1 - back)
        along = step[last]
        for j in range(size - 1 - back):
            step[j] = fma(-triangle[last, j], along, step[j])
        total += along
    for i in range(size):
        step[i] = fma(-total, work.weights[i], step[i])


@inline
def _take_step(work: Simplex) -> Mask:
    """Go as far as the weights allow. Returns the lanes that stopped short, and so dropped a point."""
    weights, step = work.weights, work.step
    reach, blocking = spread(1.0), spread(_NONE)
    for i in range(work.places[0]):
        limit = -weights[i] / step[i]
        blocks = (step[i] < 0) & (limit < reach)
        reach, blocking = where(blocks, limit, reach), where(blocks, i, blocking)
    for i in range(work.places[0]):
        weights[i] = where(blocking == i, 0.0, maximum(fma(reach, step[i], weights[i]), 0.0))
        work.support[i] = where(blocking == i, _NONE, work.support[i])
    return blocking >= 0


@inline
def _steepest(work: Simplex, settled: Mask) -> Lanes:
    """The point to admit next, in the lanes that are `settled` at the minimum on their hull."""
    state, value, extent = work.state, _criterion(work), _weighted(work.own_sizes, work)
    # A round that gains nothing is lost in rounding. Asking for less each time rules out cycles.
    gained = settled & (value < state[_LOWEST])
    tolerance = where(settled & ~gained, 4 * state[_TOLERANCE], state[_TOLERANCE])
    state[_LOWEST], state[_TOLERANCE] = where(gained, value, state[_LOWEST]), tolerance
    bound, margin = value - tolerance * fma(extent, extent, abs(value)), tolerance * extent
    least, entering = spread(np.inf), spread(_SOLVED)
    for m in range(len(work.sizes)):
        level = spread(0.0)
        for place in range(work.places[0]):
            level = fma(work.weights[place], work.columns[place, m], level)
        level = where(level < fma(-margin, work.sizes[m], bound), level, np.inf)
        least, entering = minimum(level, least), where(level < least, m, entering)
    # If it is in the support already, the next step only refines the last.
    for place in range(work.places[0]):
        entering = where(work.support[place] == entering, _NONE, entering)
    return where(tolerance < 1, entering, _SOLVED)


def _advance(work: Simplex) -> None:
    if work.places[0] < 0:
        _start(work)
        return
    moving = work.state[WANTED] > _SOLVED
    _admit(work)
    settled = moving
    if work.places[0] > 1:
        _newton_step(work, moving)
        settled = moving & ~_take_step(work)
    work.state[WANTED] = where(settled, _steepest(work, settled), where(moving, _NONE, _SOLVED))


_ADVANCE = kernel(_advance, no_cpython_wrapper=True)


@inline
def start(work: Simplex) -> None:
    """Begin from the best single point. `work.column` holds K's diagonal."""
    work.places[0] = -1
    advance(work)


@inline
def advance(work: Simplex) -> None:
    """One step. `work.column` holds K's column `work.state[WANTED]`, in the lanes where that is ≥ 0."""
    call(work.address, work)


@inline
def read_weights(work: Simplex, out: LaneArray, group: int) -> None:
    """Fill `out[:, group]`; with NaN in the lanes whose diagonal was not finite."""
    total = spread(0.0)
    for place in range(work.places[0]):
        total += work.weights[place]
    scale = 1 / total
    for m in range(len(out)):
        weight = spread(0.0)
        for place in range(work.places[0]):
            weight = where(work.support[place] == m, work.weights[place], weight)
        out[m, group] = weight * scale
