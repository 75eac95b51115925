"""Bai and Perron (1998)."""

from dataclasses import dataclass

from simlab.breaks.dates.sequential import udmax_test
from simlab.breaks.hac import as_hac
from simlab.breaks.interface import Samples
from simlab.breaks.tests.parts.bai_perron import SeveralBreaks


@dataclass(frozen=True)
class UDmax(SeveralBreaks):
    """The largest F per break, for one to five breaks against none."""

    def of_one(self, sample: Samples, r: int) -> tuple[float, float]:
        data, shortest, cost = self.partitions(sample, r)
        return udmax_test(data, shortest, cost, as_hac(self.covariance))


TEST = UDmax
