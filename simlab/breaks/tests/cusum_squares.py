"""Deng and Perron's (2008) CUSUM of squares, which does not need normal errors."""

from dataclasses import dataclass

import numpy as np
from scipy.special import kolmogorov

from simlab.breaks.interface import Samples
from simlab.breaks.tests.parts.fluctuation import Crossing, mean_over_dates, spread


@dataclass(frozen=True)
class CusumSquares(Crossing):
    """The largest absolute partial sum of e² less its mean, over √t times the standard deviation of e²."""

    title = "CUSUM of squares"

    def path(self, sample: Samples) -> np.ndarray:
        e = sample.ols().residuals
        excess = (e / spread(e, sample)) ** 2 - 1
        variance = mean_over_dates(excess**2)
        variance[variance < 1e-18] = np.nan  # residuals all of one size
        return excess.cumsum(axis=0) / np.sqrt(sample.t * variance)

    def pvalue(self, statistic: np.ndarray, k: int) -> np.ndarray:
        return kolmogorov(statistic)


TEST = CusumSquares
