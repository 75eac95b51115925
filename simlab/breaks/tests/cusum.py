"""Brown, Durbin and Evans (1975)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from simlab.breaks.interface import Samples
from simlab.breaks.tests.parts.fluctuation import Crossing, mean_over_dates, spread


@dataclass(frozen=True)
class Cusum(Crossing):
    """The largest |w₁ + … + wⱼ|/(s·√m·(1 + 2j/m)), of the m recursive residuals w and their spread s."""

    title = "CUSUM"

    def residuals(self, sample: Samples) -> np.ndarray:
        return sample.recursive_residuals

    def path(self, sample: Samples) -> np.ndarray:
        w = self.residuals(sample)
        s = spread(w - mean_over_dates(w), sample) * np.sqrt(len(w) / (len(w) - 1))
        return w.cumsum(axis=0) / (s * np.sqrt(len(w)))

    def shape(self, dates: int) -> np.ndarray:
        return 1 + 2 * np.arange(1, dates + 1) / dates

    def pvalue(self, statistic: np.ndarray, k: int) -> np.ndarray:
        """The chance that a Brownian motion meets ±c·(1 + 2r) by r = 1, by the method of images."""
        c = np.maximum(statistic, 0.1)  # where the chance is 1 to the last digit, and 30 images are enough
        chance = 2 * ndtr(-3 * c)
        for j in range(1, 31):
            image = ndtr((3 - 2 * j) * c) - ndtr(-(3 + 2 * j) * c)
            chance -= 2 * (-1) ** j * np.exp(-4 * j**2 * c**2) * image
        return np.minimum(chance, 1)


TEST = Cusum
