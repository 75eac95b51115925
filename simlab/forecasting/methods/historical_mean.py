"""The benchmark of Yin (2015), chapters 1 and 2."""

from dataclasses import dataclass, replace

from simlab.forecasting.method import Forecast, Method, Problem
from simlab.forecasting.methods.recursive import Recursive


@dataclass(frozen=True)
class HistoricalMean(Method):
    """The mean of y over the estimation sample; predictors are ignored."""

    needs_full_rank = False

    def forecast(self, problem: Problem) -> Forecast:
        intercept_only = replace(problem.setup, k=1, known_break=None)
        return Recursive().forecast(Problem(problem.data[:, -1], problem.data[:, :0], intercept_only))


METHOD = HistoricalMean
