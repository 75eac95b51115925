"""Pesaran and Timmermann's reverse-ordered CUSUM of squares, as in Clark and McCracken (2004).

s_r is the residual sum of squares of the last r + k observations over S₀, and n = t − k. The band
for |s_r − r/n| is a₁/√ν − a₂/ν − a₃/ν^1.5 with ν = n/2 − 1 (Edgerton and Wells 1994).
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from simlab.forecasting.method import Method
from simlab.kernels.fit import pick
from simlab.kernels.lanes import LaneArray, fma, spread, where
from simlab.kernels.origin import Origin
from simlab.kernels.rules import rule
from simlab.kernels.scan import Scan
from simlab.kernels.setup import Setup
from simlab.support.errors import require

_ONE_PERCENT = {
    "two_sided": (1.6276236, 0.6703724, 1.2365861),
    "one_sided": (1.5174271, 0.6702672, 1.0847745),
}


@rule
def _first_crossing(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    shortest, n, band, fallback = int(settings[0]), settings[1], settings[2], settings[3]
    slope, limit = at.rss[at.t] / n, at.rss[at.t] * band
    k = at.size - 1
    crossing, r = spread(fallback - k), spread(at.t - k)
    # From the longest window down, so that the shortest crossing is the one left standing.
    for window in range(at.t, shortest - 1, -1):
        crossing = where(abs(fma(-slope, r, at.rss[np.uintp(window)])) > limit, r, crossing)
        r -= 1.0
    out[1] = crossing + k
    out[0] = pick(at.forecast, out[1])


@dataclass(frozen=True)
class RollingReverseCusum(Method, Scan):
    """OLS on the shortest window at which the reverse CUSUM of squares leaves its 1% band."""

    min_segment: int = 20
    band: Literal["two_sided", "one_sided"] = "two_sided"
    n_from: Literal["each_origin", "first_origin"] = "each_origin"
    no_crossing: Literal["recursive", "drop_first"] = "recursive"

    rule = _first_crossing
    outputs = ("forecast", "window")

    @property
    def uses_other_origins(self) -> bool:
        return self.n_from == "first_origin"

    def settings(self, setup: Setup) -> list[ArrayLike]:
        n = (setup.t if self.n_from == "each_origin" else setup.shortest) - setup.k
        a1, a2, a3 = _ONE_PERCENT[self.band]
        nu = n / 2 - 1
        band = a1 / np.sqrt(nu) - a2 / nu - a3 / nu**1.5
        return [self.min_segment, n, band, setup.t - (self.no_crossing == "drop_first")]

    def check(self, setup: Setup) -> None:
        setup.require_window(self.min_segment, "min_segment")
        needed = max(self.min_segment, setup.k + 10)  # the band's approximation needs ν ≥ 4
        require(setup.shortest >= needed, f"It needs {needed} observations; there are {setup.shortest}.")


METHOD = RollingReverseCusum
