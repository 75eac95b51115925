"""Andrews and Ploberger (1994)."""

from dataclasses import dataclass

import numpy as np

from simlab.breaks.interface import Samples
from simlab.breaks.pvalues import exp_f_limit
from simlab.breaks.tests.parts.f_family import FTest
from simlab.breaks.tests.parts.fluctuation import mean_over_dates


@dataclass(frozen=True)
class ExpF(FTest):
    """The log of the mean of exp(F(m)/2) over the candidate dates."""

    functional = "exp"

    def statistic(self, sample: Samples) -> np.ndarray:
        path = self.path(sample)
        largest = path.max(axis=0)
        return largest / 2 + np.log(mean_over_dates(np.exp((path - largest) / 2)))

    def pvalue(self, statistic: np.ndarray, k: int) -> np.ndarray:
        return exp_f_limit.pvalue(statistic, self.restrictions(k), self.trim)


TEST = ExpF
