"""The criteria of model averaging that go through the observations, in the coordinates of `submodels`.

They take one case at a time, with its observations as long `vectors`: the leave-one-out residuals of
eight cases and thousands of models would not fit in memory.
"""

from typing import NamedTuple

import numpy as np

from simlab.kernels.compiler import inline, kernel
from simlab.kernels.expanding import SATURATED
from simlab.kernels.fit import entry
from simlab.kernels.lanes import WIDTH, LaneArray, any_lane, fma, spread, where
from simlab.kernels.local import local_fit, local_row
from simlab.kernels.simplex import WANTED, Simplex, advance, is_unsolved, read_weights, start
from simlab.kernels.vectors import TOGETHER, dot, dots, lanes_of, numbers_of, positions


class Observations(NamedTuple):
    """Cases run through the series at one origin, then at the next."""

    series: np.ndarray  # (series, k, T): the regressors, then y
    rows: np.ndarray  # as in `sweep.Program`
    frames: np.ndarray  # (k + 2, k, n)
    basis: np.ndarray  # workspace, (k + 1, t)


@inline
def _orthonormalise(data: Observations, case: int, row: LaneArray, factors: LaneArray) -> None:
    """Fill `data.basis` with Z's columns and the full model's residuals. The last two are workspace."""
    frames, k = data.frames, len(row) - 1
    origin, series = divmod(case, len(data.series))
    first, t = data.rows[origin, 0], data.rows[origin, 1] - data.rows[origin, 0]
    # R's rows divided by its diagonal, and that inverted. The first row then holds the means.
    for i in range(k):
        inverse = 0.0 if frames[i, i, case] == 0 else 1.0 / frames[i, i, case]
        factors[entry(i, i)] = inverse
        for j in range(k + 1):
            if j > i:
                factors[entry(i, j)] = frames[j, i, case] * inverse
    factors[entry(k, k)] = row[0] = 1.0
    observed = data.series[series]
    for part in range(len(lanes_of(data.basis[0]))):
        for j in range(1, k + 1):
            row[j] = lanes_of(observed[j - 1][np.uintp(first) :])[part] - factors[entry(0, j)]
            for i in range(1, k):
                if i < j:
                    row[j] = fma(-row[i], factors[entry(i, j)], row[j])
        for j in range(k + 1):
            lanes_of(data.basis[j])[part] = where(positions(part) < t, row[j] * factors[entry(j, j)], 0.0)


@kernel
def score_covariances(
    size: int, data: Observations, lags: np.ndarray, scores: np.ndarray, out: np.ndarray
) -> None:
    """Fill `out`, (groups, k, k, 8), with Ω, the estimate of Var(Z′e). `scores` is workspace, (k, t + q).

    Newey and West's estimate with q `lags`, one for each case, is the cross-product of the sums of q + 1
    adjacent scores z_i·e_i, over q + 1. White's has q = 0.
    """
    k, row, factors = len(scores), local_row(size), local_fit(size)
    for case in range(len(lags)):
        _orthonormalise(data, case, row, factors)
        group, lane = divmod(case, WIDTH)
        residuals, share = lanes_of(data.basis[k]), 1 / (lags[case] + 1)
        for j in range(k):
            z, score = lanes_of(data.basis[j]), lanes_of(scores[j])
            for i in range(len(score)):
                score[i] = z[i] * residuals[i] if i < len(z) else spread(0.0)
            for lag in range(1, lags[case] + 1):
                shifted = lanes_of(scores[j][lag:])
                for i in range(len(z)):
                    shifted[i] = fma(z[i], residuals[i], shifted[i])
            for other in range(j + 1):
                covariance = dot(scores[j], scores[other]) * share
                out[group, j, other, lane] = out[group, other, j, lane] = covariance


@inline
def _blank_saturated(basis: np.ndarray) -> None:
    """Zero the observations that the full model cannot leave out."""
    for i in range(len(lanes_of(basis[0]))):
        leverage = spread(0.0)
        for j in range(len(basis) - 1):
            leverage = fma(lanes_of(basis[j])[i], lanes_of(basis[j])[i], leverage)
        if any_lane(leverage >= SATURATED):
            for j in range(len(basis)):
                lanes_of(basis[j])[i] = where(leverage >= SATURATED, 0.0, lanes_of(basis[j])[i])


class Submodels(NamedTuple):
    steps: np.ndarray
    directions: np.ndarray  # (groups, N, k, 8)
    gaps: np.ndarray  # likewise
    complements: np.ndarray  # workspace, (k + 1, t): 1 − h_i, by number of regressors. It starts as ones.


@inline
def _left_out(
    basis: np.ndarray, models: Submodels, case: int, direction: LaneArray, gap: LaneArray, out: np.ndarray
) -> None:
    """Fill `out`, (M, t), with e_i/(1 − h_i). `direction` and `gap` are workspace.

    A model's leverage is its parent's plus one term.
    """
    k, steps = len(gap) - 1, models.steps
    group, lane = divmod(case, WIDTH)
    for s in range(0 if steps[0, 0] < len(out) else 1, len(steps)):
        m, size = steps[s, 0], steps[s, 3]
        for j in range(k):
            direction[j], gap[j] = models.directions[group, m, j, lane], models.gaps[group, m, j, lane]
        inherited, own = lanes_of(models.complements[max(size - 1, 0)]), lanes_of(models.complements[size])
        for i in range(len(own)):
            residual, newest = lanes_of(basis[k])[i], spread(0.0)
            for j in range(k):
                z = lanes_of(basis[j])[i]
                residual, newest = fma(gap[j], z, residual), fma(direction[j], z, newest)
            own[i] = fma(-newest, newest, inherited[i])
            if m < len(out):
                lanes_of(out[m])[i] = residual / own[i]


@kernel
def jackknife_weights(
    size: int,
    data: Observations,
    models: Submodels,
    points: np.ndarray,
    work: Simplex,
    spare: LaneArray,
    out: np.ndarray,
) -> int:
    """Fill `out`, (M, n), to minimise ‖Σ w_m ẽ_m‖², for as many cases at once as `points` has room for.

    `points`, (at most 8, M, t), and `spare`, (M, 1), are workspace. Returns the most places that the
    solver used.
    """
    most_places = 0
    cases, sums = len(data.rows) * len(data.series), local_row(TOGETHER)
    row, factors, direction, gap = local_row(size), local_fit(size), local_row(size), local_row(size)
    column, wanted = numbers_of(work.column), numbers_of(work.state)[WANTED]
    for first in range(0, cases, len(points)):
        lanes = min(len(points), cases - first)
        for m in range(len(column)):
            work.column[m] = np.nan
        for lane in range(lanes):
            _orthonormalise(data, first + lane, row, factors)
            _blank_saturated(data.basis)
            _left_out(data.basis, models, first + lane, direction, gap, points[lane])
            dots(points[lane], -1, sums, column, lane)
        start(work)
        while is_unsolved(work):
            for lane in range(lanes):
                if wanted[lane] >= 0:
                    dots(points[lane], int(wanted[lane]), sums, column, lane)
            advance(work)
        read_weights(work, spare, 0)
        for m in range(len(out)):
            for lane in range(lanes):
                out[m, first + lane] = numbers_of(spare[m])[0, lane]
        most_places = max(most_places, work.places[0])
    return most_places
