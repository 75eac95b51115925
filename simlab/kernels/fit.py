"""A least-squares fit that grows one observation at a time.

A *row* has n = k + 1 entries: 1 for the intercept, the other k − 1 regressors, then y. A *fit* is
the factorisation Z′WZ = U′DU of the rows Z seen so far, U unit upper triangular, in one packed
triangle with D on the diagonal. So its first entry is the total weight, its first row holds the
means, and its last entry is the residual sum of squares.

Rows enter by square-root-free Givens rotations (Gentleman 1973) in O(k²). No cross-product is
formed and nothing is ever subtracted out, so a fit keeps its digits whatever the data's level or
scale. A regressor that is constant or collinear in the rows seen has an empty pivot, and counts
as left out of the model until a row brings it something new.

Triangular loops are written square, with a condition: LLVM unrolls only those reliably.
"""

from simlab.kernels.compiler import inline
from simlab.kernels.lanes import LaneArray, Lanes, any_lane, first_lane, fma, gather, minimum, spread, where

# Fits live on the stack. One of this many regressors takes 336 kB, and a kernel may hold six.
MOST_REGRESSORS = 101

_EMPTY = 1e-250
# What elimination leaves of a collinear entry, relative to the terms that cancelled.
_ROUNDING = 1e-12


def fit_length(k: int) -> int:
    """The number of entries in a fit with k coefficients."""
    return (k + 1) * (k + 2) // 2


@inline
def entry(i: int, j: int) -> int:
    """Where element (i, j), i ≤ j, lies in a packed triangle."""
    return ((j * (j + 1)) >> 1) + i


@inline
def load(local: LaneArray, source: LaneArray) -> None:
    for i in range(len(local)):
        local[i] = source[i]


@inline
def store(local: LaneArray, target: LaneArray) -> None:
    for i in range(len(local)):
        target[i] = local[i]


@inline
def clear(target: LaneArray) -> None:
    for i in range(len(target)):
        target[i] = 0.0


@inline
def inner(local: LaneArray, other: LaneArray) -> Lanes:
    total = spread(0.0)
    for i in range(len(local)):
        total = fma(local[i], other[i], total)
    return total


@inline
def pick(values: LaneArray, index: Lanes) -> Lanes:
    """`values[index]`, each lane with its own index."""
    return gather(values, index, 1, 0)


@inline
def pick_fit(fits: LaneArray, index: Lanes, out: LaneArray) -> None:
    """Copy `fits[index]` to `out`, each lane with its own index."""
    shared = first_lane(index)
    if 0 <= shared < len(fits) and not any_lane(~(index == shared)):
        load(out, fits[int(shared)])
    else:
        for i in range(len(out)):
            out[i] = gather(fits, index, len(out), i)


@inline
def _rotate_slopes(fit: LaneArray, row: LaneArray, weight: Lanes, first: int, full_rank: bool) -> None:
    """Rotate a centred row, which is 0 before entry `first`, into the fit. `row` is overwritten."""
    n = len(row)
    for i in range(1, n - 1):
        if i < first:
            continue
        pivot, x = fit[entry(i, i)], row[i]
        vacant = pivot < _EMPTY
        if not full_rank and any_lane(vacant):
            cancelled = abs(fit[entry(0, i)])
            for above in range(1, n - 1):
                if above < i:
                    cancelled += abs(row[above] * fit[entry(above, i)])
            x = where(vacant & (abs(x) <= _ROUNDING * cancelled), 0.0, x)
            vacant = fma(weight * x, x, pivot) < _EMPTY
            weighted = where(vacant, 0.0, weight * x)
            grown = fma(weighted, x, pivot)
            inverse = where(vacant, 0.0, 1.0 / grown)
            cosine = where(vacant, 1.0, pivot * inverse)
        else:
            weighted = weight * x
            grown = fma(weighted, x, pivot)
            inverse = 1.0 / grown
            cosine = pivot * inverse
        sine = weighted * inverse
        fit[entry(i, i)] = grown
        weight = weight * cosine
        for j in range(n):
            if j > i:
                old = fit[entry(i, j)]
                fit[entry(i, j)] = fma(sine, row[j], cosine * old)
                row[j] = fma(-x, old, row[j])
    fit[entry(n - 1, n - 1)] = fma(weight * row[n - 1], row[n - 1], fit[entry(n - 1, n - 1)])


