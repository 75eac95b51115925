"""Clark and McCracken (2004), equations 7 and 9."""

from dataclasses import dataclass

from simlab.forecasting.method import Method
from simlab.forecasting.methods.parts.best_split import TrueBreak
from simlab.forecasting.methods.parts.optimal_window import ShrinkageWindow
from simlab.forecasting.methods.parts.windows import Shrunk
from simlab.kernels.scan import Scan


@dataclass(frozen=True)
class ShrinkageKnownRStar(Method):
    """Shrinkage on the optimal window for the true break."""

    min_segment: int = 20

    infeasible = True

    def scans(self) -> list[Scan]:
        return [Shrunk(ShrinkageWindow(TrueBreak(), self.min_segment))]


METHOD = ShrinkageKnownRStar
