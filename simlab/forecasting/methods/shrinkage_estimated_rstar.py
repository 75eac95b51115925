"""Clark and McCracken (2004), equations 7 and 9."""

from dataclasses import dataclass

from simlab.breaks.dates.split import BestSplit
from simlab.forecasting.method import Method
from simlab.forecasting.methods.parts.best_split import EstimatedBreak
from simlab.forecasting.methods.parts.optimal_window import ShrinkageWindow
from simlab.forecasting.methods.parts.windows import Shrunk
from simlab.kernels.scan import Scan


@dataclass(frozen=True)
class ShrinkageEstimatedRStar(Method):
    """Shrinkage on the optimal window for the estimated break, with no test."""

    min_segment: int = 20

    def scans(self) -> list[Scan]:
        estimated = EstimatedBreak(BestSplit(min_segment=self.min_segment))
        return [Shrunk(ShrinkageWindow(estimated, self.min_segment))]


METHOD = ShrinkageEstimatedRStar
