"""Andrews and Ploberger's (1994) exp-F, and its limiting null distribution for any k and trimming.

In the time ln(r/(1 − r)), √F at the share r of the sample is the radius R of a stationary
k-dimensional Ornstein–Uhlenbeck process, and exp(exp-F) − 1 is a weighted sum Z of exp(R²/2) − 1.
On a grid of radii R is a Markov chain, so E[exp(−sZ)] is a product of matrices (Feynman–Kac).
Abate and Whitt's (1995) Euler summation inverts that Laplace transform. Z's tail falls like 1/z,
so the relative accuracy holds for small p-values.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array
from scipy.special import binom, gammainccinv, ive

from simlab.breaks.interface import Samples
from simlab.breaks.pvalues.interpolation import nodes, tail
from simlab.breaks.pvalues.sup_f_limit import log_density
from simlab.breaks.tests.parts.f_family import FTest
from simlab.breaks.tests.parts.fluctuation import mean_over_dates

_ROOTS = nodes(0.25)
# The radii are no further apart than one step of the chain, nor closer than this.
_FINEST = 0.03
# Where a χ² tail is this small, exp-F's has become proportional to the χ² density.
_FAR_TAIL = 1e-12

# The inversion errs by exp(−_DAMPING). Partial sums from the `_TERMS`-th on are averaged binomially.
_DAMPING, _TERMS, _AVERAGED = 14.0, 8, 8
_ORDER = np.arange(_TERMS + _AVERAGED + 1)
_POINTS = _DAMPING / 2 + 1j * np.pi * _ORDER
_EULER = np.cumsum(binom(_AVERAGED, _ORDER))[::-1] / 2**_AVERAGED
_WEIGHTS = np.exp(_DAMPING / 2) * (-1.0) ** _ORDER * np.where(_ORDER, _EULER, 0.5)


@dataclass(frozen=True)
class _Chain:
    radius: np.ndarray
    stationary: np.ndarray
    transition: csr_array
    weights: np.ndarray  # of the dates from one end of the sample to its middle; they sum to ½


def _far(k: int) -> float:
    return float(np.sqrt(2 * gammainccinv(k / 2, _FAR_TAIL)))


@lru_cache(maxsize=16)
def _chain(k: int, trim: float) -> _Chain:
    half_span = max(np.log((1 - trim) / trim), 2 * _FINEST**2)
    # An excursion of exp(R²/2) lasts about 1/R², and must take several steps.
    steps = max(int(np.ceil(half_span * (2 * k + 30))), min(int(half_span / _FINEST**2), 16))
    weights = np.cosh(np.linspace(half_span, 0, steps + 1) / 2) ** -2.0  # 4r(1 − r)
    weights[[0, -1]] /= 2

    variance = -np.expm1(-half_span / steps)
    spacing = min(0.5 / _far(k), np.sqrt(variance))
    radius = np.arange(spacing / 2, _far(k) + 2, spacing)
    centre = np.sqrt(1 - variance) * radius
    distance = np.subtract.outer(centre, radius) ** 2 / variance
    start, end = np.nonzero(distance < (9 + np.sqrt(k)) ** 2)
    # The noncentral χ density, up to a factor for each row.
    density = radius[end] ** (k / 2) * ive(k / 2 - 1, centre[start] * radius[end] / variance)
    density *= np.exp(-distance[start, end] / 2)
    density /= np.bincount(start, density)[start]
    likely = density > 1e-14
    transition = csr_array((density[likely], (start[likely], end[likely])), shape=distance.shape)
    stationary = np.exp(log_density(radius, k))
    return _Chain(radius, stationary / stationary.sum(), transition, weights / (2 * weights.sum()))


@lru_cache(maxsize=4096)
def _log_tail(root: float, k: int, trim: float) -> float:
    """ln P(exp-F > root²/2)."""
    far = _far(k)
    if root > far:
        return _log_tail(far, k, trim) + float(
            log_density(root, k) - log_density(far, k) - np.log(root / far)
        )
    chain = _chain(k, trim)
    rates = np.multiply.outer(np.expm1(chain.radius**2 / 2) / np.expm1(root**2 / 2), _POINTS)
    # 1 − E[exp(−s·the sum so far) | R]. Carrying the complement keeps a small probability's digits.
    lost = np.zeros_like(rates)
    for weight in chain.weights:
        lost = (chain.transition @ lost.view(float)).view(complex)
        lost -= np.expm1(-weight * rates) * (1 - lost)
    # Given R at the middle of the sample, the two halves are independent and alike.
    complement = (chain.stationary[:, None] * lost * (2 - lost)).sum(axis=0)
    return float(np.log(min((_WEIGHTS * (complement / _POINTS).real).sum(), 1)))


@dataclass(frozen=True)
class ExpF(FTest):
    """The log of the mean of exp(F(m)/2) over the candidate dates."""

    functional = "exp"

    def statistic(self, sample: Samples) -> np.ndarray:
        path = self.path(sample)
        largest = path.max(axis=0)
        return largest / 2 + np.log(mean_over_dates(np.exp((path - largest) / 2)))

    def pvalue(self, statistic: np.ndarray, k: int) -> np.ndarray:
        q = self.restrictions(k)
        return tail(lambda root: _log_tail(root, q, self.trim), 2 * np.asarray(statistic), roots=_ROOTS)


TEST = ExpF
