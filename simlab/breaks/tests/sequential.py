"""Bai and Perron (1998)."""

from dataclasses import dataclass
from typing import Literal

from simlab.breaks.dates.partition import best_breaks
from simlab.breaks.dates.sequential import one_more_test
from simlab.breaks.hac import as_hac
from simlab.breaks.interface import Samples
from simlab.breaks.tests.parts.bai_perron import SeveralBreaks


@dataclass(frozen=True)
class Sequential(SeveralBreaks):
    """sup-F for `breaks` breaks against one fewer. If no regime has room for another, it does not reject."""

    breaks: Literal[1, 2] = 1

    def of_one(self, sample: Samples, r: int) -> tuple[float, float]:
        data, shortest, cost = self.partitions(sample, r)
        under_null = best_breaks(data, shortest, cost, self.breaks - 1)
        return one_more_test(data, shortest, under_null, as_hac(self.covariance)) or (0.0, 1.0)


TEST = Sequential
