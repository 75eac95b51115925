"""Bai's (1997) confidence interval for a break date, each regime with its own moments and variance.

The error in the date converges to the maximiser of a two-sided Brownian motion with drift. On each
side the unit of time is σ²/δ′Qδ, where δ is the change in the coefficients and Q = X′X/n.
Under HAC, σ² is δ′Ωδ/δ′Qδ, where Ω is the long-run covariance of x·e.
"""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import erfcx

from simlab.breaks.hac import HAC
from simlab.breaks.regimes import Regime


def overshoot_probability(x: float, ratio: float) -> float:
    """P(the maximiser lies over x units into one side), whose variance is `ratio` times the other's."""
    c = (1 + 2 * ratio) / (ratio * (1 + ratio))
    root = math.sqrt(x / 2)
    near = (c * (1 + 2 * ratio) - 2 + x / 2) * erfcx(root / 2) - c * erfcx((0.5 + ratio) * root)
    return math.exp(-x / 8) * (near / 2 - root / math.sqrt(math.pi))


def _reach(side: Regime, other: Regime, probability: float, hac: HAC | None) -> float:
    """How many observations into `side` the estimate strays with this `probability`."""
    change = side.coefficients - other.coefficients
    shift, other_shift = change[0] + side.X @ change[1:], change[0] + other.X @ change[1:]
    variance, other_variance = side.noise(shift, hac), other.noise(other_shift, hac)
    signal = np.mean(shift**2)
    if variance == 0:
        return 0.0
    ratio = variance / max(other_variance, 1e-12 * variance)
    if ratio / (1 + ratio) <= probability:
        return 0.0
    units = brentq(lambda x: overshoot_probability(x, ratio) - probability, 0, 1e4)
    return units * variance / signal if signal else math.inf


def date_interval(
    date: int, before: Regime, after: Regime, level: float, length: int, hac: HAC | None = None
) -> tuple[int, int]:
    """Equal-tailed, rounded outwards, and kept within the `length` observations."""
    probability = (1 - level) / 2
    # An estimate that strays late means that the true date is earlier.
    lower = date - _reach(after, before, probability, hac)
    upper = date + _reach(before, after, probability, hac)
    return math.floor(max(lower, 1)), math.ceil(min(upper, length - 1))
