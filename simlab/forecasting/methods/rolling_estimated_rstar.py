"""Clark and McCracken (2004), equation 4."""

from dataclasses import dataclass

from simlab.forecasting.methods.parts.best_split import EstimatedBreak, Pretested
from simlab.forecasting.methods.parts.optimal_window import RollingWindow
from simlab.kernels.scan import Scan


@dataclass(frozen=True)
class RollingEstimatedRStar(Pretested):
    """OLS on the optimal window for the estimated break if sup-F rejects, else on everything."""

    def scans(self) -> list[Scan]:
        return [RollingWindow(EstimatedBreak(self.split), self.min_segment, self.level)]


METHOD = RollingEstimatedRStar
