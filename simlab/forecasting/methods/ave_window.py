"""Pesaran and Pick's AveW, as in Koo and Seo (2013), section 4.2."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simlab.forecasting.methods.parts.windows import WindowAverage
from simlab.kernels.lanes import LaneArray, spread
from simlab.kernels.origin import Origin
from simlab.kernels.rules import rule
from simlab.kernels.setup import Setup


@rule
def _mean_over_windows(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    forecasts, total = at.forecast[int(settings[0]) : at.t + 1], spread(0.0)
    for forecast in forecasts:
        total += forecast
    out[0] = total / len(forecasts)


@dataclass(frozen=True)
class AveWindow(WindowAverage):
    """The mean of the OLS forecasts from all windows of at least 5% of the sample."""

    rule = _mean_over_windows

    def settings(self, setup: Setup) -> list[ArrayLike]:
        return [self.shortest(setup)]


METHOD = AveWindow
