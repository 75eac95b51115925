"""Clark and McCracken's (2004) optimal windows R*, for a break of size q at the fraction d of t."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simlab.breaks.dates.split import BREAK_INDEX, F
from simlab.forecasting.methods.parts.break_size import SIZE, EstimatedBreak, TrueBreak
from simlab.forecasting.methods.parts.pretest import critical_values
from simlab.forecasting.methods.parts.windows import WINDOW, rounded_window
from simlab.kernels.fit import pick
from simlab.kernels.lanes import LaneArray, where
from simlab.kernels.origin import Origin
from simlab.kernels.rules import rule
from simlab.kernels.scan import Scan
from simlab.kernels.setup import Setup


@rule
def _rolling(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    shortest, critical, recursive_if_short = settings[0], settings[1], settings[2]
    d, q = given[BREAK_INDEX] / at.t, given[SIZE]
    optimal = 2 * at.t * (1 - d) * (1 - d) / (2 * (1 - d) - 1 / q)
    worthwhile = (2 * d * (1 - d) * q > 1) & (given[F] > critical)
    if recursive_if_short:
        worthwhile = worthwhile & (optimal + 0.5 >= shortest)
    out[1] = where(worthwhile, rounded_window(optimal, shortest, at.t), at.t)
    out[0] = pick(at.forecast, out[1])


@rule
def _to_shrink(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    d, q = given[BREAK_INDEX] / at.t, given[SIZE]
    interior = 2 * at.t * (1 - d) * (1 - 2 * d) / (2 * (1 - d) - 1 / q)
    optimal = where(2 * d * q < 1, interior, at.t * (1 - d))
    out[WINDOW] = where(4 * d * (1 - d) * q > 1, rounded_window(optimal, settings[0], at.t), at.t)


@dataclass(frozen=True)
class _OptimalWindow(Scan):
    source: EstimatedBreak | TrueBreak
    shortest: int

    def given(self) -> Scan:
        return self.source

    def check(self, setup: Setup) -> None:
        setup.require_window(self.shortest, "min_segment")


@dataclass(frozen=True)
class RollingWindow(_OptimalWindow):
    """Equation 4: t if 2d(1 − d)q ≤ 1, else 2t(1 − d)²/(2(1 − d) − 1/q).

    An estimated break must also pass sup-F at `level`.
    """

    level: float = 0.05
    recursive_if_short: bool = False

    rule = _rolling
    outputs = ("forecast", "window")

    def settings(self, setup: Setup) -> Sequence[ArrayLike]:
        critical: ArrayLike = 0
        if isinstance(self.source, EstimatedBreak):
            critical = critical_values(self.source.split, self.level, setup)
        return [self.shortest, critical, self.recursive_if_short]


@dataclass(frozen=True)
class ShrinkageWindow(_OptimalWindow):
    """Equation 9: t if 4d(1 − d)q ≤ 1; 2t(1 − d)(1 − 2d)/(2(1 − d) − 1/q) if 2dq < 1; else t(1 − d)."""

    rule = _to_shrink
    outputs = ()

    def private(self, setup: Setup) -> int:
        return WINDOW + 1

    def settings(self, setup: Setup) -> Sequence[ArrayLike]:
        return [self.shortest]
