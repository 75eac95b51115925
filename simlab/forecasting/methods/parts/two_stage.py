"""Two-stage combination (Yin 2015, section 2.2.2; Yin 2019, section 2).

A first-stage method forecasts from each predictor alone, and its forecasts are averaged equally.
"""

from dataclasses import asdict, dataclass, replace
from typing import ClassVar
from weakref import WeakKeyDictionary

import numpy as np

from simlab.forecasting.method import Forecast, Method, Problem
from simlab.kernels.scan import Scan
from simlab.kernels.setup import Setup
from simlab.support.errors import require

# Kept as long as the problem is, so that all two-stage methods read one sweep.
_SPLIT_UP: WeakKeyDictionary[Problem, Problem] = WeakKeyDictionary()


def _one_predictor(setup: Setup) -> Setup:
    return replace(setup, k=2, known_break=None)


def _split_up(problem: Problem) -> Problem:
    """Every single-predictor model as a series of its own, predictor by predictor.

    Even one real series then fills the kernels' lanes.
    """
    if problem not in _SPLIT_UP:
        data = problem.data[:, :, : problem.series]
        y = np.tile(data[:, -1], problem.setup.k - 1)
        _SPLIT_UP[problem] = Problem(y, data[:, :-1].reshape(len(y), 1, -1), _one_predictor(problem.setup))
    return _SPLIT_UP[problem]


def _over_predictors(values: np.ndarray, problem: Problem) -> np.ndarray:
    """(P, L): the mean over predictors of a result of the split-up problem."""
    predictors, series = problem.setup.k - 1, problem.series
    total = np.zeros(problem.actual.shape)
    # One at a time: NumPy's own order of summation would depend on the number of series.
    for j in range(predictors):
        total[:, :series] += values[:, j * series : (j + 1) * series]
    return total / predictors


@dataclass(frozen=True)
class TwoStage(Method):
    """A subclass also inherits from its `first_stage`, which gives it that method's parameters."""

    first_stage: ClassVar[type[Method]]
    needs_full_rank = False

    def scans(self) -> list[Scan]:
        return []

    def check(self, setup: Setup) -> None:
        require(setup.k > 1, "It averages over single-predictor models, so it needs at least one predictor.")
        self.first_stage(**asdict(self)).check(_one_predictor(setup))

    def forecast(self, problem: Problem) -> Forecast:
        first = self.first_stage(**asdict(self)).forecast(_split_up(problem))
        weight = first.details.get("weight")
        details = {} if weight is None else {"weight": _over_predictors(weight, problem)}
        return Forecast(_over_predictors(first.values, problem), details)
