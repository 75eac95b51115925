"""Averages over every estimation window that holds at least a given share of the sample."""

from dataclasses import dataclass

import numpy as np

from dgp_library.sample import share_of
from simlab.forecasting.method import Method
from simlab.kernels.scan import Scan
from simlab.kernels.setup import Setup
from simlab.support.errors import require


@dataclass(frozen=True)
class WindowAverage(Method, Scan):
    min_share: float = 0.05

    outputs = ("forecast",)

    def __post_init__(self) -> None:
        require(0 < self.min_share <= 1, f"min_share must be above 0 and at most 1, not {self.min_share}.")

    def shortest(self, setup: Setup) -> np.ndarray:
        """(P,): ⌈min_share·t⌉."""
        return -share_of(setup.t, -self.min_share)

    def check(self, setup: Setup) -> None:
        what = f"With {setup.shortest} observations and min_share={self.min_share}, the shortest window"
        setup.require_window(int(self.shortest(setup)[0]), what)
