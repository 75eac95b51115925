"""The limiting null distribution of ave-F (Andrews and Ploberger 1994), for any k and trimming.

F at the share r of the sample is the squared length of a k-dimensional Gaussian process, so ave-F
is Σ λⱼ·χ²ₖ, the λ being the eigenvalues of the process's correlation matrix over its number of dates.
The moment generating function M is then known, and is inverted along a contour through its saddle
point, which keeps the relative accuracy of the smallest p-values.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigvalsh_tridiagonal
from scipy.optimize import brentq

from simlab.breaks.pvalues.interpolation import tail

_DATES = 400
_STEP = 0.1


@lru_cache
def _eigenvalues(trim: float) -> np.ndarray:
    """Largest first. The process is Markov, so the inverse of its correlation matrix is tridiagonal."""
    if trim > 0.4999:
        return np.ones(1)
    share = trim + (1 - 2 * trim) * (np.arange(_DATES) + 0.5) / _DATES
    gaps = np.diff(np.log(share / (1 - share)))
    odds = 1 / np.expm1(gaps)  # ρ²/(1 − ρ²) for neighbours, whose correlation is ρ = exp(−gap/2)
    diagonal = 1 + np.append(odds, 0) + np.append(0, odds)
    return 1 / (_DATES * eigvalsh_tridiagonal(diagonal, -odds * np.exp(gaps / 2)))


@lru_cache(maxsize=4096)
def _log_tail(x: float, k: int, trim: float) -> float:
    """ln P(ave-F > x), from ∫ M(s)·exp(−sx)/s ds/2πi: P to the right of the pole at 0, P − 1 to its left."""
    twice = 2 * _eigenvalues(trim)

    def slope(s: float) -> float:
        return k / 2 * np.sum(twice / (1 - twice * s)) - x - 1 / s

    upper = x > k
    bracket = (1e-9, (1 - 1e-9) / twice[0]) if upper else (-(k * _DATES + 2) / x, -1e-9)
    saddle = brentq(slope, *bracket)
    width = (k / 2 * np.sum((twice / (1 - twice * saddle)) ** 2) + saddle**-2) ** -0.5
    # A hyperbola that bends to the right, where exp(−sx) dies away.
    u = np.arange(0, 10, _STEP)
    s = saddle + width * (1j * np.sinh(u) + (np.cosh(u) - 1) / 2)
    exponent = -k / 2 * np.log(1 - np.multiply.outer(s, twice)).sum(axis=1) - s * x
    terms = (np.exp(exponent - exponent[0]) * width * (1j * np.cosh(u) + np.sinh(u) / 2) / s).imag
    integral, scale = (terms.sum() - terms[0] / 2) * _STEP / np.pi, exponent[0].real
    return float(scale + np.log(integral) if upper else np.log1p(np.exp(scale) * integral))


def pvalue(statistic: ArrayLike, k: int, trim: float) -> np.ndarray:
    """P(ave-F > statistic) with no break."""
    return tail(lambda root: _log_tail(root**2, k, trim), statistic)
