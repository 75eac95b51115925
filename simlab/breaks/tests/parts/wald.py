"""The heteroskedasticity-robust Wald statistic for a break at each date.

W(m) = (β̂₁ − β̂₂)′(V₁ + V₂)⁻¹(β̂₁ − β̂₂), each V being White's covariance in its own regime.

With X′X = U′DU, a regime's θ = Uβ̂ is the last column of its fit, and θ's covariance is the sum of
e²zz′ with z = D⁻¹U′⁻¹x. The second regime is carried into the first's coordinates by A = U₁U₂⁻¹.
So X′X is never formed or inverted, and the level and scale of the regressors cost no digits.
"""

from typing import Literal, get_args

import numpy as np

from simlab.breaks.regimes import add_sample_row
from simlab.kernels.compiler import Size, inline, kernel
from simlab.kernels.expanding import SATURATED, load_row
from simlab.kernels.fit import clear, entry, invert_pivots, leverage, load, predict, store
from simlab.kernels.lanes import WIDTH, LaneArray, Lanes, empty, fma, packed, spread, where, workspace
from simlab.kernels.local import local_fit, local_row
from simlab.support.waiting import tracked

# The residuals e: each regime's own; those divided by 1 − leverage; those of the model with no break.
Robust = Literal["HC0", "HC3", "restricted"]
_HC3, _RESTRICTED = 1, 2

# A pivot of V that has shrunk by this factor in elimination is zero but for rounding.
_SINGULAR = 1e-12
_DATES_A_CALL = 128


@inline
def _covariance(
    fit: LaneArray,
    stable: LaneArray,
    data: LaneArray,
    group: int,
    form: int,
    row: LaneArray,
    inverse: LaneArray,
    out: LaneArray,
) -> None:
    """Fill the triangle `out` with θ's covariance over `data`; NaN if a coefficient is not identified."""
    k = len(row) - 1
    invert_pivots(fit, inverse)
    clear(out)
    for i in range(len(data)):
        load_row(data, i, group, row)
        residual = row[k] - predict(fit, row, row)
        if form == _HC3:
            h = leverage(inverse, row)
            residual = where(h < SATURATED, residual / (1.0 - h), np.nan)
        elif form == _RESTRICTED:
            residual = stable[i]
        row[0] = 1.0
        for b in range(k):
            row[b] *= residual * inverse[b]
            for a in range(k):  # square, so that it unrolls
                if a <= b:
                    out[entry(a, b)] = fma(row[a], row[b], out[entry(a, b)])
    for j in range(k):
        out[0] = where(inverse[j] > 0.0, out[0], np.nan)


@inline
def _carry(head: LaneArray, tail: LaneArray, k: int, out: LaneArray) -> None:
    """Fill the triangle `out` with A, and its last column with θ₁ − Aθ₂."""
    for i in range(k):
        out[entry(i, i)] = 1.0
        for j in range(i + 1, k + 1):
            value = head[entry(i, j)]
            for middle in range(i, j):
                value = fma(-out[entry(i, middle)], tail[entry(middle, j)], value)
            out[entry(i, j)] = value


@inline
def _add_carried(total: LaneArray, carry: LaneArray, covariance: LaneArray, row: LaneArray) -> None:
    """total += A·covariance·A′, and the difference of the coefficients as its last column."""
    k = len(row) - 1
    for i in range(k):
        clear(row)
        for a in range(i, k):
            for b in range(k):
                row[b] = fma(carry[entry(i, a)], covariance[entry(min(a, b), max(a, b))], row[b])
        for j in range(i, k):
            for b in range(j, k):
                total[entry(i, j)] = fma(row[b], carry[entry(j, b)], total[entry(i, j)])
        total[entry(i, k)] = carry[entry(i, k)]


@inline
def _inverse_form(bordered: LaneArray, row: LaneArray) -> Lanes:
    """d′V⁻¹d, by elimination in the triangle [V d; · 0]."""
    k = len(row) - 1
    for i in range(k):
        row[i] = _SINGULAR * bordered[entry(i, i)]
    for i in range(k):
        pivot = where(bordered[entry(i, i)] > row[i], bordered[entry(i, i)], spread(np.nan))
        for b in range(i + 1, k + 1):
            factor = bordered[entry(i, b)] / pivot
            for a in range(i + 1, b + 1):
                bordered[entry(a, b)] = fma(-factor, bordered[entry(i, a)], bordered[entry(a, b)])
    return -bordered[entry(k, k)]


@inline
def _stable_residuals(data: LaneArray, group: int, fit: LaneArray, row: LaneArray, out: LaneArray) -> None:
    clear(fit)
    for i in range(len(data)):
        add_sample_row(fit, data, i, group, row)
    for i in range(len(data)):
        load_row(data, i, group, row)
        out[i] = row[len(row) - 1] - predict(fit, row, row)


@kernel
def _wald(
    size: int, data: LaneArray, first: int, form: int, work: LaneArray, stable: LaneArray, out: LaneArray
) -> None:
    """Fill `out` with W(m) from m = `first` on. `work` has two triangles, then one for each date."""
    total, carry, tails = work[0], work[1], work[2:]
    head, tail, covariance = local_fit(size), local_fit(size), local_fit(size)
    row, inverse = local_row(size), local_row(size)
    for group in range(data.shape[2]):
        if form == _RESTRICTED:
            _stable_residuals(data, group, head, row, stable)
        clear(tail)
        for m in range(len(data) - 1, first - 1, -1):
            add_sample_row(tail, data, m, group, row)
            if m < first + len(out):
                store(tail, tails[m - first])
        clear(head)
        for m in range(1, first + len(out)):
            add_sample_row(head, data, m - 1, group, row)
            if m >= first:
                load(tail, tails[m - first])
                _covariance(head, stable[:m], data[:m], group, form, row, inverse, covariance)
                store(covariance, total)
                _covariance(tail, stable[m:], data[m:], group, form, row, inverse, covariance)
                _carry(head, tail, size - 1, carry)
                _add_carried(total, carry, covariance, row)
                out[m - first, group] = _inverse_form(total, row)


def wald_statistics(data: np.ndarray, edge: int, covariance: Robust) -> np.ndarray:
    """W(m) for m = edge..T − edge, (T − 2·edge + 1, L), in O(T²k²). NaN where V₁ + V₂ does not exist."""
    length, k, lanes = data.shape
    # Compiling for this k pays in a bootstrap or a study, and not for one series.
    size = Size(k + 1) if lanes > WIDTH else k + 1
    form, out = get_args(Robust).index(covariance), empty(length - 2 * edge + 1, lanes)
    work, stable = workspace(_DATES_A_CALL + 2, (k + 1) * (k + 2) // 2), workspace(length)
    for done in tracked(range(0, len(out), _DATES_A_CALL), "Robust Wald statistics"):
        _wald(size, packed(data), edge + done, form, work, stable, packed(out[done : done + _DATES_A_CALL]))
    return out
