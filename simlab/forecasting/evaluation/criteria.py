"""Scores and tests, built in or the user's: the one way in which forecasts are evaluated.

Each is an `AccuracyCriterion`, which evaluates a `ForecastBlock`. A simulation's block holds its
replications. A real series is a block of one, and `series.evaluate_series` makes it.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import ClassVar, Self

import numpy as np
from numpy.random import Generator

from simlab.forecasting.distributions import Forecast, NotInDistribution, Predictive
from simlab.forecasting.evaluation import accuracy_tests, scores
from simlab.forecasting.evaluation.accuracy_tests import BuiltInTest, CalibrationTest, JointTest, PairTest
from simlab.forecasting.evaluation.pair import Pair
from simlab.forecasting.evaluation.scores import BuiltInScore, DistributionScore, PointScore
from simlab.forecasting.evaluation.user_functions import Failures, UserFunction
from simlab.support import catalogue
from simlab.support.errors import require, require_among
from simlab.support.plugins import Plugin
from simlab.support.settings import Settings, as_group, build, parameters

# A name such as "mae", "file.py:function", or a function of (forecast, actual) that returns their losses.
LossChoice = str | Callable[[np.ndarray, np.ndarray], np.ndarray]
SCORE_NAMES, TEST_NAMES = catalogue.names(scores), catalogue.names(accuracy_tests)


@dataclass(frozen=True, eq=False)
class Rivals:
    """All M forecasters, as a joint test compares them. Arrays are (P, n)."""

    forecasts: Sequence[Forecast]
    actual: np.ndarray
    rngs: Callable[[str], Iterable[Generator]]  # from a stream's name, a generator for each replication
    # One run of a test serves them all. By the test and the number of forecasts.
    tested: dict[tuple["ChosenTest", int], tuple[np.ndarray, Failures]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class ForecastBlock:
    """One forecaster's P forecasts in each of n replications, and all that they may be compared with."""

    forecast: Forecast  # (P, n), like `actual` and `benchmark`
    actual: np.ndarray
    horizon: int
    benchmark: Forecast | None = None  # None for the benchmark itself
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
    offered: ClassVar[tuple[str, ...]] = ("horizon",)  # to a function that asks for them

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
            self.source.check_call(self.inputs, self.offered)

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

    @property
    def needs_distribution(self) -> bool:
        raise NotImplementedError

    def try_on(self, forecast: Forecast) -> None:
        """Raise `NotInDistribution` if forecasts of this kind, (P, n), cannot serve it."""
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


def _distribution_of(forecast: Forecast) -> Predictive:
    if forecast.distribution is None:
        raise NotInDistribution("it has no distribution")
    return forecast.distribution


