"""The limiting null distribution of sup-F (Andrews 1993), computed for any k and trimming.

√F converges to the radius of a stationary k-dimensional Ornstein–Uhlenbeck process, watched for a
time τ = 2·ln((1 − π)/π). So P(sup-F > c) is the chance that the radius starts above √c or reaches
it. Finite volumes turn the radius's generator, with an absorbing barrier, into a symmetric
tridiagonal matrix; its eigenpairs give that chance for every τ at once.

By default the process is watched on a grid of 1,000 points, which is close to Hansen's (1997)
approximation in R's strucchange. That moves the barrier out by 0.5826 standard deviations of one
step (Siegmund's correction). `grid=None` gives the continuous limit.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigh_tridiagonal
from scipy.special import gammainc, gammaincc, gammainccinv, gammaln

from simlab.breaks.pvalues.interpolation import SPACING, cubic, tail

OVERSHOOT = 0.5826
_VOLUMES = 160
# Below this the eigenvalues' rounding error shows, and the tail expansion is the better.
_FAR_TAIL = 1e-8


def log_density(radius: ArrayLike, k: int) -> np.ndarray:
    """Of the χ distribution with k degrees of freedom."""
    return (k - 1) * np.log(radius) - np.square(radius) / 2 - (k / 2 - 1) * np.log(2) - gammaln(k / 2)


@lru_cache(maxsize=4096)
def _modes(barrier: float, k: int) -> tuple[np.ndarray, np.ndarray]:
    """Rates λ and weights a with P(no passage by τ) = Σ a·exp(−λτ)."""
    faces = np.linspace(0, barrier, _VOLUMES + 1)
    below, above = gammainc(k / 2, faces**2 / 2), gammaincc(k / 2, faces**2 / 2)
    mass = np.maximum(np.where(below[1:] < 0.5, np.diff(below), -np.diff(above)), 1e-300)
    flow = np.concatenate([[0], np.exp(log_density(faces[1:], k)) / (2 * faces[1])])
    flow[-1] *= 2  # the barrier is half a volume from the last centre
    root = np.sqrt(mass)
    rates, vectors = eigh_tridiagonal((flow[:-1] + flow[1:]) / mass, -flow[1:-1] / (root[:-1] * root[1:]))
    return rates, (root @ vectors) ** 2


def _log_passage(barrier: float, k: int, span: np.ndarray) -> np.ndarray:
    """ln P(the radius reaches `barrier` within each time `span`)."""
    c = barrier**2
    start = gammaincc(k / 2, c / 2)
    if start < _FAR_TAIL:
        return log_density(barrier, k) + np.log(barrier / 2 * ((1 - k / c) * span + 4 / c))
    rates, weights = _modes(barrier, k)
    return np.log(np.minimum(start - np.expm1(-np.multiply.outer(span, rates)) @ weights, 1))


def span_and_shift(trim: ArrayLike, grid: int | None) -> tuple[np.ndarray, np.ndarray]:
    trim = np.minimum(trim, 0.5)
    span = 2 * np.log((1 - trim) / trim)
    steps = np.maximum((1 - 2 * trim) * grid, 1) if grid else np.inf
    return span, OVERSHOOT * np.sqrt(span / steps)


def pvalue(statistic: ArrayLike, k: int, trim: float, grid: int | None = 1000) -> np.ndarray:
    """P(sup-F > statistic) with no break."""
    span, shift = span_and_shift(trim, grid)
    return tail(lambda barrier: _log_passage(barrier, k, span), statistic, shift)


def critical_value(level: float, k: int, trim: ArrayLike, grid: int | None = 1000) -> np.ndarray:
    """The c with P(sup-F > c) = level, for each `trim`."""
    span, shift = span_and_shift(np.atleast_1d(trim), grid)
    # The supremum exceeds one χ² draw, so the search starts just below that quantile.
    first = max(int(np.sqrt(2 * gammainccinv(k / 2, level)) / SPACING) - 1, 1)
    logs: list[np.ndarray] = []
    while len(logs) < 4 or (logs[-2] > np.log(level)).any():
        logs.append(_log_passage((first + len(logs)) * SPACING, k, span))
    table = np.array(logs)
    near = np.add.outer(np.arange(4), np.clip((table > np.log(level)).sum(axis=0) - 2, 0, len(table) - 4))
    barrier = cubic(np.take_along_axis(table, near, 0), (first + near) * SPACING, np.log(level))
    return ((barrier - shift) ** 2).reshape(np.shape(trim))


@lru_cache
def expectation(k: int, trim: float) -> float:
    """E[sup-F] = ∫ 2r·P(sup-F > r²) dr."""
    radius = np.linspace(0, np.sqrt(k) + 6, 801)
    return float(np.trapezoid(2 * radius * pvalue(radius**2, k, trim), radius))
