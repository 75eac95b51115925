"""A Lagrange-multiplier test against ARCH, and against a variance that moves with the predictors."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from simlab.breaks.interface import Samples
from simlab.breaks.tests.parts.bai_perron import ResidualTest, lagged, projection


@dataclass(frozen=True)
class Heteroskedasticity(ResidualTest):
    """t·R² of the squares of what autocorrelation leaves, on their own lags and the predictors' squares."""

    def of_one(self, sample: Samples, r: int) -> tuple[float, float]:
        residuals, lags = self.with_lags(sample, r)
        squares = (residuals - projection(residuals, lags)[0]) ** 2
        squares -= squares.mean()
        X = sample.series(r).X
        causes = np.column_stack([lagged(squares), ((X - X.mean(axis=0)) / X.std(axis=0)) ** 2 - 1])
        explained, degrees = projection(squares, causes)
        statistic = sample.t * (explained @ explained) / max(squares @ squares, 1e-20)
        return statistic, chdtrc(degrees, statistic)


TEST = Heteroskedasticity
