"""A user's function or scikit-learn-style estimator as a forecasting method."""

import inspect
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat

import numpy as np
from numba.core.errors import NumbaError

from dgp_library.draws import BLOCK
from simlab.forecasting.distributions import CannotHold, Predictive, as_distribution
from simlab.forecasting.forecasters.compiled_method import compiled_forecast
from simlab.forecasting.forecasters.estimator import as_function
from simlab.forecasting.method import NEVER, Forecast, Method, Problem, Runner, one_by_one
from simlab.forecasting.past import Formula, forecasts_on_past
from simlab.support.errors import SimlabError, require
from simlab.support.plugins import FAILURES, Plugin, describe_failure
from simlab.support.plugins.watching import run_as
from simlab.support.settings import Settings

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


def _one_forecast(forecast: object) -> float | Predictive:
    if isinstance(forecast, Mapping):
        return as_distribution(forecast, ())
    if forecast is None:
        raise ValueError("the method returned None, not a forecast")
    array = np.asarray(forecast, dtype=float)
    if array.size != 1:
        raise ValueError("the method must return one number, not several or none")
    return float(array.item())


def cannot_compile(plugin: Plugin, error: NumbaError) -> SimlabError:
    """With the first line that says what Numba could not do, and the first that says where."""
    lines = [line.strip() for line in re.sub(r"\x1b\[[0-9;]*m", "", str(error)).splitlines() if line.strip()]
    what = [line for line in lines if not line.startswith("Failed in")]
    where = [line.rstrip(":") for line in lines if line.startswith("File ")]
    return SimlabError(" ".join([f"Numba cannot compile {plugin.name}.", *what[:2], *where[:1]]))


def _predict(
    function: Callable[..., object], keywords: Settings, y: np.ndarray, X: np.ndarray, x_next: np.ndarray
) -> float | Predictive:
    return _one_forecast(function(y.copy(), X.copy(), x_next.copy(), **keywords))


@dataclass(frozen=True)
class UserMethod(Method):
    """`function(past, **parameters)` on a block of replications.

    Or, on copies of one replication's past, `function(y, X, x_next, **parameters)` or `fit` and `predict`.
    """

    plugin: Plugin
    may_know_breaks: bool = False  # only if it is marked infeasible

    def __post_init__(self) -> None:
        require(
            self.may_know_breaks or not self._asks_for_breaks,
            f"{self.plugin.name} has a parameter breaks. To hand it the true dates, mark it infeasible: "
            f"methods: {{LABEL: {{method: FILE.py:{self.plugin.name}, infeasible: true}}}}.",
        )
        if self.is_on_past:
            self.plugin.check_call(_PAST)
        else:
            self.plugin.check_call(_INPUTS, offered=("rng", "breaks"))

    @property
    def _asks_for_breaks(self) -> bool:
        return not self.is_on_past and self.plugin.asks_for("breaks", _INPUTS)

    @property
    def infeasible(self) -> bool:
        return self.may_know_breaks

    @property
    def form(self) -> str:
        if self.is_on_past:
            return "a function of past, on blocks of replications"
        if hasattr(self.plugin.target, "fit"):
            return "an estimator, fitted at each origin"
        return f"a {'compiled' if self.plugin.is_compiled else 'plain'} function of (y, X, x_next)"

    @property
    def speed_advice(self) -> str:
        if self.is_on_past or self.plugin.is_compiled:
            return ""
        if hasattr(self.plugin.target, "fit"):
            return "An estimator runs on one core, unless you add executor=processes."
        return (
            "Written as a function of `past` it could be 50 to 100 times faster "
            "(docs/guides/your-own-method.md). "
            "Otherwise put it under @numba.njit, or add executor=processes to use every core."
        )

    @cached_property
    def is_on_past(self) -> bool:
        return _takes_past(self.plugin)

    @property
    def formula(self) -> Formula:
        return Formula.of(self.plugin, knows_breaks=self.may_know_breaks)

    @property
    def suitable_chunk_size(self) -> int | None:
        # On `past`, part of a block costs as much as the whole.
        return 4 * BLOCK if self.is_on_past or self.plugin.is_compiled else None

    @property
    def runner(self) -> Runner:
        return forecasts_on_past if self.is_on_past else one_by_one

    @property
    def users_code(self) -> tuple[str, ...]:
        return (f"the method {self.plugin.name}",)

    def _keywords(self, problem: Problem) -> Iterator[Settings]:
        """Those of each series."""
        keywords = self.plugin.arguments_by_replication(_INPUTS, problem.draws)
        if not self._asks_for_breaks:
            return keywords
        if problem.breaks is None:
            raise SimlabError(f"{self.plugin.name} asks for the true breaks, which only a simulation knows.")
        by_series = zip(keywords, problem.breaks.T, strict=True)
        return (given | {"breaks": dates[dates < NEVER]} for given, dates in by_series)

    def forecast(self, problem: Problem) -> Forecast:
        return run_as(self.users_code[0], lambda: self._series_by_series(problem), self.plugin.is_compiled)

    def _series_by_series(self, problem: Problem) -> Forecast:
        # A rolling sample moves the breaks at every origin, which the compiled loop does not.
        is_moving = self._asks_for_breaks and problem.setup.scheme == "rolling"
        if self.plugin.is_compiled and not is_moving:
            compiled = compiled_forecast(self.plugin, problem, self._keywords(problem))
            if compiled:
                return compiled
        target, asks_for_breaks = self.plugin.target, self._asks_for_breaks
        by_series = self._keywords(problem)
        if hasattr(target, "fit"):
            shape = problem.setup.shortest, problem.setup.k - 1
            target, by_series = as_function(target, self.plugin.arguments, shape), repeat({}, problem.series)
        forecast = Forecast(np.full(problem.actual.shape, np.nan))
        for lane, keywords in enumerate(by_series):
            X, y = problem.data[:, :-1, lane], problem.data[:, -1, lane]
            try:
                for p, (start, stop, row) in enumerate(problem.setup.rows):
                    past = y[start:stop], X[start:stop], X[row]
                    moved = {"breaks": np.maximum(keywords["breaks"] - start, 0)} if asks_for_breaks else {}
                    forecast.put((p, lane), _predict(target, keywords | moved, *past))
            except NumbaError as error:  # It would fail alike, and slowly, in every replication.
                raise cannot_compile(self.plugin, error) from None
            except CannotHold:
                raise
            except FAILURES as error:
                forecast.failures[lane] = describe_failure(error)
        return forecast
