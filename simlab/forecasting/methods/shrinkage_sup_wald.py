"""Clark and McCracken (2004), Table 1 and equation 7."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simlab.breaks.dates.split import BREAK_INDEX, F
from simlab.forecasting.methods.parts.best_split import Pretested, SplitScan, critical_values
from simlab.forecasting.methods.parts.windows import WINDOW, Shrunk
from simlab.kernels.lanes import LaneArray, where
from simlab.kernels.origin import Origin
from simlab.kernels.rules import rule
from simlab.kernels.scan import Scan
from simlab.kernels.setup import Setup


@rule
def _window_if_rejected(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    out[WINDOW] = where(given[F] > settings[0], at.t - given[BREAK_INDEX], at.t)


@dataclass(frozen=True)
class _WindowIfRejected(SplitScan):
    level: float

    rule = _window_if_rejected
    outputs = ()

    def private(self, setup: Setup) -> int:
        return WINDOW + 1

    def settings(self, setup: Setup) -> list[ArrayLike]:
        return [critical_values(self.split, self.level, setup)]


@dataclass(frozen=True)
class ShrinkageSupWald(Pretested):
    """OLS with the post-break observations counted twice if sup-F rejects, else recursive."""

    def scans(self) -> list[Scan]:
        return [Shrunk(_WindowIfRejected(self.split, self.level))]


METHOD = ShrinkageSupWald
