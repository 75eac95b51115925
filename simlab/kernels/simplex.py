"""The exact minimum of ‖Σ w_m p_m‖² + Σ w_m c_m over weights w ≥ 0 that sum to one.

This is Wolfe's (1976) nearest-point method with a linear term. The points with positive weight (the
*support*) are kept affinely independent, so there are at most d + 1 of them in d dimensions however
many points there are, and the M × M matrix of the quadratic program, usually singular, is never
formed. Each round admits the point with the steepest slope, then moves to the minimum on the
support's affine hull, dropping any point whose weight reaches zero on the way.

Slopes are halved throughout: that of point m is p_m′x + c_m/2, at x = Σ w_m p_m.
"""

from typing import NamedTuple

import numpy as np

from simlab.kernels.compiler import inline, kernel
from simlab.kernels.lanes import empty
from simlab.kernels.vectors import dot, remove_component, set_multiple, set_sum, set_zero

_ROUNDING = 1e-14


class Simplex(NamedTuple):
    """The solver's workspace."""

    support: np.ndarray  # the first is the anchor
    edges: np.ndarray  # Q of the QR factors of the support's differences from the anchor
    triangle: np.ndarray  # R, transposed
    step: np.ndarray
    lengths: np.ndarray  # ‖p_m‖
    x: np.ndarray


def simplex_workspace(count: int, width: int) -> Simplex:
    """For `count` points, each a padded vector of `width`."""
    most = min(count, width + 2)
    support = np.empty(most, dtype=np.int64)
    return Simplex(support, empty(most, width), empty(most, most), empty(most), empty(count), empty(width))


@inline
def _factor(points: np.ndarray, costs: np.ndarray, first: int, size: int, work: Simplex) -> None:
    """Renew the QR factors from place `first` of the support on."""
    anchor = work.support[0]
    for i in range(max(first, 1), size):
        m, edge = work.support[i], work.edges[i]
        set_sum(edge, points[m], -1.0, points[anchor])
        for j in range(1, i):
            work.triangle[i, j] = remove_component(edge, work.edges[j])
        length = np.sqrt(dot(edge, edge))
        # A point within the others' hull gets a token length. The step then runs far along the flat
        # direction, until some weight reaches zero and independence is restored.
        scale = work.lengths[m] + work.lengths[anchor] + np.sqrt(abs(costs[m]) + abs(costs[anchor]))
        work.triangle[i, i] = max(length, _ROUNDING * scale)
        set_multiple(edge, 1.0 / work.triangle[i, i], edge)


@inline
def _combine(points: np.ndarray, weights: np.ndarray, size: int, work: Simplex) -> None:
    set_zero(work.x)
    for i in range(size):
        set_sum(work.x, work.x, weights[work.support[i]], points[work.support[i]])


@inline
def _newton_step(points: np.ndarray, costs: np.ndarray, size: int, work: Simplex) -> None:
    """The change of the support's weights that leads from x to the minimum on its affine hull."""
    step, triangle, anchor = work.step, work.triangle, work.support[0]
    base = dot(points[anchor], work.x) + 0.5 * costs[anchor]
    for i in range(1, size):
        m = work.support[i]
        value = base - dot(points[m], work.x) - 0.5 * costs[m]
        for j in range(1, i):
            value -= triangle[i, j] * step[j]
        step[i] = value / triangle[i, i]
    step[0] = 0.0
    for i in range(size - 1, 0, -1):
        value = step[i]
        for j in range(i + 1, size):
            value -= triangle[j, i] * step[j]
        step[i] = value / triangle[i, i]
        step[0] -= step[i]


@inline
def _descend(points: np.ndarray, costs: np.ndarray, weights: np.ndarray, size: int, work: Simplex) -> int:
    """Move to the minimum over a face of the support. Returns the size of that face."""
    support, step, stale = work.support, work.step, size - 1
    while True:
        _factor(points, costs, stale, size, work)
        _newton_step(points, costs, size, work)
        reach, blocking = 1.0, -1
        for i in range(size):
            if weights[support[i]] + reach * step[i] < 0:
                reach, blocking = -weights[support[i]] / step[i], i
        total = 0.0
        for i in range(size):
            weights[support[i]] = 0.0 if i == blocking else max(weights[support[i]] + reach * step[i], 0.0)
            total += weights[support[i]]
        for i in range(size):
            weights[support[i]] /= total
        _combine(points, weights, size, work)
        if blocking < 0:
            return size
        size -= 1
        support[blocking], stale = support[size], blocking


@inline
def minimise(points: np.ndarray, costs: np.ndarray, weights: np.ndarray, work: Simplex) -> None:
    """Fill `weights`, (M,), from the first M `points` and `costs`; with NaN if any is not finite."""
    count, support, lengths, x = len(weights), work.support, work.lengths, work.x
    lowest, total = np.inf, 0.0
    for m in range(count):
        square = dot(points[m], points[m])
        lengths[m], weights[m] = np.sqrt(square), 0.0
        total += square + costs[m]
        if square + costs[m] < lowest:
            lowest, support[0] = square + costs[m], m
    if not abs(total) < np.inf:
        for m in range(count):
            weights[m] = np.nan
        return
    size, tolerance, weights[support[0]] = 1, _ROUNDING, 1.0
    _combine(points, weights, size, work)
    lowest = np.inf
    while tolerance < 1:
        square, cost, extent = dot(x, x), 0.0, 0.0
        for i in range(size):
            cost += weights[support[i]] * costs[support[i]]
            extent += weights[support[i]] * lengths[support[i]]
        # A round that gains nothing is lost in rounding. Asking for less each time rules out cycles.
        if square + cost < lowest:
            lowest = square + cost
        else:
            tolerance *= 4
        level, noise = square + 0.5 * cost, extent * extent + abs(cost)
        steepest, entering = 0.0, -1
        for m in range(count):
            slope = dot(points[m], x) + 0.5 * costs[m] - level
            if slope < steepest and -slope > tolerance * (noise + lengths[m] * extent + abs(costs[m])):
                steepest, entering = slope, m
        if entering < 0:
            return
        # If it is in the support already, the step only refines the last one.
        known = size == len(support)
        for i in range(size):
            known |= support[i] == entering
        if not known:
            support[size] = entering
            size += 1
        size = _descend(points, costs, weights, size, work)


@kernel
def _minimise_each(points: np.ndarray, costs: np.ndarray, weights: np.ndarray, work: Simplex) -> None:
    for case in range(len(weights)):
        minimise(points[case], costs[case], weights[case], work)


def simplex_weights(points: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """The weights (n, M) of n problems: `costs` is (n, M); `points` is (n, M or more, padded d)."""
    weights = np.empty(costs.shape)
    work = simplex_workspace(costs.shape[1], points.shape[2])
    _minimise_each(points, np.ascontiguousarray(costs, dtype=float), weights, work)
    return weights
