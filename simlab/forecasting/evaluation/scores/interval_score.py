"""Winkler's score: the central interval's width, plus 2/(1 − coverage) times y's distance outside it."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.distributions import Predictive
from simlab.forecasting.evaluation.scores import DistributionScore, OfInterval


@dataclass(frozen=True)
class IntervalScore(OfInterval, DistributionScore):
    @property
    def description(self) -> str:
        return f"the width of the {self.interval_name}, plus a penalty for each miss"

    def __call__(self, distribution: Predictive, actual: np.ndarray) -> np.ndarray:
        lower, upper = distribution.interval(self.coverage)
        outside = np.maximum(lower - actual, 0) + np.maximum(actual - upper, 0)
        return upper - lower + 2 / (1 - self.coverage) * outside


SCORE = IntervalScore
