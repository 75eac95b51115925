"""Clark and McCracken (2004), equation 4."""

from dataclasses import dataclass
from typing import Literal

from simlab.forecasting.method import Method
from simlab.forecasting.methods.parts.best_split import TrueBreak
from simlab.forecasting.methods.parts.optimal_window import RollingWindow
from simlab.kernels.scan import Scan


@dataclass(frozen=True)
class RollingKnownRStar(Method):
    """OLS on the optimal window for the true break."""

    min_segment: int = 20
    # What to use when the optimal window is shorter than `min_segment`.
    short_window: Literal["min_segment", "recursive"] = "min_segment"

    infeasible = True

    def scans(self) -> list[Scan]:
        recursive = self.short_window == "recursive"
        return [RollingWindow(TrueBreak(), self.min_segment, recursive_if_short=recursive)]


METHOD = RollingKnownRStar
