"""The length of the central interval. It is no loss, since the narrowest may seldom hold the outcome."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.distributions import Predictive
from simlab.forecasting.evaluation.scores import DistributionScore, OfInterval


@dataclass(frozen=True)
class Width(OfInterval, DistributionScore):
    shown_as = "level"

    @property
    def description(self) -> str:
        return f"the length of the {self.interval_name}"

    def __call__(self, distribution: Predictive, actual: np.ndarray) -> np.ndarray:
        lower, upper = distribution.interval(self.coverage)
        return upper - lower


SCORE = Width