@dataclass(frozen=True)
class Score(AccuracyCriterion):
    """The mean of a loss."""

    configured: BuiltInScore | None = None  # the built-in score, if its settings are not its defaults

    kind, inputs, returns = "score", ("forecast", "actual"), "a loss for each forecast"
    offered = ("horizon", "distribution")

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.source, str):
            require_among("score", self.source, SCORE_NAMES)

    @classmethod
    def one(cls, given: object, folder: Path = Path()) -> Self:
        found = cls.several(given, folder)
        require(len(found) == 1, f"A test takes one loss, not {len(found)}.")
        require(found[0].built_in.shown_as != "level", f"A test takes a loss, and {found[0].name} is none.")
        return found[0]

    def given(self, settings: Settings) -> Self:
        """With its own group among the `settings`, those under `score`."""
        where = f"score.{self.name}"
        settings = as_group(settings.get(self.name, {}), where)
        if isinstance(self.source, Plugin):
            return replace(self, source=self.source.given({**self.source.arguments, **settings}))
        kind = type(self.built_in)
        require(parameters(kind) or not settings, f"{where} is set, but {self.name} has no settings.")
        configured = build(kind, settings, where)
        return replace(self, configured=None if configured == kind() else configured)

    @property
    def built_in(self) -> BuiltInScore:
        """For the user's function, a plain loss."""
        if isinstance(self.source, Plugin):
            return BuiltInScore()
        return self.configured or catalogue.find(scores, "score", self.source)()

    @property
    def description(self) -> str:
        return self.built_in.description

    @property
    def needs_distribution(self) -> bool:
        if isinstance(self.source, Plugin):
            return self.source.asks_for("distribution", self.inputs)
        return isinstance(self.built_in, DistributionScore)

    def try_on(self, forecast: Forecast) -> None:
        self.losses(forecast, forecast.values, 1)

    def losses(
        self, forecast: Forecast, actual: np.ndarray, horizon: int, expected: np.ndarray | None = None
    ) -> tuple[np.ndarray, Failures]:
        """(P, n), from arrays of that shape. `expected` is as for `UserFunction.results`."""
        score = self.built_in
        if isinstance(score, PointScore):
            return score(forecast.values, actual), {}
        if isinstance(score, DistributionScore):
            with np.errstate(all="ignore"):
                return score(_distribution_of(forecast), actual), {}
        function = self._user_function([forecast.values, actual], horizon, len(actual))
        if self.needs_distribution:
            function = replace(function, distribution=_distribution_of(forecast))
        return function.results(expected)

    def evaluate(self, forecasts: ForecastBlock, counts: Sequence[int]) -> CriterionValues:
        made, actual, horizon = forecasts.forecast, forecasts.actual, forecasts.horizon
        longest, longest_failures = self.losses(made.first(counts[-1]), actual[: counts[-1]], horizon)
        totals = longest.cumsum(axis=0)[np.subtract(counts, 1)]
        failures = [longest_failures] * len(counts)
        if isinstance(self.source, Plugin):  # A user's loss may draw on later forecasts, as a scale does.
            for row, count in enumerate(counts[:-1]):
                losses, failures[row] = self.losses(
                    made.first(count), actual[:count], horizon, longest[:count]
                )
                totals[row] = losses.cumsum(axis=0)[-1]
        means = totals / np.reshape(counts, (-1, 1))
        return CriterionValues(means[np.newaxis], failures)

    def applied(self, pair: Pair) -> tuple[Pair, Failures]:
        """A pair of arrays (P, n), with these losses in place of its squared errors."""
        if self.source == "mse":
            return pair, {}
        forecast, benchmark = pair.forecasts
        losses, failures = self.losses(forecast, pair.actual, pair.horizon)
        benchmark_losses, benchmark_failures = self.losses(benchmark, pair.actual, pair.horizon)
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

    def given(
        self, settings: Settings, of_scores: Settings, folder: Path = Path(), beside: Sequence[Score] = ()
    ) -> Self:
        """With its own group among the `settings`, those under `test`, and its loss's among `of_scores`.

        A loss may name one of the scores `beside` it, so a user's `crps` is not taken for the built-in one.
        """
        where = f"test.{self.name}"
        settings = as_group(settings.get(self.name, {}), where)
        if isinstance(self.source, Plugin):
            return replace(self, source=self.source.given({**self.source.arguments, **settings}))
        assert self.built_in is not None
        kind = type(self.built_in)
        for key in settings:
            require_among(f"setting of {where}", key, [*parameters(kind), *["loss"] * kind.takes_loss])
        # These two have always meant the built-in losses.
        sources = {one.name: one.source for one in beside if one.name not in ("mse", "mae")}
        named = settings.pop("loss", "mse")
        source = sources.get(named, named) if isinstance(named, str) else named
        loss = Score.one(source, folder).given(of_scores)
        return replace(self, built_in=build(kind, asdict(self.built_in) | settings, where), loss=loss)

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

    @property
    def needs_distribution(self) -> bool:
        return isinstance(self.built_in, CalibrationTest) or self.loss.needs_distribution

    def try_on(self, forecast: Forecast) -> None:
        if isinstance(self.built_in, CalibrationTest):
            self.built_in(_distribution_of(forecast)[np.zeros(2, int)], forecast.values[[0, 0]])
        self.loss.try_on(forecast)

    def fewest(self, horizon: int) -> int:
        """Raises `SimlabError` if no number would do."""
        require(
            horizon == 1 or not isinstance(self.built_in, CalibrationTest),
            f"The test {self.name} holds only one step ahead: at horizon {horizon} the errors overlap.",
        )
        return (self.built_in or BuiltInTest()).fewest(horizon)

    def evaluate(self, forecasts: ForecastBlock, counts: Sequence[int]) -> CriterionValues:
        """It is NaN, and no failure, where the test is undefined."""
        values = np.full((2, len(counts), forecasts.actual.shape[1]), np.nan)
        failures: list[Failures] = [{} for _ in counts]
        for row, count in enumerate(counts):
            if self.is_joint:
                values[:, row], failures[row] = self._among_rivals(forecasts, count)
            elif isinstance(self.built_in, CalibrationTest):
                if count >= self.fewest(forecasts.horizon):
                    distribution = _distribution_of(forecasts.forecast)[:count]
                    values[:, row] = self.built_in(distribution, forecasts.actual[:count])
            elif forecasts.benchmark is not None:
                values[:, row], failures[row] = self._against_benchmark(forecasts, count)
        return CriterionValues(values, failures)

    def _against_benchmark(self, forecasts: ForecastBlock, count: int) -> tuple[np.ndarray, Failures]:
        """(2, n): the statistics and the p-values."""
        assert forecasts.benchmark is not None
        own, rival = forecasts.forecast.first(count), forecasts.benchmark.first(count)
        values, benchmark, actual = own.values, rival.values, forecasts.actual[:count]
        if isinstance(self.source, Plugin):
            function = self._user_function([values, benchmark, actual], forecasts.horizon, 2)
            results, failures = function.results()
        elif count < self.fewest(forecasts.horizon):
            results, failures = np.full((2, actual.shape[1]), np.nan), {}
        else:
            assert isinstance(self.built_in, PairTest)
            pair = Pair(
                values, benchmark, actual, None, forecasts.horizon, None, own.distribution, rival.distribution
            )
            pair, failures = self.loss.applied(pair)
            results = np.array(self.built_in(pair))
        for column in np.flatnonzero(~np.isfinite(benchmark).all(axis=0)).tolist():
            results[:, column] = np.nan
            cause = forecasts.benchmark.failures.get(column, "its forecast is NaN or infinite")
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
            rival_losses, rival_failures = self.loss.losses(forecast.first(count), actual, horizon)
            losses[:, position] = rival_losses.T
            failures |= rival_failures
        for column, rng in enumerate(rivals.rngs(f"test {self.name}")):
            if np.isfinite(losses[column]).all():
                results[:, :, column] = self.built_in(losses[column], horizon, rng)
            else:
                failures.setdefault(column, f"{self.name}: some forecaster's loss is NaN or infinite")
        return results, failures


