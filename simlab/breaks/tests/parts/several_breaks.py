"""What Bai and Perron's (1998) tests share: the least-squares partitions of a sample."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from simlab.breaks.dates.partition import least_costs
from simlab.breaks.dates.sequential import UDMAX_BREAKS
from simlab.breaks.hac import HAC
from simlab.breaks.interface import Samples, SeriesTest
from simlab.breaks.tests.parts.trimmed import Trimmed
from simlab.kernels.lanes import stack


@dataclass(frozen=True)
class SeveralBreaks(Trimmed, SeriesTest):
    covariance: Literal["classical", "HAC"] | HAC = "classical"

    @property
    def is_robust(self) -> bool:
        return self.covariance != "classical"

    def partitions(self, sample: Samples, r: int) -> tuple[np.ndarray, int, np.ndarray]:
        """`data`, `shortest` and `cost` of sample number r, as in `partition.least_costs`."""
        data, shortest = stack(*sample.series(r).as_batch()), self.shortest(sample.t)
        cost, _ = least_costs(data, shortest, min(UDMAX_BREAKS, sample.t // shortest - 1))
        return data, shortest, cost
