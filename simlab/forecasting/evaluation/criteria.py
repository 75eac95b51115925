"""Scores and tests by name or from the user, applied to a block of replications at once."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, ClassVar, Self

import numpy as np
from numpy.random import Generator

from simlab.forecasting.evaluation import accuracy_tests, scores
from simlab.forecasting.evaluation.accuracy_tests import BuiltInTest, JointTest, PairTest
from simlab.forecasting.evaluation.pair import Pair
from simlab.support import catalogue
from simlab.support.errors import require, require_among
from simlab.support.plugins import FAILURES, Plugin, describe_failure
from simlab.support.settings import Settings, as_group, build, parameters

# "mse", "mae", "file.py:function", or a function of (forecast, actual) that returns each forecast's loss.
LossChoice = str | Callable[[np.ndarray, np.ndarray], np.ndarray]
Failures = dict[int, str]  # why the user's function failed, by column
_TRIAL_SHAPE = 40, 8


def _call(plugin: Plugin, arrays: Sequence[np.ndarray], length: int) -> np.ndarray:
    """The function's result, which must be (length,) for one replication and (length, n) for n."""
    result = np.asarray(plugin.target(*(array.copy() for array in arrays), **plugin.arguments), dtype=float)
    if result.shape != (length, *arrays[0].shape[1:]):
        wanted = "a loss for each forecast" if len(arrays) == 2 else "(statistic, p-value)"
        raise ValueError(f"{plugin.name} must return {wanted}, not an array of shape {result.shape}")
    return result


def _one_by_one(
    call: Callable[..., np.ndarray], arrays: Sequence[np.ndarray], length: int
) -> tuple[np.ndarray, Failures]:
    results, failures = np.full((length, arrays[0].shape[1]), np.nan), {}
    for column in range(results.shape[1]):
        try:
            results[:, column] = call([array[:, column] for array in arrays], length)
        except FAILURES as error:
            failures[column] = describe_failure(error)
    return results, failures


@dataclass(frozen=True)
class _Criterion:
    source: str | Plugin

    kind: ClassVar[str]
    inputs: ClassVar[tuple[str, ...]]

    @classmethod
    def several(cls, given: object) -> tuple[Self, ...]:
        """From one or several names, references "file.py:function" or functions."""
        items = given.split(",") if isinstance(given, str) else given
        found = []
        for item in items if isinstance(items, list | tuple) else [items]:
            found.append(cls(Plugin.of(item) if Plugin.is_one(item) else str(item).strip()))
        return tuple(found)

    def __post_init__(self) -> None:
        if isinstance(self.source, Plugin):
            require(
                self.name.isidentifier(), f"A {self.kind} needs a name for its results: use def, not lambda."
            )
            self.source.check_call(self.inputs, offered=("horizon",))
        else:
            self._built_in()

    @property
    def name(self) -> str:
        return self.source.name if isinstance(self.source, Plugin) else self.source

    @property
    def users_code(self) -> tuple[str, ...]:
        return (f"the {self.kind} {self.name}",) if isinstance(self.source, Plugin) else ()

    def _built_in(self) -> Any:
        package = scores if self.kind == "score" else accuracy_tests
        return catalogue.find(package, self.kind, self.source)

    def _users(self, arrays: Sequence[np.ndarray], horizon: int) -> tuple[np.ndarray, Failures]:
        """The whole block in one call, if the function can take one and does not fail on it."""
        call, length = self._bound(horizon), self._length(len(arrays[0]))
        if _takes_blocks(self, len(arrays[0]), horizon):
            with suppress(*FAILURES):
                return call(arrays, length), {}
        return _one_by_one(call, arrays, length)

    def _bound(self, horizon: int) -> Callable[..., np.ndarray]:
        assert isinstance(self.source, Plugin)
        if self.source.asks_for("horizon", self.inputs):
            return partial(_call, self.source.given(self.source.arguments | {"horizon": horizon}))
        return partial(_call, self.source)

    def _length(self, count: int) -> int:
        """Of one replication's result, from `count` forecasts."""
        return count if self.kind == "score" else 2


def _invented(inputs: int, count: int) -> list[np.ndarray]:
    """Positive values, which suit any loss; then either sign and many sizes, for its other branches."""
    rng, shape = np.random.default_rng(0), (inputs, count, _TRIAL_SHAPE[1])
    return [rng.uniform(1, 2, shape), rng.normal(size=shape) * np.geomspace(0.01, 100, shape[2])]


@lru_cache(maxsize=1024)
def _takes_blocks(criterion: _Criterion, count: int, horizon: int) -> bool:
    """Whether, on invented forecasts, the function gives a block what it gives each of its columns."""
    call, length = criterion._bound(horizon), criterion._length(count)
    for trial, arrays in enumerate(_invented(len(criterion.inputs), count)):
        with np.errstate(all="ignore"):
            try:
                together = call(arrays, length)
            except FAILURES:
                return trial > 0  # It may refuse negative values.
            apart, failures = _one_by_one(call, list(arrays), length)
        is_alike = np.allclose(together, apart, rtol=1e-9, atol=1e-12, equal_nan=True)
        if not (is_alike or len(failures) == _TRIAL_SHAPE[1]):
            return False
    return True


@lru_cache(maxsize=64)
def _is_pointwise(score: "Score") -> bool:
    """Whether, on invented forecasts, a loss ignores those that follow, as a scaled error does not."""
    few = _TRIAL_SHAPE[0] // 4
    for forecast, actual in _invented(2, _TRIAL_SHAPE[0]):
        with np.errstate(all="ignore"):
            among_all = score.losses(forecast, actual, 1)[0]
            alone = score.losses(forecast[:few], actual[:few], 1)[0]
        is_defined = np.isfinite(alone)
        if not np.allclose(among_all[:few][is_defined], alone[is_defined], rtol=1e-12, atol=0):
            return False
    return True


