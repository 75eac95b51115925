"""Otto and Breitung's backward CUSUM."""

from dataclasses import dataclass

import numpy as np

from simlab.breaks.interface import Samples
from simlab.breaks.tests.cusum import Cusum


@dataclass(frozen=True)
class BackwardCusum(Cusum):
    """`cusum`, summed from the last row back, so that the residuals after a break come first."""

    title = "Backward CUSUM"

    def residuals(self, sample: Samples) -> np.ndarray:
        return sample.recursive_residuals[::-1]

    def observations(self, t: int, dates: int) -> np.ndarray:
        return t - np.arange(dates)


TEST = BackwardCusum