def with_settings(
    chosen_scores: Sequence[Score],
    tests: Sequence[ChosenTest],
    score: object,
    test: object,
    folder: Path = Path(),
) -> tuple[tuple[Score, ...], tuple[ChosenTest, ...]]:
    """The scores and the tests, given what the user set by name under `score` and `test`."""
    of_scores, of_tests = as_group(score or {}, "score"), as_group(test or {}, "test")
    for name in of_tests:
        require_among("test under `test`", name, [one.name for one in tests])
    tests = tuple(one.given(of_tests, of_scores, folder, chosen_scores) for one in tests)
    in_use = dict.fromkeys(one.name for one in (*chosen_scores, *(one.loss for one in tests)))
    for name in of_scores:
        require_among("score under `score`", name, in_use)
    return tuple(one.given(of_scores) for one in chosen_scores), tests


def variable_names(criteria: Iterable[AccuracyCriterion], taken: Iterable[str] = ()) -> list[str]:
    """Those of all the `criteria`. None may repeat another, or a name `taken` by another result."""
    names = [name for criterion in criteria for name in criterion.variables]
    everything = [*names, *taken]
    repeated = dict.fromkeys(name for name in names if everything.count(name) > 1)
    require(not repeated, f"Two results would be called {', '.join(repeated)}. Rename your function.")
    return names
