"""The law of Σ λⱼ·χ²ₖ, to which the tests that are quadratic in the errors converge.

Its moment generating function M is known, and is inverted along a contour through its saddle point,
which keeps the relative accuracy of the smallest p-values.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from simlab.breaks.pvalues.interpolation import tail

TERMS = 400
_STEP = 0.1
# The λ of a Brownian bridge's mean square, which tend to 1/(πj)². Those of a grid lose nothing of their sum.
BRIDGE_WEIGHTS = (2 * TERMS * np.sin(np.pi * np.arange(1, TERMS) / (2 * TERMS))) ** -2


@lru_cache(maxsize=4096)
def _log_tail(x: float, k: int, weights: tuple[float, ...]) -> float:
    """ln P(sum > x), from ∫ M(s)·exp(−sx)/s ds/2πi: P to the right of the pole at 0, P − 1 to its left."""
    twice = 2 * np.array(weights)

    def slope(s: float) -> float:
        return k / 2 * np.sum(twice / (1 - twice * s)) - x - 1 / s

    upper = x > k * round(sum(weights), 6)
    bracket = (1e-9, (1 - 1e-9) / twice[0]) if upper else (-(k * TERMS + 2) / x, -1e-9)
    saddle = brentq(slope, *bracket)
    width = (k / 2 * np.sum((twice / (1 - twice * saddle)) ** 2) + saddle**-2) ** -0.5
    # A hyperbola that bends to the right, where exp(−sx) dies away.
    u = np.arange(0, 10, _STEP)
    s = saddle + width * (1j * np.sinh(u) + (np.cosh(u) - 1) / 2)
    exponent = -k / 2 * np.log(1 - np.multiply.outer(s, twice)).sum(axis=1) - s * x
    terms = (np.exp(exponent - exponent[0]) * width * (1j * np.cosh(u) + np.sinh(u) / 2) / s).imag
    integral, scale = (terms.sum() - terms[0] / 2) * _STEP / np.pi, exponent[0].real
    return float(scale + np.log(integral) if upper else np.log1p(np.exp(scale) * integral))


def pvalue(statistic: ArrayLike, k: int, weights: np.ndarray) -> np.ndarray:
    """P(Σ λⱼ·χ²ₖ > statistic), for at most `TERMS` `weights` λ, the first and largest being near 1."""
    key = tuple(weights.tolist())
    return tail(lambda root: _log_tail(root**2, k, key), statistic)
