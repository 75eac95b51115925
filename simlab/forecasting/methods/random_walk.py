"""The no-change benchmark: "UnitR" in Koo and Seo's (2013) Table 4."""

from dataclasses import dataclass

from simlab.forecasting.method import Forecast, Method, Problem


@dataclass(frozen=True)
class RandomWalk(Method):
    """The latest known value of y.

    It estimates nothing, so every scheme gives the same forecast.
    """

    needs_full_rank = False
    uses_other_origins = True  # under the fixed scheme

    def forecast(self, problem: Problem) -> Forecast:
        latest = problem.setup.first - problem.setup.horizon
        return Forecast(problem.data[latest : latest + problem.setup.count, -1].copy())


METHOD = RandomWalk
