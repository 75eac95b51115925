"""A user's function or scikit-learn-style estimator as a forecasting method."""

import copy
import inspect
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dgp_library.draws import BLOCK
from simlab.forecasting.method import Forecast, Method, Runner, one_by_one
from simlab.forecasting.past import Formula, forecasts_on_past
from simlab.forecasting.problem import Problem
from simlab.methods.parts.by_name import look_up
from simlab.plugins import FAILURES, Plugin, describe_failure

_INPUTS = ("y", "X", "x_next")
_PAST = ("past",)


def _takes_past(plugin: Plugin) -> bool:
    """Whether the first parameter is `past`, unless the function is a plain one that calls its y so."""
    signature = plugin.signature
    if signature is None or hasattr(plugin.target, "fit") or list(signature.parameters)[:1] != ["past"]:
        return False
    _, *others = signature.parameters.values()
    if any(other.kind is other.VAR_POSITIONAL for other in others):
        return False
    positional = [other for other in others if other.kind < inspect.Parameter.VAR_POSITIONAL]
    required = {other.name for other in positional if other.default is other.empty}
    return len(positional) < 2 or required <= {"rng", *plugin.arguments}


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
    """`function(past, **parameters)` on a block of replications.

    Or, on copies of one replication's past, `function(y, X, x_next, **parameters)` or `fit` and `predict`.
    """

    plugin: Plugin

    def __post_init__(self) -> None:
        self.plugin.check_call(_PAST if self.is_on_past else _INPUTS)

    @cached_property
    def is_on_past(self) -> bool:
        return _takes_past(self.plugin)

    @property
    def formula(self) -> Formula:
        plugin = self.plugin
        return Formula(plugin.name, plugin.target, plugin.arguments, look_up, plugin.asks_for("rng", _PAST))

    @property
    def suitable_chunk_size(self) -> int | None:
        return 4 * BLOCK if self.is_on_past else None  # part of a block costs as much as the whole

    @property
    def runner(self) -> Runner:
        return forecasts_on_past if self.is_on_past else one_by_one

    @property
    def users_code(self) -> tuple[str, ...]:
        return (f"the method {self.plugin.name}",)

    def forecast(self, problem: Problem) -> Forecast:
        if self.is_on_past:
            return forecasts_on_past([self], problem)[0]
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
