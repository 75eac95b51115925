"""Scores and tests, built in or the user's: the one way in which forecasts are evaluated.

Each is an `AccuracyCriterion`, which evaluates a `ForecastBlock`. A simulation's block holds its
replications. A real series is a block of one, and `evaluate_series` makes it.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from pathlib import Path
from typing import ClassVar, Self

import numpy as np
import pandas as pd
from numpy.random import Generator

from simlab.forecasting.evaluation import accuracy_tests, scores
from simlab.forecasting.evaluation.accuracy_tests import BuiltInTest, JointTest, PairTest
from simlab.forecasting.evaluation.pair import Pair
from simlab.forecasting.evaluation.user_functions import Failures, UserFunction
from simlab.support import catalogue
from simlab.support.errors import SimlabError, require, require_among
from simlab.support.plugins import Plugin
from simlab.support.settings import Settings, as_group, build, parameters

# "mse", "mae", "file.py:function", or a function of (forecast, actual) that returns each forecast's loss.
LossChoice = str | Callable[[np.ndarray, np.ndarray], np.ndarray]
TEST_NAMES = catalogue.names(accuracy_tests)


@dataclass(frozen=True, eq=False)
class Rivals:
    """All M forecasters, as a joint test compares them. Arrays are (P, n)."""

    forecasts: Sequence[np.ndarray]
    actual: np.ndarray
    rngs: Callable[[str], Iterable[Generator]]  # from a stream's name, a generator for each replication
    # One run of a test serves them all. By the test and the number of forecasts.
    tested: dict[tuple["ChosenTest", int], tuple[np.ndarray, Failures]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class ForecastBlock:
    """One forecaster's P forecasts in each of n replications, and all that they may be compared with."""

    values: np.ndarray  # (P, n), like `actual` and `benchmark`
    actual: np.ndarray
    horizon: int
    benchmark: np.ndarray | None = None  # None for the benchmark itself
    benchmark_failures: Failures = field(default_factory=dict)
    rivals: Rivals | None = None
    position: int = 0  # among the rivals


@dataclass(frozen=True, eq=False)
class CriterionValues:
    """A criterion's variables, over the first so many forecasts for each of C counts."""

    values: np.ndarray  # (variables, C, n)
    failures: Sequence[Failures]  # for each count


@dataclass(frozen=True)
class AccuracyCriterion:
    source: str | Plugin

    kind: ClassVar[str]
    inputs: ClassVar[tuple[str, ...]]  # of a user's function
    returns: ClassVar[str]

    @classmethod
    def several(cls, given: object, folder: Path = Path()) -> tuple[Self, ...]:
        """From names, functions, or references "file.py:function", looked for in `folder` first."""
        items = given.split(",") if isinstance(given, str) else given
        found = []
        for item in items if isinstance(items, list | tuple) else [items]:
            found.append(cls(Plugin.of(item, folder) if Plugin.is_one(item) else str(item).strip()))
        return tuple(found)

    def __post_init__(self) -> None:
        if isinstance(self.source, Plugin):
            require(
                self.name.isidentifier(), f"A {self.kind} needs a name for its results: use def, not lambda."
            )
            self.source.check_call(self.inputs, offered=("horizon",))

    @property
    def name(self) -> str:
        return self.source.name if isinstance(self.source, Plugin) else self.source

    @property
    def users_code(self) -> tuple[str, ...]:
        return (f"the {self.kind} {self.name}",) if isinstance(self.source, Plugin) else ()

    @property
    def variables(self) -> tuple[str, ...]:
        return (self.name,)

    @property
    def description(self) -> str:
        """For a note under a table."""
        raise NotImplementedError

    def evaluate(self, forecasts: ForecastBlock, counts: Sequence[int]) -> CriterionValues:
        """For ascending `counts`, each as if no later forecasts had been made."""
        raise NotImplementedError

    def _user_function(self, arrays: Sequence[np.ndarray], horizon: int, length: int) -> UserFunction:
        assert isinstance(self.source, Plugin)
        function = partial(self.source.target, **self.source.arguments)
        if self.source.asks_for("horizon", self.inputs):
            function = partial(function, horizon=horizon)
        return UserFunction(function, arrays, length, f"{self.name} must return {self.returns}")


