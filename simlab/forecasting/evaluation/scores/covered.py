"""The share of outcomes inside the central interval, its ends included."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.distributions import Predictive
from simlab.forecasting.evaluation.scores import DistributionScore, OfInterval


@dataclass(frozen=True)
class Covered(OfInterval, DistributionScore):
    shown_as = "level"

    @property
    def nominal(self) -> float:
        return self.coverage

    @property
    def description(self) -> str:
        return (
            f"the share of outcomes in the {self.interval_name}; the nearer to {self.coverage:g}, the better"
        )

    def __call__(self, distribution: Predictive, actual: np.ndarray) -> np.ndarray:
        return self.holds(distribution, actual)


SCORE = Covered
