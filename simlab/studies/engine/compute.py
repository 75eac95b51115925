"""Compute one chunk: generate, analyse, and note every failure with its cause."""

from collections.abc import Callable
from contextlib import nullcontext

import numpy as np

from dgp_library.draws import BLOCK, Draws
from dgp_library.sample import Sample
from simlab.studies.engine.analysis import Outcome, Source
from simlab.studies.engine.shard import Example, Shard, put
from simlab.studies.engine.study import Chunk, Design
from simlab.support.plugins.watching import plugins_streams, run_as

# Observations in a batch, over all its replications: enough to hide Python, few enough to stay in cache.
_BATCH_OBSERVATIONS = 102_400
_MOST_BATCH_OBSERVATIONS = 2_000_000
_EXAMPLES = 3
# At this ratio of y to its errors, only four of the errors' sixteen digits are left.
_MOST_GROWTH = 1e12
_FIRST_OBSERVATIONS = 10

_EXPLOSIVE = (
    "y is explosive: it grows more than 1e12-fold, so rounding can swamp its errors and the results. "
    "Use smaller roots or a shorter sample."
)


def _batch_size(length: int) -> int:
    """Whole blocks of draws where memory allows, since a part of one costs as much to draw."""
    blocks = max(_BATCH_OBSERVATIONS // length // BLOCK, 1)
    return min(blocks * BLOCK, _MOST_BATCH_OBSERVATIONS // length // 8 * 8)


def _example(sample: Sample, design: Design) -> Example:
    y = sample.y[:, :_EXAMPLES].T.copy()
    example: Example = {"y": y, "estimation": design.span.estimation}
    example |= {"breaks": sample.breaks_of(0), "variance_breaks": sample.variance_breaks}
    breaks = [sample.breaks_of(r) for r in range(len(y))]
    if len(set(breaks)) > 1:
        example["own_breaks"] = breaks
    return example


def _largest(values: np.ndarray) -> np.ndarray:
    """(n,): the largest size in each column, NaN aside."""
    return np.fmax(np.fmax.reduce(values), -np.fmin.reduce(values))


def _is_explosive(sample: Sample) -> np.ndarray:
    """(n,): whether y dwarfs its errors or, where those are not known, its first values."""
    if sample.variance is None:
        scale = _largest(sample.y[:_FIRST_OBSERVATIONS])
    else:
        scale = np.sqrt(np.abs(np.fmax.reduce(sample.variance)))
    return (scale > 0) & (_largest(sample.y) / _MOST_GROWTH > scale)


def _unusable_samples(sample: Sample) -> dict[int, str]:
    """The causes, by column."""
    finite = np.isfinite(sample.y).all(axis=0) & np.isfinite(sample.X).all(axis=(0, 1))
    causes = {}
    for column in np.flatnonzero(~finite).tolist():
        y = sample.y[:, column]
        overflows = np.abs(y[np.isfinite(y)]).max(initial=0) > 1e100
        fault = "y is explosive, and overflows" if overflows else "the sample has NaN or infinity"
        causes[column] = f"generator: {fault}"
    return causes | sample.failures


def _not_finite(values: np.ndarray, given: np.ndarray | None) -> np.ndarray:
    """(n, M): whether a value that the measure gives is NaN or infinite."""
    faulty = np.atleast_3d(~np.isfinite(values))
    if given is not None:
        faulty &= np.arange(faulty.shape[2]) < given[:, None]
    return np.logical_or.reduce(faulty, axis=2)


class _Results:
    """A chunk's values and failures, as its batches come in."""

    def __init__(self, replications: int, measures: int) -> None:
        self.values: dict[str, np.ndarray] = {}
        self.failed = np.zeros((replications, measures), np.int32)
        self.causes: dict[str, int] = {}

    def _code(self, cause: str) -> int:
        return self.causes.setdefault(cause, len(self.causes) + 1)

    def add(self, rows: slice, outcome: Outcome, unusable: dict[int, str]) -> None:
        """The earliest cause wins: the sample's, then the measure's own, then a value that is not finite."""
        failed = self.failed[rows]
        for name, values in outcome.values.items():
            put(self.values, name, self.failed.shape, (rows, slice(None)), values)
            checked = np.where(np.isinf(values), 0, values) if name in outcome.may_be_infinite else values
            faulty = _not_finite(checked, outcome.given.get(name))
            if faulty.any() and name not in outcome.may_be_undefined:
                failed[faulty & (failed == 0)] = self._code(f"{name} is NaN or infinite")
        for place, cause in outcome.failures.items():
            failed[place] = self._code(cause)
        for replication, cause in unusable.items():
            failed[replication] = self._code(cause)
        if self.causes:
            for values in self.values.values():
                values[rows][failed > 0] = np.nan
        for place, cause in outcome.partial_failures.items():
            failed[place] = failed[place] or self._code(cause)


def _compute(chunk: Chunk, alter: Callable[[Sample], Sample] | None) -> Shard:
    design, size = chunk.design, chunk.stop - chunk.start
    measures = list(design.measures.values())
    results, example, explosive = _Results(size, len(measures)), None, False
    batch = _batch_size(design.span.size)
    for first in range(0, size, batch):
        rows = slice(first, min(first + batch, size))
        draws = Draws(design.seed, chunk.start + rows.start, chunk.start + rows.stop)
        sample = design.generator.sample(design.span, draws)
        if alter:
            sample = alter(sample)
        if draws.start == 0:
            example = _example(sample, design)
        unusable, outcome = _unusable_samples(sample), Outcome({})
        explosive = explosive or bool(_is_explosive(sample).any())
        if len(unusable) < len(draws):
            with np.errstate(all="ignore"):
                outcome = type(measures[0]).evaluate(
                    measures, sample, Source(design.generator, design.outline, draws)
                )
        results.add(rows, outcome, unusable)
    place = design.key, tuple(design.measures), chunk.start, chunk.stop
    warnings = (_EXPLOSIVE,) if explosive else ()
    return Shard(*place, results.values, results.failed, list(results.causes), example, warnings)


def compute(chunk: Chunk, alter: Callable[[Sample], Sample] | None = None) -> Shard:
    """With `alter`, the samples pass through it before they are analysed."""
    # Another thread's draws would come between a plug-in's `np.random.seed` and its own.
    with plugins_streams() if chunk.design.uses_global_stream else nullcontext():
        if not chunk.design.users_code:
            return _compute(chunk, alter)
        return run_as(" or ".join(chunk.design.users_code), lambda: _compute(chunk, alter))
