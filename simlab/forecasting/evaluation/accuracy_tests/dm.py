"""Diebold and Mariano's (1995) test of equal loss, against the forecast's being the better."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from simlab.forecasting.evaluation.accuracy_tests import PairTest
from simlab.forecasting.evaluation.pair import Pair
from simlab.forecasting.evaluation.studentised import Bandwidth, degrees_of_freedom, fewest_for, studentised


@dataclass(frozen=True)
class DieboldMariano(PairTest):
    """The benchmark's losses less the forecast's, studentised and read from Student's t."""

    bandwidth: Bandwidth = None

    def fewest(self, horizon: int) -> int:
        return fewest_for(self.bandwidth, horizon)

    def __call__(self, pair: Pair) -> tuple[np.ndarray, np.ndarray]:
        own, rival = pair.losses
        statistic = studentised(rival - own, pair, self.bandwidth)
        return statistic, stdtr(degrees_of_freedom(self.bandwidth, len(own), pair.horizon), -statistic)


TEST = DieboldMariano
