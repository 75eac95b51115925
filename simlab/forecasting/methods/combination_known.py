"""Clark and McCracken (2004), Corollary 3.2."""

from dataclasses import dataclass

from simlab.forecasting.methods.parts.best_split import TrueBreak
from simlab.forecasting.methods.parts.optimal_window import OptimalCombination


@dataclass(frozen=True)
class CombinationKnown(OptimalCombination):
    """Recursive and rolling forecasts combined, with the optimal weight and window for the true break."""

    infeasible = True

    @property
    def unused_settings(self) -> dict[str, str]:
        return {"min_segment": "It bounds the optimal window, and `window` is given"} if self.window else {}

    def given(self) -> TrueBreak:
        return TrueBreak()


METHOD = CombinationKnown
