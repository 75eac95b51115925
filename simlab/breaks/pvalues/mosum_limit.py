"""The law of the largest |B(r + h) − B(r)| of a Brownian bridge B, for any window h.

It has no closed form, so it is simulated with a fixed seed. Siegmund's correction carries it from the
simulation's grid to one of 1,000 points, as for sup-F. Where few draws are left, the tail goes on as
u·exp(−u²/2), u being in standard deviations of an increment (Pickands 1969).
"""

from functools import lru_cache

import numpy as np

from simlab.breaks.pvalues.sup_f_limit import OVERSHOOT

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


def pvalue(statistic: np.ndarray, window: float) -> np.ndarray:
    """P(the largest increment > statistic) with no break."""
    drawn, u = _simulated(window), statistic / np.sqrt(window * (1 - window))
    within = np.minimum(u, drawn[-_FEWEST_BEYOND])
    share = np.interp(within, drawn, np.arange(len(drawn), 0, -1) / len(drawn))
    return share * np.where(u > within, u / drawn[-_FEWEST_BEYOND] * np.exp((within**2 - u**2) / 2), 1)
