"""Nyblom (1989)."""

from dataclasses import dataclass

import numpy as np

from simlab.breaks.interface import Samples
from simlab.breaks.pvalues import chi_square_sum
from simlab.breaks.tests.parts.fluctuation import FluctuationTest, mean_over_dates, scores


@dataclass(frozen=True)
class Nyblom(FluctuationTest):
    """The sum over j of |U₁ + … + Uⱼ|²/t², of the standardised scores U."""

    def statistic(self, sample: Samples) -> np.ndarray:
        squared_lengths = sum(score.cumsum(axis=0) ** 2 for score in scores(sample))
        return mean_over_dates(np.asarray(squared_lengths)) / sample.t

    def pvalue(self, statistic: np.ndarray, k: int) -> np.ndarray:
        """The limit is the mean square of k Brownian bridges, Σ χ²ₖ/(πj)²."""
        return chi_square_sum.pvalue(np.pi**2 * statistic, k, np.pi**2 * chi_square_sum.BRIDGE_WEIGHTS)


TEST = Nyblom
