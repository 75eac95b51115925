"""Andrews and Ploberger (1994)."""

from dataclasses import dataclass

import numpy as np

from simlab.breaks.interface import Samples
from simlab.breaks.pvalues import ave_f_limit
from simlab.breaks.tests.parts.f_family import FTest
from simlab.breaks.tests.parts.fluctuation import mean_over_dates


@dataclass(frozen=True)
class AveF(FTest):
    """The mean of F(m) over the candidate dates."""

    functional = "ave"

    def statistic(self, sample: Samples) -> np.ndarray:
        return mean_over_dates(self.path(sample))

    def pvalue(self, statistic: np.ndarray, k: int) -> np.ndarray:
        return ave_f_limit.pvalue(statistic, self.restrictions(k), self.trim)


TEST = AveF
