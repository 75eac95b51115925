"""A user's function `f(y, X, **parameters)` as an analysis."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from dgp_library.draws import Draws
from dgp_library.sample import Sample, Span
from simlab.engine.analysis import Analysis, Measure, Outcome, Source
from simlab.errors import require
from simlab.plugins import FAILURES, Plugin, describe_failure

Results = dict[str, np.ndarray]
Shapes = dict[str, tuple[int, ...]]

_INPUTS = ("y", "X")
_TRIES = 64


def _named_arrays(result: object) -> Results:
    named = result if isinstance(result, Mapping) else {"value": result}
    arrays = {str(name): np.asarray(value, dtype=float) for name, value in named.items()}
    for name, array in arrays.items():
        if not name.isidentifier() or name in ("status", "replication"):
            raise ValueError(f"'{name}' cannot name a result; use a name like beta_1")
        if array.ndim > 1:
            raise ValueError(f"'{name}' must be a number or a vector")
    if not arrays:
        raise ValueError("the analysis returned nothing")
    return arrays


def _shapes(results: Results) -> Shapes:
    return {name: array.shape for name, array in results.items()}


def _shape_change(found: Shapes, expected: Shapes) -> str | None:
    if odd := found.keys() ^ expected.keys():
        return f"the analysis must return '{min(odd)}' in every replication, or in none"
    for name, shape in found.items():
        if shape != expected[name]:
            return f"'{name}' must have the same length in every replication"
    return None


@dataclass(frozen=True)
class UserMeasure(Measure):
    plugin: Plugin

    @property
    def users_code(self) -> tuple[str, ...]:
        return (f"the analysis {self.plugin.name}",)

    def _results(self, sample: Sample, draws: Draws) -> Iterator[Results | str]:
        """For each replication, what the function returns, or why it failed."""
        function = self.plugin.target
        for r, arguments in enumerate(self.plugin.arguments_by_replication(_INPUTS, draws)):
            if r in sample.failures:
                yield sample.failures[r]
                continue
            try:
                yield _named_arrays(function(sample.y[:, r].copy(), sample.X[:, :, r].copy(), **arguments))
            except FAILURES as error:
                yield describe_failure(error)

    def _first_shapes(self, source: Source) -> Shapes | None:
        """Those of the first replication that works. They bind all others, however the study is cut up."""
        for replication in range(_TRIES):
            draws = Draws(source.draws.seed, replication, replication + 1)
            (first,) = self._results(source.generator.sample(self.span, draws), draws)
            if not isinstance(first, str):
                return _shapes(first)
        return None

    def _outcome(self, sample: Sample, source: Source) -> Outcome:
        outcome, n = Outcome({}), len(source.draws)
        expected = self._first_shapes(source) if source.draws.start else None
        for r, results in enumerate(self._results(sample, source.draws)):
            if isinstance(results, str):
                outcome.failures[r, 0] = results
                continue
            expected = expected or _shapes(results)
            if change := _shape_change(_shapes(results), expected):
                outcome.failures[r, 0] = change
                continue
            for name, shape in expected.items():
                if name not in outcome.values:
                    outcome.values[name] = np.full((n, 1, *shape), np.nan)
                outcome.values[name][r, 0] = results[name]
        return outcome

    @classmethod
    def evaluate(cls, measures: Sequence[Self], sample: Sample, source: Source) -> Outcome:
        return Outcome.side_by_side([measure._outcome(sample, source) for measure in measures])


@dataclass(frozen=True)
class UserAnalysis(Analysis):
    """The function returns a number, or a dict of numbers and vectors: the cube's variables.

    It sees the whole sample. `holdout` only sets R, to which a generator's break fractions refer.
    """

    plugin: Plugin
    sample_size: int = 200
    holdout: int = 0

    def __post_init__(self) -> None:
        require(0 <= self.holdout < self.sample_size, "sample_size must be positive, and exceed holdout.")
        self.plugin.check_call(_INPUTS)

    def measures(self) -> Sequence[Measure]:
        return [UserMeasure(Span(self.sample_size, self.sample_size - self.holdout), self.plugin)]