@dataclass(frozen=True)
class Score(AccuracyCriterion):
    """The mean of a loss."""

    kind, inputs, returns = "score", ("forecast", "actual"), "a loss for each forecast"

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.source, str):
            require_among("score", self.source, catalogue.names(scores))

    @classmethod
    def one(cls, given: object, folder: Path = Path()) -> Self:
        found = cls.several(given, folder)
        require(len(found) == 1, f"A test takes one loss, not {len(found)}.")
        return found[0]

    @property
    def description(self) -> str:
        return "the mean loss"

    def losses(
        self, forecast: np.ndarray, actual: np.ndarray, horizon: int, expected: np.ndarray | None = None
    ) -> tuple[np.ndarray, Failures]:
        """(P, n), from arrays of that shape. `expected` is as for `UserFunction.results`."""
        if isinstance(self.source, Plugin):
            return self._user_function([forecast, actual], horizon, len(actual)).results(expected)
        return catalogue.find(scores, "score", self.source)(forecast, actual), {}

    def evaluate(self, forecasts: ForecastBlock, counts: Sequence[int]) -> CriterionValues:
        values, actual, horizon = forecasts.values, forecasts.actual, forecasts.horizon
        longest, longest_failures = self.losses(values[: counts[-1]], actual[: counts[-1]], horizon)
        totals = longest.cumsum(axis=0)[np.subtract(counts, 1)]
        failures = [longest_failures] * len(counts)
        if isinstance(self.source, Plugin):  # A user's loss may draw on later forecasts, as a scale does.
            for row, count in enumerate(counts[:-1]):
                losses, failures[row] = self.losses(values[:count], actual[:count], horizon, longest[:count])
                totals[row] = losses.cumsum(axis=0)[-1]
        means = totals / np.reshape(counts, (-1, 1))
        return CriterionValues(means[np.newaxis], failures)

    def applied(self, pair: Pair) -> tuple[Pair, Failures]:
        """A pair of arrays (P, n), with these losses in place of its squared errors."""
        if self.source == "mse":
            return pair, {}
        losses, failures = self.losses(pair.forecast, pair.actual, pair.horizon)
        benchmark_losses, benchmark_failures = self.losses(pair.benchmark, pair.actual, pair.horizon)
        return replace(pair, other_losses=(losses, benchmark_losses)), benchmark_failures | failures


SQUARED_ERROR = Score("mse")


@dataclass(frozen=True)
class ChosenTest(AccuracyCriterion):
    """A built-in test with its settings, or the user's function."""

    built_in: BuiltInTest | None = None
    loss: Score = SQUARED_ERROR

    kind, inputs, returns = "test", ("forecast", "benchmark", "actual"), "(statistic, p-value)"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.built_in is None and isinstance(self.source, str):
            object.__setattr__(self, "built_in", catalogue.find(accuracy_tests, "test", self.source)())

    @classmethod
    def with_settings(cls, given: object, settings: Settings, folder: Path = Path()) -> tuple[Self, ...]:
        """As `several`. `settings` has a group for any of them, by name."""
        tests = cls.several(given, folder)
        for name in settings:
            require_among("test under `test`", name, [test.name for test in tests])
        return tuple(test._given(settings.get(test.name, {}), folder) for test in tests)

    def _given(self, settings: Settings, folder: Path) -> Self:
        where = f"test.{self.name}"
        settings = as_group(settings, where)
        if isinstance(self.source, Plugin):
            return replace(self, source=self.source.given({**self.source.arguments, **settings}))
        assert self.built_in is not None
        kind = type(self.built_in)
        for key in settings:
            require_among(f"setting of {where}", key, [*parameters(kind), *["loss"] * kind.takes_loss])
        loss = Score.one(settings.pop("loss", "mse"), folder)
        return replace(self, built_in=build(kind, settings, where), loss=loss)

    @property
    def variables(self) -> tuple[str, str]:
        return self.name, f"{self.name}_pvalue"

    @property
    def users_code(self) -> tuple[str, ...]:
        return *super().users_code, *self.loss.users_code

    @property
    def description(self) -> str:
        description = self.built_in.description if self.built_in else "your own test"
        return (
            description if self.loss == SQUARED_ERROR else f"{description}, under the loss {self.loss.name}"
        )

    @property
    def is_joint(self) -> bool:
        return isinstance(self.built_in, JointTest)

    @property
    def needs_benchmark(self) -> bool:
        return self.built_in is None or isinstance(self.built_in, PairTest)

    def fewest(self, horizon: int) -> int:
        return (self.built_in or BuiltInTest()).fewest(horizon)

    def evaluate(self, forecasts: ForecastBlock, counts: Sequence[int]) -> CriterionValues:
        """It is NaN, and no failure, where the test is undefined."""
        values = np.full((2, len(counts), forecasts.actual.shape[1]), np.nan)
        failures: list[Failures] = [{} for _ in counts]
        for row, count in enumerate(counts):
            if self.is_joint:
                values[:, row], failures[row] = self._among_rivals(forecasts, count)
            elif forecasts.benchmark is not None:
                values[:, row], failures[row] = self._against_benchmark(forecasts, count)
        return CriterionValues(values, failures)

    def _against_benchmark(self, forecasts: ForecastBlock, count: int) -> tuple[np.ndarray, Failures]:
        """(2, n): the statistics and the p-values."""
        assert forecasts.benchmark is not None
        values, benchmark, actual = (
            array[:count] for array in (forecasts.values, forecasts.benchmark, forecasts.actual)
        )
        if isinstance(self.source, Plugin):
            function = self._user_function([values, benchmark, actual], forecasts.horizon, 2)
            results, failures = function.results()
        elif count < self.fewest(forecasts.horizon):
            results, failures = np.full((2, actual.shape[1]), np.nan), {}
        else:
            assert isinstance(self.built_in, PairTest)
            pair, failures = self.loss.applied(Pair(values, benchmark, actual, None, forecasts.horizon))
            results = np.array(self.built_in(pair))
        for column in np.flatnonzero(~np.isfinite(benchmark).all(axis=0)).tolist():
            results[:, column] = np.nan
            cause = forecasts.benchmark_failures.get(column, "its forecast is NaN or infinite")
            failures[column] = f"the benchmark: {cause}"
        return results, failures

    def _among_rivals(self, forecasts: ForecastBlock, count: int) -> tuple[np.ndarray, Failures]:
        """(2, n): the forecaster's part of the joint test."""
        rivals = forecasts.rivals
        assert rivals is not None
        if (self, count) not in rivals.tested:
            rivals.tested[self, count] = self._jointly(rivals, count, forecasts.horizon)
        results, failures = rivals.tested[self, count]
        return results[:, forecasts.position], failures

    def _jointly(self, rivals: Rivals, count: int, horizon: int) -> tuple[np.ndarray, Failures]:
        """(2, M, n). A replication is NaN unless it has one of the rivals' `rngs`."""
        assert isinstance(self.built_in, JointTest)
        actual = rivals.actual[:count]
        results = np.full((2, len(rivals.forecasts), actual.shape[1]), np.nan)
        failures: Failures = {}
        if len(actual) < self.fewest(horizon):
            return results, failures
        losses = np.empty((actual.shape[1], len(rivals.forecasts), len(actual)))
        for position, forecast in enumerate(rivals.forecasts):
            rival_losses, rival_failures = self.loss.losses(forecast[:count], actual, horizon)
            losses[:, position] = rival_losses.T
            failures |= rival_failures
        for column, rng in enumerate(rivals.rngs(f"test {self.name}")):
            if np.isfinite(losses[column]).all():
                results[:, :, column] = self.built_in(losses[column], horizon, rng)
            else:
                failures.setdefault(column, f"{self.name}: some forecaster's loss is NaN or infinite")
        return results, failures


