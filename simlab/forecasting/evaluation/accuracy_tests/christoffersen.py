"""Christoffersen's (1998) test of conditional coverage."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, rel_entr

from simlab.forecasting.distributions import Predictive
from simlab.forecasting.evaluation.accuracy_tests import CalibrationTest
from simlab.forecasting.evaluation.scores import OfInterval


@dataclass(frozen=True)
class Christoffersen(OfInterval, CalibrationTest):
    """The likelihood ratio of a Markov chain of hits and misses against independent ones, read from χ²(2).

    Both likelihoods are conditional on the first forecast.
    """

    description = "Christoffersen, that the interval has its coverage and misses independently"

    def __call__(self, distribution: Predictive, actual: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        hits = self.holds(distribution, actual)
        statistic = np.zeros(hits.shape[1])
        for state in (hits[:-1], 1 - hits[:-1]):
            visits, then_hit = state.sum(axis=0), (state * hits[1:]).sum(axis=0)
            statistic += 2 * rel_entr(then_hit, visits * self.coverage)
            statistic += 2 * rel_entr(visits - then_hit, visits * (1 - self.coverage))
        statistic = np.maximum(statistic, 0)  # against rounding
        return statistic, chdtrc(2, statistic)


TEST = Christoffersen
