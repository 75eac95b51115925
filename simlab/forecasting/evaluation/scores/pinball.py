"""The loss that the true p-quantile q minimises: (y − q)(p − [y < q])."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.distributions import Predictive
from simlab.forecasting.evaluation.scores import DistributionScore
from simlab.support.errors import require


@dataclass(frozen=True)
class Pinball(DistributionScore):
    quantile: float = 0.05

    def __post_init__(self) -> None:
        require(0 < self.quantile < 1, f"quantile lies between 0 and 1, as 0.05 does, not {self.quantile:g}.")

    @property
    def description(self) -> str:
        return f"the pinball loss of the {100 * self.quantile:g}% quantile"

    def __call__(self, distribution: Predictive, actual: np.ndarray) -> np.ndarray:
        error = actual - distribution.quantile(self.quantile)
        return error * (self.quantile - (error < 0))


SCORE = Pinball