def variable_names(criteria: Iterable[AccuracyCriterion], taken: Iterable[str] = ()) -> list[str]:
    """Those of all the `criteria`. None may repeat another, or a name `taken` by another result."""
    names = [name for criterion in criteria for name in criterion.variables]
    everything = [*names, *taken]
    repeated = dict.fromkeys(name for name in names if everything.count(name) > 1)
    require(not repeated, f"Two results would be called {', '.join(repeated)}. Rename your function.")
    return names


def _rivals_on_common_dates(pairs: Sequence[Pair]) -> Rivals:
    indexes = [pair.index for pair in pairs if pair.index is not None]
    if len(indexes) == len(pairs):
        common = reduce(pd.Index.intersection, indexes)
        pairs = [pair.at(index.isin(common)) for pair, index in zip(pairs, indexes, strict=True)]
    blocks = [pair.as_block() for pair in pairs]
    return Rivals(
        [block.forecast for block in blocks], blocks[0].actual, lambda _: [np.random.default_rng(0)]
    )


def evaluate_series(criteria: Sequence[AccuracyCriterion], pairs: Sequence[Pair]) -> list[dict[str, float]]:
    """The criteria's variables, for each forecaster of one real series. A failure raises `SimlabError`.

    A forecaster that equals its benchmark is not tested against it.
    """
    rivals, rows = _rivals_on_common_dates(pairs), []
    for position, pair in enumerate(pairs):
        block, row = pair.as_block(), dict[str, float]()
        benchmark = None if np.array_equal(pair.forecast, pair.benchmark) else block.benchmark
        forecasts = ForecastBlock(block.forecast, block.actual, pair.horizon, benchmark, {}, rivals, position)
        for criterion in criteria:
            result = criterion.evaluate(forecasts, [len(pair.actual)])
            if result.failures[0]:
                raise SimlabError(f"The {criterion.kind} {criterion.name} failed: {result.failures[0][0]}")
            row.update(zip(criterion.variables, result.values.ravel().tolist(), strict=True))
        rows.append(row)
    return rows
