"""Andrews (1993)."""

from dataclasses import dataclass

import numpy as np

from simlab.breaks.interface import Samples
from simlab.breaks.pvalues import sup_f_limit
from simlab.breaks.tests.parts.f_family import FTest


@dataclass(frozen=True)
class SupF(FTest):
    """The largest F(m) over the candidate dates."""

    functional = "sup"

    def statistic(self, sample: Samples) -> np.ndarray:
        return self.path(sample).max(axis=0)

    def pvalue(self, statistic: np.ndarray, k: int) -> np.ndarray:
        return sup_f_limit.pvalue(statistic, self.restrictions(k), self.trim)


TEST = SupF
