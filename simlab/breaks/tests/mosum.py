"""Chu, Hornik and Kuan's (1995) MOSUM, which tends to the largest |B(r + h) − B(r)| of a Brownian bridge B.

That law has no closed form, so it is simulated with a fixed seed. Siegmund's correction carries it from the
simulation's grid to one of 1,000 points, as for sup-F. Where few draws are left, the tail goes on as
u·exp(−u²/2), u being in standard deviations of an increment (Pickands 1969).
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dgp_library.sample import share_of
from simlab.breaks.interface import Samples
from simlab.breaks.pvalues.sup_f_limit import OVERSHOOT
from simlab.breaks.tests.ols_cusum import OlsCusum
from simlab.breaks.undefined import require_defined
from simlab.support.errors import require

_NUMBERS, _BATCH = 2**24, 512
_FEWEST_BEYOND = 200


@lru_cache(maxsize=32)
def _simulated(window: float) -> np.ndarray:
    """Sorted draws of the largest u."""
    width = max(round(200 * window), 10)
    steps, rng, batches = round(width / window), np.random.default_rng(0), []
    for _ in range(_NUMBERS // (steps * _BATCH)):
        shocks = rng.standard_normal((_BATCH, steps))
        bridge = (shocks - shocks.mean(axis=1, keepdims=True)).cumsum(axis=1)
        bridge = np.pad(bridge, ((0, 0), (1, 0)))
        batches.append(np.abs(bridge[:, width:] - bridge[:, :-width]).max(axis=1))
    shift = OVERSHOOT * np.sqrt(2) * (1 - np.sqrt(steps / 1000))
    return (np.sort(np.concatenate(batches)) + shift) / np.sqrt(width * (1 - width / steps))


@dataclass(frozen=True)
class Mosum(OlsCusum):
    """The largest absolute sum of ⌊window·t⌋ neighbouring OLS residuals, over σ̂·√t."""

    window: float = 0.15

    title = "MOSUM"

    def __post_init__(self) -> None:
        require(0.01 <= self.window <= 0.5, f"window must be a share from 0.01 to 0.5, not {self.window}.")

    def check(self, t: int, k: int) -> None:
        super().check(t, k)
        require_defined(share_of(t, self.window), f"window={self.window} holds none of {t} observations.")

    def path(self, sample: Samples) -> np.ndarray:
        sums, width = np.pad(super().path(sample), ((1, 0), (0, 0))), share_of(sample.t, self.window)
        return sums[width:] - sums[:-width]

    def observations(self, t: int, dates: int) -> np.ndarray:
        """The middle of each window."""
        return np.arange(1, dates + 1) + (t - dates) // 2

    def pvalue(self, statistic: np.ndarray, k: int) -> np.ndarray:
        drawn, u = _simulated(self.window), statistic / np.sqrt(self.window * (1 - self.window))
        within = np.minimum(u, drawn[-_FEWEST_BEYOND])
        share = np.interp(within, drawn, np.arange(len(drawn), 0, -1) / len(drawn))
        return share * np.where(u > within, u / drawn[-_FEWEST_BEYOND] * np.exp((within**2 - u**2) / 2), 1)


TEST = Mosum
