"""Berkowitz's (2001) test that forecast distributions are calibrated."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from simlab.forecasting.distributions import Predictive
from simlab.forecasting.evaluation.accuracy_tests import CalibrationTest


@dataclass(frozen=True)
class Berkowitz(CalibrationTest):
    """The likelihood ratio of a normal AR(1) against N(0, 1) noise, for z = Φ⁻¹(PIT), read from χ²(3).

    Both likelihoods are conditional on the first z, so the AR(1) is fitted by least squares.
    """

    description = "Berkowitz, that the PITs are uniform and not autocorrelated"

    def __call__(self, distribution: Predictive, actual: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        z = distribution.normal_score(actual)
        later, earlier = (part - part.mean(axis=0) for part in (z[1:], z[:-1]))
        spread = (earlier**2).sum(axis=0)
        slope = (later * earlier).sum(axis=0) / np.where(spread > 0, spread, 1)
        variance = ((later - slope * earlier) ** 2).mean(axis=0)
        statistic = (z[1:] ** 2).sum(axis=0) - len(later) * (1 + np.log(variance))
        return statistic, chdtrc(3, statistic)


TEST = Berkowitz