@inline
def has_full_rank(fit: LaneArray, row: LaneArray) -> bool:
    """Whether no lane has an empty pivot. `row` only gives the size."""
    least = fit[0]
    for i in range(1, len(row) - 1):
        least = minimum(fit[entry(i, i)], least)
    return not any_lane(least < _EMPTY)


@inline
def add_row(fit: LaneArray, row: LaneArray, weight: Lanes, share: Lanes, full_rank: bool = False) -> None:
    """Add an observation with `weight`, which is `share` of the new total. `row` is overwritten.

    A caller that knows the fit to have `full_rank` saves the checks, and gets the same bits.
    """
    fit[0] += weight
    for j in range(1, len(row)):
        row[j] -= fit[entry(0, j)]
        fit[entry(0, j)] = fma(share, row[j], fit[entry(0, j)])
    _rotate_slopes(fit, row, fma(-weight, share, weight), 1, full_rank)


@inline
def add_observation(fit: LaneArray, source: LaneArray, count: int, row: LaneArray) -> None:
    """Add `source` as the `count`-th observation of an unweighted fit. `row` is workspace."""
    load(row, source)
    add_row(fit, row, spread(1.0), spread(1.0 / count))


@inline
def reweigh(fit: LaneArray, factor: Lanes, row: LaneArray) -> None:
    """Multiply every observation's weight by `factor`. `row` only gives the size."""
    for i in range(len(row)):
        fit[entry(i, i)] *= factor


@inline
def merge(fit: LaneArray, other: LaneArray, row: LaneArray) -> None:
    """Add all of `other`'s observations to `fit`, with their weights, in O(k³). `row` is workspace."""
    n = len(row)
    for j in range(1, n):
        row[j] = other[entry(0, j)]
    add_row(fit, row, other[0], other[0] / (fit[0] + other[0]))
    for i in range(1, n - 1):
        for j in range(1, n):
            row[j] = other[entry(i, j)] if j > i else spread(1.0 if j == i else 0.0)
        _rotate_slopes(fit, row, other[entry(i, i)], i, False)
    fit[entry(n - 1, n - 1)] += other[entry(n - 1, n - 1)]


@inline
def predict(fit: LaneArray, source: LaneArray, row: LaneArray) -> Lanes:
    """x′β̂ for the regressors x in `source`. Leaves U′⁻¹x in `row[1:k]`, for `leverage`."""
    n = len(row)
    total = fit[entry(0, n - 1)]
    for j in range(1, n - 1):
        x = source[j] - fit[entry(0, j)]
        for i in range(1, n - 1):
            if i < j:
                x = fma(-row[i], fit[entry(i, j)], x)
        row[j] = x
        total = fma(x, fit[entry(j, n - 1)], total)
    return total


@inline
def invert_pivots(fit: LaneArray, out: LaneArray) -> None:
    """Fill `out[:k]` with 1/D, and 0 for a regressor that is left out."""
    for i in range(len(out) - 1):
        pivot = fit[entry(i, i)]
        out[i] = where(pivot < _EMPTY, 0.0, 1.0 / pivot)


@inline
def leverage(inverse_pivots: LaneArray, row: LaneArray) -> Lanes:
    """x′(X′X)⁻¹x, for the `row` that `predict` has just left."""
    total = inverse_pivots[0]
    for i in range(1, len(row) - 1):
        total = fma(row[i] * row[i], inverse_pivots[i], total)
    return total


@inline
def solve(fit: LaneArray, out: LaneArray) -> None:
    """Fill `out[:k]` with β̂, intercept first. `out` has a row's length."""
    n = len(out)
    for back in range(n - 1):
        i = n - 2 - back
        total = fit[entry(i, n - 1)]
        for j in range(n - 1):
            if j > i:
                total = fma(-fit[entry(i, j)], out[j], total)
        out[i] = total
