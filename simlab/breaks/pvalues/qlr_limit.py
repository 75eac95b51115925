"""The law of M = max(B(g) − g²/2) over the whole line: Koo and Seo's (2013) Corollary 1 and Table 1.

M is the larger of two independent one-sided maxima. Each exceeds x with the probability

    ∫_z^∞ Ai(u) du + 2·Re[r·∫_0^∞ Ai(ru)·Ai(z + iu)/Ai(iu) du],  z = 2^(1/3)·x,  r = e^(−iπ/6),

an Airy-function form due to Groeneboom and Temme.
"""

from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import airy, roots_legendre

# Both integrands are below 1e-20 beyond this.
_REACH = 24


def cdf(x: float) -> float:
    """P(M ≤ x)."""
    nodes, weights = roots_legendre(96)
    u, z, turn = (nodes + 1) * _REACH / 2, np.cbrt(2) * max(x, 0), np.exp(-1j * np.pi / 6)
    oscillating = turn * airy(turn * u)[0] * airy(z + 1j * u)[0] / airy(1j * u)[0]
    one_side = _REACH / 2 * weights @ (airy(z + u)[0] + 2 * oscillating.real)
    return float((1 - one_side) ** 2)


@cache
def quantile(level: float) -> float:
    return float(brentq(lambda x: cdf(x) - level, 0, 12))
