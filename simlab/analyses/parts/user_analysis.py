"""A user's function `f(y, X, **parameters)` as an analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from dgp_library.sample import Outline, Sample, Span
from simlab.engine.analysis import Analysis, Measure, Outcome
from simlab.engine.study import PLUGIN_CHUNK_SIZE
from simlab.errors import require
from simlab.plugins import Plugin, describe_failure


def _named_arrays(result: Any) -> dict[str, np.ndarray]:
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


@dataclass(frozen=True)
class UserMeasure(Measure):
    plugin: Plugin

    @property
    def suitable_chunk_size(self) -> int:
        return PLUGIN_CHUNK_SIZE

    @classmethod
    def evaluate(cls, measures: Sequence[Self], sample: Sample, outline: Outline) -> Outcome:
        n, outcome = sample.y.shape[1], Outcome({})
        for column, measure in enumerate(measures):
            function, arguments = measure.plugin.target, measure.plugin.arguments
            for r in (r for r in range(n) if r not in sample.failures):
                try:
                    result = function(sample.y[:, r].copy(), sample.X[:, :, r].copy(), **arguments)
                    for name, array in _named_arrays(result).items():
                        if name not in outcome.values:
                            outcome.values[name] = np.full((n, len(measures), *array.shape), np.nan)
                        if array.shape != outcome.values[name].shape[2:]:
                            raise ValueError(f"'{name}' must have the same length in every replication")
                        outcome.values[name][r, column] = array
                except Exception as error:
                    outcome.failures[r, column] = describe_failure(error)
        return outcome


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
        self.plugin.check_call("y", "X")

    def measures(self) -> Sequence[Measure]:
        return [UserMeasure(Span(self.sample_size, self.sample_size - self.holdout), self.plugin)]