@dataclass(frozen=True)
class Score(_Criterion):
    kind, inputs = "score", ("forecast", "actual")

    @classmethod
    def one(cls, given: object) -> Self:
        found = cls.several(given)
        require(len(found) == 1, f"A test takes one loss, not {len(found)}.")
        return found[0]

    def losses(self, forecast: np.ndarray, actual: np.ndarray, horizon: int) -> tuple[np.ndarray, Failures]:
        """(P, n), from arrays of that shape."""
        if isinstance(self.source, Plugin):
            return self._users([forecast, actual], horizon)
        return self._built_in()(forecast, actual), {}

    def mean_losses(
        self, forecast: np.ndarray, actual: np.ndarray, horizon: int, counts: np.ndarray
    ) -> tuple[np.ndarray, Failures]:
        """(len(counts), n): the means over the first `counts` forecasts, each as if no others were made."""
        if not isinstance(self.source, Plugin) or _is_pointwise(self):
            losses, failures = self.losses(forecast, actual, horizon)
            if not failures:
                return losses.cumsum(axis=0)[counts - 1] / counts[:, np.newaxis], {}
        means, failures = np.empty((len(counts), actual.shape[1])), {}
        for row, count in enumerate(counts):
            losses, own_failures = self.losses(forecast[:count], actual[:count], horizon)
            means[row] = losses.cumsum(axis=0)[-1] / count
            failures |= own_failures
        return means, failures

    def applied(self, pair: Pair) -> tuple[Pair, Failures]:
        """A pair of arrays (P, n), with these losses in place of its squared errors."""
        if self.source == "mse":
            return pair, {}
        own, own_failures = self.losses(pair.forecast, pair.actual, pair.horizon)
        rival, rival_failures = self.losses(pair.benchmark, pair.actual, pair.horizon)
        return replace(pair, other_losses=(own, rival)), rival_failures | own_failures


SQUARED_ERROR = Score("mse")


@dataclass(frozen=True)
class ChosenTest(_Criterion):
    """A built-in test with its settings, or the user's function."""

    built_in: BuiltInTest | None = None
    loss: Score = SQUARED_ERROR

    kind, inputs = "test", ("forecast", "benchmark", "actual")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.built_in is None and isinstance(self.source, str):
            object.__setattr__(self, "built_in", self._built_in()())

    @classmethod
    def with_settings(cls, given: object, settings: Settings) -> tuple[Self, ...]:
        """As `several`. `settings` has a group for any of them, by name."""
        tests = cls.several(given)
        for name in settings:
            require_among("test under `test`", name, [test.name for test in tests])
        return tuple(test._given(settings.get(test.name, {})) for test in tests)

    def _given(self, settings: Settings) -> Self:
        where = f"test.{self.name}"
        own = as_group(settings, where)
        if isinstance(self.source, Plugin):
            return replace(self, source=self.source.given({**self.source.arguments, **own}))
        assert self.built_in is not None
        kind = type(self.built_in)
        for key in own:
            require_among(f"setting of {where}", key, [*parameters(kind), *["loss"] * kind.takes_loss])
        loss = Score.one(own.pop("loss", "mse"))
        return replace(self, built_in=build(kind, own, where), loss=loss)

    @property
    def variables(self) -> tuple[str, str]:
        return self.name, f"{self.name}_pvalue"

    @property
    def users_code(self) -> tuple[str, ...]:
        return *super().users_code, *self.loss.users_code

    @property
    def is_joint(self) -> bool:
        return isinstance(self.built_in, JointTest)

    def fewest(self, horizon: int) -> int:
        return (self.built_in or BuiltInTest()).fewest(horizon)

    def results(self, pair: Pair) -> tuple[np.ndarray, Failures]:
        """(2, n): the statistics and the p-values, from a pair of arrays (P, n)."""
        if isinstance(self.source, Plugin):
            return self._users([pair.forecast, pair.benchmark, pair.actual], pair.horizon)
        assert isinstance(self.built_in, PairTest)
        if len(pair.actual) < self.fewest(pair.horizon):
            return np.full((2, pair.actual.shape[1]), np.nan), {}
        scored, failures = self.loss.applied(pair)
        return np.array(self.built_in(scored)), failures

    def joint_results(
        self, forecasts: Sequence[np.ndarray], actual: np.ndarray, horizon: int, rngs: Iterable[Generator]
    ) -> tuple[np.ndarray, Failures]:
        """(2, M, n), from M arrays (P, n). A replication is NaN unless it has one of the `rngs`."""
        assert isinstance(self.built_in, JointTest)
        results = np.full((2, len(forecasts), actual.shape[1]), np.nan)
        failures: Failures = {}
        if len(actual) < self.fewest(horizon):
            return results, {}
        losses = np.empty((actual.shape[1], len(forecasts), len(actual)))
        for position, forecast in enumerate(forecasts):
            own, own_failures = self.loss.losses(forecast, actual, horizon)
            losses[:, position] = own.T
            failures |= own_failures
        for column, rng in enumerate(rngs):
            if np.isfinite(losses[column]).all():
                results[:, :, column] = self.built_in(losses[column], horizon, rng)
            else:
                failures.setdefault(column, f"{self.name}: some forecaster's loss is NaN or infinite")
        return results, failures
