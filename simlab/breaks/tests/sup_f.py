"""Andrews (1993)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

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

    def curves(self, sample: Samples, critical_value: float) -> pd.DataFrame:
        """The first sample's `path`, and its `upper` boundary, by the last observation before the break."""
        path = self.path(sample)[:, 0]
        return pd.DataFrame(
            {"path": path, "upper": critical_value}, self.shortest(sample.t) + np.arange(len(path))
        )


TEST = SupF
