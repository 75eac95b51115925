"""Clark and McCracken (2004), section 3.1."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.method import Forecast, Method, Problem
from simlab.forecasting.methods.parts.optimal_window import check_alpha
from simlab.forecasting.methods.parts.windows import Window
from simlab.kernels.scan import Scan


@dataclass(frozen=True)
class Combination(Method):
    """α times the recursive forecast, plus 1 − α times that from the last N observations."""

    window: int = 40
    alpha: float = 0.5

    numbered = "window"

    def __post_init__(self) -> None:
        check_alpha(self.alpha)

    def scans(self) -> list[Scan]:
        return [Window(), Window(self.window)]

    def forecast(self, problem: Problem) -> Forecast:
        recursive, rolling = (problem.scan(scan)["forecast"] for scan in self.scans())
        window, weight = np.minimum(self.window, problem.t), 1 - self.alpha
        details = {"window": np.broadcast_to(window, rolling.shape), "weight": np.full_like(rolling, weight)}
        return Forecast(recursive + weight * (rolling - recursive), details)


METHOD = Combination
