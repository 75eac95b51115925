"""Clark and McCracken (2004), equation 4."""

from collections.abc import Sequence
from dataclasses import dataclass

from simlab.forecasting.methods.parts.break_size import EstimatedBreak
from simlab.forecasting.methods.parts.optimal_window import RollingWindow
from simlab.forecasting.methods.parts.pretest import Pretested
from simlab.kernels.scan import Scan


@dataclass(frozen=True)
class RollingEstimatedRStar(Pretested):
    """OLS on the optimal window for the estimated break if sup-F rejects, else on everything."""

    def scans(self) -> Sequence[Scan]:
        return [RollingWindow(EstimatedBreak(self.split), self.min_segment, self.level)]


METHOD = RollingEstimatedRStar
