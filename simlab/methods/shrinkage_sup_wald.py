"""Clark and McCracken (2004), Table 1 and equation 7."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simlab.breaks.split import BREAK_INDEX, BestSplit, F
from simlab.forecasting.scan import Scan
from simlab.forecasting.setup import Setup
from simlab.kernels.lanes import LaneArray, where
from simlab.kernels.origin import Origin
from simlab.kernels.rules import rule_on_fits
from simlab.methods.parts.pretest import Pretested, critical_values
from simlab.methods.parts.windows import shrunk_forecast


@rule_on_fits
def _shrink_if_rejected(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    out[1] = where(given[F] > settings[0], at.t - given[BREAK_INDEX], at.t)
    out[0] = shrunk_forecast(at, out[1])


@dataclass(frozen=True)
class _ShrinkIfRejected(Scan):
    split: BestSplit
    level: float

    rule = _shrink_if_rejected
    outputs = ("forecast", "window")

    def given(self) -> Scan:
        return self.split

    def settings(self, setup: Setup) -> Sequence[ArrayLike]:
        return [critical_values(self.split, self.level, setup)]


@dataclass(frozen=True)
class ShrinkageSupWald(Pretested):
    """OLS with the post-break observations counted twice if sup-F rejects, else recursive."""

    def scans(self) -> Sequence[Scan]:
        return [_ShrinkIfRejected(self.split, self.level)]


METHOD = ShrinkageSupWald
