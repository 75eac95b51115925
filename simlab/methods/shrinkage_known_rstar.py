"""Clark and McCracken (2004), equations 7 and 9."""

from collections.abc import Sequence
from dataclasses import dataclass

from simlab.forecasting.method import Method
from simlab.forecasting.scan import Scan
from simlab.methods.parts.break_size import TrueBreak
from simlab.methods.parts.optimal_window import ShrinkageWindow
from simlab.methods.parts.windows import Shrunk


@dataclass(frozen=True)
class ShrinkageKnownRStar(Method):
    """Shrinkage on the optimal window for the true break."""

    min_segment: int = 20

    oracle = True

    def scans(self) -> Sequence[Scan]:
        return [Shrunk(ShrinkageWindow(TrueBreak(), self.min_segment))]


METHOD = ShrinkageKnownRStar
