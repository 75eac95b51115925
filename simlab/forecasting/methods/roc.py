"""Windows weighted by the reverse-ordered CUSUM of squares, a rival in Koo and Seo (2013).

They give no formula, so this definition is simlab's. With s_r the residual sum of squares of the
last r + k observations over S₀, and n = t − k, that window's forecast has the weight |s_r − r/n|.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simlab.forecasting.methods.parts.windows import WindowAverage
from simlab.kernels.lanes import LaneArray, fma, spread, where
from simlab.kernels.origin import Origin
from simlab.kernels.rules import rule
from simlab.kernels.setup import Setup


@rule
def _cusum_weighted(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    shortest, by_start, k = int(settings[0]), settings[1], at.size - 1
    slope, total, weighted = at.rss[at.t] / (at.t - k), spread(0.0), spread(0.0)
    # The whole sample has s_r = r/n, and so no weight.
    for window in range(shortest, at.t):
        weight = abs(fma(slope, k - window, at.rss[window]))
        if by_start:
            weight *= at.t - window + 1
        total += weight
        weighted = fma(weight, at.forecast[window], weighted)
    out[0] = where(total > 0, weighted / total, at.forecast[at.t])


@dataclass(frozen=True)
class Roc(WindowAverage):
    """All windows' forecasts, weighted by how far the reverse CUSUM of squares lies from its mean.

    With `by_start`, each weight is multiplied by the position of the window's first observation.
    """

    by_start: bool = False

    rule = _cusum_weighted

    def settings(self, setup: Setup) -> list[ArrayLike]:
        return [self.shortest(setup), self.by_start]


METHOD = Roc
