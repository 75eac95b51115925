"""Diebold and Mariano's (1995) test of equal loss, against the forecast's being the better."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from simlab.forecasting.evaluation.accuracy_tests import PairTest
from simlab.forecasting.evaluation.pair import Bandwidth, Pair, degrees_of_freedom, fewest_for, studentised


@dataclass(frozen=True)
class DieboldMariano(PairTest):
    """The benchmark's losses less the forecast's, studentised and read from Student's t."""

    bandwidth: Bandwidth = None

    description = "Diebold–Mariano, one-sided"

    def fewest(self, horizon: int) -> int:
        return fewest_for(self.bandwidth, horizon)

    def __call__(self, pair: Pair) -> tuple[np.ndarray, np.ndarray]:
        statistic = studentised(pair.loss_differences, pair, self.bandwidth)
        freedom = degrees_of_freedom(self.bandwidth, len(pair.actual), pair.horizon)
        return statistic, self.pvalue(statistic, freedom)

    def pvalue(self, statistic: np.ndarray, freedom: float) -> np.ndarray:
        return stdtr(freedom, -statistic)


@dataclass(frozen=True)
class TwoSidedDieboldMariano(DieboldMariano):
    """As `evaluate` and `simlab forecast` have it."""

    description = "Diebold–Mariano, two-sided"

    def pvalue(self, statistic: np.ndarray, freedom: float) -> np.ndarray:
        return 2 * stdtr(freedom, -np.abs(statistic))


TEST = DieboldMariano
