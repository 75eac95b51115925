"""Clark and McCracken (2004), equation 4."""

from collections.abc import Sequence
from dataclasses import dataclass

from simlab.forecasting.scan import Scan
from simlab.methods.parts.break_size import EstimatedBreak
from simlab.methods.parts.optimal_window import RollingWindow
from simlab.methods.parts.pretest import Pretested


@dataclass(frozen=True)
class RollingEstimatedRStar(Pretested):
    """OLS on the optimal window for the estimated break if sup-F rejects, else on everything."""

    def scans(self) -> Sequence[Scan]:
        return [RollingWindow(EstimatedBreak(self.split), self.min_segment, self.level)]


METHOD = RollingEstimatedRStar
