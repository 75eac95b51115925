"""Minus the log density at the outcome. The units of y shift it, so only its differences mean anything."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.distributions import Predictive
from simlab.forecasting.evaluation.scores import DistributionScore


@dataclass(frozen=True)
class LogScore(DistributionScore):
    shown_as = "difference"
    description = "minus the log density, so that less is better"

    def __call__(self, distribution: Predictive, actual: np.ndarray) -> np.ndarray:
        return -distribution.logpdf(actual)


SCORE = LogScore
