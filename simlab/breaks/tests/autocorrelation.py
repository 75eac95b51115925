"""Breusch (1978) and Godfrey (1978)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from simlab.breaks.interface import Samples
from simlab.breaks.tests.parts.bai_perron import ResidualTest, projection


@dataclass(frozen=True)
class Autocorrelation(ResidualTest):
    """The LM test of four lags of the residuals, in a form that is robust to heteroskedasticity."""

    def of_one(self, sample: Samples, r: int) -> tuple[float, float]:
        residuals, lags = self.with_lags(sample, r)
        explained, degrees = projection(np.ones(sample.t), lags * residuals[:, None])
        statistic = explained @ explained
        return statistic, chdtrc(degrees, statistic)


TEST = Autocorrelation
