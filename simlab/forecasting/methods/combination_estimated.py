"""Clark and McCracken (2004), equations 5 and 6."""

from dataclasses import dataclass

from simlab.breaks.dates.split import BestSplit
from simlab.forecasting.methods.parts.best_split import EstimatedBreak
from simlab.forecasting.methods.parts.optimal_window import OptimalCombination


@dataclass(frozen=True)
class CombinationEstimated(OptimalCombination):
    """Recursive and rolling forecasts combined, with the optimal weight and window for the best split."""

    def given(self) -> EstimatedBreak:
        return EstimatedBreak(BestSplit(min_segment=self.min_segment))


METHOD = CombinationEstimated
