"""Scores and tests by name or from the user, applied to a block of replications at once."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import ClassVar, Self

import numpy as np

import simlab.evaluation.accuracy_tests
import simlab.evaluation.scores
from simlab import catalogue
from simlab.errors import require
from simlab.evaluation.pair import Pair
from simlab.plugins import FAILURES, Plugin, describe_failure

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

    def _built_in(self) -> Callable[..., np.ndarray]:
        package = simlab.evaluation.scores if self.kind == "score" else simlab.evaluation.accuracy_tests
        return catalogue.find(package, self.kind, self.source)

    def _users(self, arrays: Sequence[np.ndarray], horizon: int) -> tuple[np.ndarray, Failures]:
        """The whole block in one call, if the function can take one and does not fail on it."""
        call, length = self._bound(horizon), self._length(len(arrays[0]))
        if _takes_blocks(self):
            with suppress(*FAILURES):
                return call(arrays, length), {}
        return _one_by_one(call, arrays, length)

    def _bound(self, horizon: int) -> Callable[..., np.ndarray]:
        assert isinstance(self.source, Plugin)
        asks = self.source.asks_for("horizon", self.inputs)
        return partial(_call, self.source.given({"horizon": horizon}) if asks else self.source)

    def _length(self, count: int) -> int:
        """Of one replication's result, from `count` forecasts."""
        return count if self.kind == "score" else 2


@lru_cache(maxsize=64)
def _takes_blocks(criterion: _Criterion) -> bool:
    """Whether, on invented forecasts, the function gives a block what it gives each of its columns."""
    arrays = np.random.default_rng(0).uniform(1, 2, (len(criterion.inputs), *_TRIAL_SHAPE))
    call, length = criterion._bound(1), criterion._length(_TRIAL_SHAPE[0])
    try:
        together = call(arrays, length)
    except FAILURES:
        return False
    apart, failures = _one_by_one(call, list(arrays), length)
    return len(failures) == _TRIAL_SHAPE[1] or np.allclose(
        together, apart, rtol=1e-9, atol=1e-12, equal_nan=True
    )


@dataclass(frozen=True)
class Score(_Criterion):
    kind, inputs = "score", ("forecast", "actual")

    def losses(self, forecast: np.ndarray, actual: np.ndarray, horizon: int) -> tuple[np.ndarray, Failures]:
        """(P, n), from arrays of that shape."""
        if isinstance(self.source, Plugin):
            return self._users([forecast, actual], horizon)
        return self._built_in()(forecast, actual), {}


@dataclass(frozen=True)
class PairTest(_Criterion):
    kind, inputs = "test", ("forecast", "benchmark", "actual")

    @property
    def variables(self) -> tuple[str, str]:
        return self.name, f"{self.name}_pvalue"

    def results(self, pair: Pair) -> tuple[np.ndarray, Failures]:
        """(2, n): the statistics and the p-values, from a pair of arrays (P, n)."""
        if isinstance(self.source, Plugin):
            return self._users([pair.forecast, pair.benchmark, pair.actual], pair.horizon)
        return np.array(self._built_in()(pair)), {}
