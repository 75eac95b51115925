"""Clark and McCracken (2004), Table 1."""

from dataclasses import dataclass

from simlab.forecasting.method import Forecast, Method, Problem
from simlab.kernels.expanding import discounted_forecasts
from simlab.support.errors import require


@dataclass(frozen=True)
class Dls(Method):
    """Discounted least squares, with weights discount^age."""

    discount: float = 0.99

    def __post_init__(self) -> None:
        require(0 < self.discount <= 1, f"discount must be above 0 and at most 1, not {self.discount}.")

    def forecast(self, problem: Problem) -> Forecast:
        return Forecast(discounted_forecasts(problem.data, problem.setup.rows, self.discount))


METHOD = Dls
