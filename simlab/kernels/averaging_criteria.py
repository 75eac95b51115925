"""The jackknife and plug-in criteria of model averaging, in the coordinates of `submodels`.

Only the first M of the N models are candidates; the rest are parents that they need. The points of
one case are built and used at once, since those of many would not fit in memory.
"""

import numpy as np

from simlab.kernels.compiler import inline, kernel
from simlab.kernels.expanding import SATURATED
from simlab.kernels.lanes import fma, spread, where
from simlab.kernels.simplex import Simplex, minimise
from simlab.kernels.vectors import dot, lanes_of, remove_component, set_multiple, set_sum, set_zero


@inline
def _left_out(
    basis: np.ndarray,
    direction: np.ndarray,
    gap: np.ndarray,
    inherited: np.ndarray,
    leverage: np.ndarray,
    out: np.ndarray,
) -> None:
    """Fill a model's `leverage`, which is its parent's plus one term, and its e_i/(1 − h_i)."""
    k = len(basis) - 1
    for i in range(len(lanes_of(out))):
        residual, newest, full = lanes_of(basis[k])[i], spread(0.0), spread(0.0)
        for j in range(k):
            z = lanes_of(basis[j])[i]
            residual, newest, full = fma(gap[j], z, residual), fma(direction[j], z, newest), fma(z, z, full)
        h = fma(newest, newest, lanes_of(inherited)[i])
        lanes_of(leverage)[i] = h
        lanes_of(out)[i] = where(full >= SATURATED, 0.0, residual / (1.0 - h))


@kernel
def jackknife_weights(
    bases: np.ndarray,
    steps: np.ndarray,
    directions: np.ndarray,
    gaps: np.ndarray,
    leverages: np.ndarray,
    points: np.ndarray,
    no_costs: np.ndarray,
    work: Simplex,
    weights: np.ndarray,
) -> None:
    """Fill `weights`, (n, M), to minimise ‖Σ w_m ẽ_m‖². `leverages` and `points` are workspace, (N, t)."""
    for case in range(len(weights)):
        set_zero(leverages[steps[0, 0]])
        for s in range(len(steps)):
            m, inherited = steps[s, 0], leverages[steps[s, 1] if s else steps[0, 0]]
            _left_out(bases[case], directions[case, m], gaps[case, m], inherited, leverages[m], points[m])
        minimise(points, no_costs, weights[case], work)


@kernel
def score_roots(bases: np.ndarray, lags: np.ndarray, scores: np.ndarray, roots: np.ndarray) -> None:
    """Fill `roots`, (n, k, k), with S such that S′S estimates Var(Z′e). `roots` starts as zeros.

    Newey and West's estimate with q `lags`, (n,), is the cross-product of the sums of q + 1 adjacent
    scores z_i·e_i, over q + 1; White's has q = 0. S is the triangle of their QR factors.
    `scores` is workspace, (k, t + q).
    """
    k = len(scores)
    for case in range(len(bases)):
        residuals, root = lanes_of(bases[case, k]), roots[case]
        for j in range(k):
            z, score = lanes_of(bases[case, j]), scores[j]
            set_zero(score)
            for lag in range(lags[case] + 1):
                shifted = lanes_of(score[lag:])
                for i in range(len(z)):
                    shifted[i] = fma(z[i], residuals[i], shifted[i])
            set_multiple(score, 1.0 / np.sqrt(lags[case] + 1.0), score)
            for earlier in range(j):
                root[earlier, j] = remove_component(score, scores[earlier])
            root[j, j] = np.sqrt(dot(score, score))
            set_multiple(score, 0.0 if root[j, j] == 0 else 1.0 / root[j, j], score)


@kernel
def variance_traces(roots: np.ndarray, steps: np.ndarray, directions: np.ndarray, out: np.ndarray) -> None:
    """Fill `out`, (n, N), with tr(P_m S′S), the variance of each model's fitted values."""
    for case in range(len(out)):
        out[case, steps[0, 0]] = 0.0
        for s in range(1, len(steps)):
            m, trace = steps[s, 0], out[case, steps[s, 1]]
            for i in range(roots.shape[1]):
                trace += dot(roots[case, i], directions[case, m]) ** 2
            out[case, m] = trace


@kernel
def plug_in_weights(
    roots: np.ndarray,
    steps: np.ndarray,
    directions: np.ndarray,
    gaps: np.ndarray,
    points: np.ndarray,
    no_costs: np.ndarray,
    work: Simplex,
    weights: np.ndarray,
) -> None:
    """Fill `weights`, (n, M), to minimise ‖Σ w_m gap_m‖² + ‖Σ w_m S P_m‖².

    `points` is workspace, (N, (k + 1)·k): each model's rows of S P_m, then its gap.
    """
    k, width = roots.shape[1:]
    set_zero(points[steps[0, 0]])
    for case in range(len(weights)):
        for s in range(len(steps)):
            m, direction = steps[s, 0], directions[case, steps[s, 0]]
            for i in range(k if s else 0):
                inherited, loading = points[steps[s, 1]][i * width :], dot(roots[case, i], direction)
                set_sum(points[m][i * width :], inherited, loading, direction)
            set_multiple(points[m][k * width :], 1.0, gaps[case, m])
        minimise(points, no_costs, weights[case], work)
