"""Which of a generator's true values an estimator aims at, and the measure of one estimator."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from dgp_library.draws import Draws
from dgp_library.sample import Generator, Sample, Span
from simlab.studies.engine.analysis import Measure, Outcome, Source
from simlab.support.errors import SimlabError, require

# The true value itself, or the names of one or more of the generator's.
Estimand = float | tuple[str, ...]
Truths = Mapping[str, np.ndarray | float]

_TRIES = 64


def trial_truths(generator: Generator, span: Span) -> Truths:
    """The true values of the first sample that works."""
    try:
        generator.outline(span)
    except SimlabError:
        raise
    except ValueError as error:
        raise SimlabError(f"dgp: {error}") from None
    for replication in range(_TRIES):
        sample = generator.sample(span, Draws(0, replication, replication + 1))
        if not sample.failures:
            return sample.truth
    return {}


def how_to_choose(truths: Truths) -> str:
    if not truths:
        return "Have the generator return `truth`, or set estimand=NUMBER."
    return f"Say what is estimated with estimand=NAME, among {', '.join(truths)}, or with estimand=NUMBER."


def check_estimand(estimand: Estimand, truths: Truths) -> None:
    for name in estimand if isinstance(estimand, tuple) else ():
        require(
            name in truths,
            f"The generator gives no true value of '{name}'. A coefficient has one only if it is constant "
            f"over the sample. {how_to_choose(truths)}",
        )


def true_values(estimand: Estimand, truths: Truths, count: int) -> np.ndarray:
    """(count,) for one true value in each of `count` replications, or (count, length) for several."""
    if not isinstance(estimand, tuple):
        return np.full(count, estimand)
    rows = [np.broadcast_to(truths[name], (*np.shape(truths[name])[:-1], count)) for name in estimand]
    return rows[0].T if len(rows) == 1 else np.vstack(rows).T


def truth_of(estimand: Estimand, sample: Sample) -> np.ndarray:
    return true_values(estimand, sample.truth, sample.y.shape[1])


@dataclass(frozen=True)
class SeparateMeasure(Measure):
    """One that is computed alone, so that built-in estimators and the user's can share a design."""

    def outcome(self, sample: Sample, source: Source, shared: dict[Hashable, Any]) -> Outcome:
        """`shared` is for work that other measures of this batch may reuse."""
        raise NotImplementedError

    @classmethod
    def evaluate(cls, measures: Sequence[Self], sample: Sample, source: Source) -> Outcome:
        shared: dict[Hashable, Any] = {}
        return Outcome.side_by_side([measure.outcome(sample, source, shared) for measure in measures])
