"""A user's function or scikit-learn-style estimator as a forecasting method."""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from simlab.forecasting.method import Forecast, Method
from simlab.forecasting.problem import Problem
from simlab.plugins import FAILURES, Plugin, describe_failure

_INPUTS = ("y", "X", "x_next")


def _one_number(forecast: object) -> float:
    if forecast is None:
        raise ValueError("the method returned None, not a forecast")
    array = np.asarray(forecast, dtype=float)
    if array.size != 1:
        raise ValueError("the method must return one number, not several or none")
    return float(array.item())


def _predict(target: Any, arguments: dict[str, Any], y: np.ndarray, X: np.ndarray, x: np.ndarray) -> float:
    if not hasattr(target, "fit"):
        return _one_number(target(y, X, x, **arguments))
    if isinstance(target, type):
        estimator = target(**arguments)
    else:
        estimator = copy.deepcopy(target)
        if arguments:
            estimator.set_params(**arguments)
    # An estimator left to seed itself would make the study irreproducible.
    for name, value in estimator.get_params().items() if hasattr(estimator, "get_params") else ():
        if name.endswith("random_state") and value is None:
            estimator.set_params(**{name: 0})
    estimator.fit(X, y)
    return _one_number(estimator.predict(x[None, :]))


@dataclass(frozen=True)
class UserMethod(Method):
    """`function(y, X, x_next, **parameters)`, or `fit` and `predict`, on copies of the past."""

    plugin: Plugin

    def __post_init__(self) -> None:
        self.plugin.check_call(_INPUTS)

    @property
    def users_code(self) -> tuple[str, ...]:
        return (f"the method {self.plugin.name}",)

    def forecast(self, problem: Problem) -> Forecast:
        target = self.plugin.target
        values = np.full(problem.actual.shape, np.nan)
        failures = {}
        for lane, arguments in enumerate(self.plugin.arguments_by_replication(_INPUTS, problem.draws)):
            X, y = problem.data[:, :-1, lane], problem.data[:, -1, lane]
            try:
                for p, (start, stop, row) in enumerate(problem.setup.rows):
                    past = y[start:stop].copy(), X[start:stop].copy(), X[row].copy()
                    values[p, lane] = _predict(target, arguments, *past)
            except FAILURES as error:
                failures[lane] = describe_failure(error)
        return Forecast(values, failures=failures)
