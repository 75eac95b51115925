"""The continuous ranked probability score: ∫ (F(x) − [x ≥ y])² dx, in the units of y."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.distributions import Predictive
from simlab.forecasting.evaluation.scores import DistributionScore


@dataclass(frozen=True)
class Crps(DistributionScore):
    description = "the continuous ranked probability score"

    def __call__(self, distribution: Predictive, actual: np.ndarray) -> np.ndarray:
        return distribution.crps(actual)


SCORE = Crps
