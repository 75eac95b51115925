"""Compute one chunk: generate, analyse, and note every failure with its cause."""

import numpy as np

from dgp_library.draws import BLOCK, Draws
from dgp_library.sample import Sample
from simlab.engine.analysis import Outcome
from simlab.engine.shard import Shard
from simlab.engine.study import Chunk

# Observations in a batch, over all its replications: enough to hide Python, few enough to stay in cache.
_BATCH_OBSERVATIONS = 102_400
_MOST_BATCH_OBSERVATIONS = 2_000_000
_EXAMPLES = 3


def _batch_size(length: int) -> int:
    """Whole blocks of draws where memory allows, since a part of one costs as much to draw."""
    blocks = max(_BATCH_OBSERVATIONS // length // BLOCK, 1)
    return min(blocks * BLOCK, _MOST_BATCH_OBSERVATIONS // length // 8 * 8)


def _sample_failures(sample: Sample) -> dict[int, str]:
    finite = np.isfinite(sample.y).all(axis=0) & np.isfinite(sample.X).all(axis=(0, 1))
    not_finite = dict.fromkeys(np.flatnonzero(~finite).tolist(), "generator: the sample has NaN or infinity")
    return not_finite | sample.failures


def compute(chunk: Chunk) -> Shard:
    cell, size = chunk.cell, chunk.stop - chunk.start
    measures = list(cell.measures.values())
    values: dict[str, np.ndarray] = {}
    failed, causes = np.zeros((size, len(measures)), np.int32), dict[str, int]()
    example = None

    def code(cause: str) -> int:
        return causes.setdefault(cause, len(causes) + 1)

    batch = _batch_size(cell.span.size)
    for first in range(0, size, batch):
        rows = slice(first, min(first + batch, size))
        sample = cell.generator.sample(
            cell.span, Draws(cell.seed, chunk.start + first, chunk.start + rows.stop)
        )
        if chunk.start + first == 0:
            breaks = {"breaks": sample.breaks, "variance_breaks": sample.variance_breaks}
            example = {"y": sample.y[:, :_EXAMPLES].T.copy(), "estimation": cell.span.estimation, **breaks}
        unusable, outcome = _sample_failures(sample), Outcome({})
        if len(unusable) < rows.stop - first:
            with np.errstate(all="ignore"):
                outcome = type(measures[0]).evaluate(measures, sample, cell.outline)
        for name, array in outcome.values.items():
            if name not in values:
                values[name] = np.full((size, *array.shape[1:]), np.nan)
            values[name][rows] = array
            finite = np.isfinite(array).reshape(*array.shape[:2], -1).all(axis=2)
            if not finite.all():
                failed[rows][~finite & (failed[rows] == 0)] = code(f"{name} is NaN or infinite")
        for (replication, measure), cause in outcome.failures.items():
            failed[first + replication, measure] = code(cause)
        for replication, cause in unusable.items():
            failed[first + replication] = code(cause)
    if causes:
        for array in values.values():
            array[failed > 0] = np.nan
    return Shard(
        cell.key, tuple(cell.measures), chunk.start, chunk.stop, values, failed, list(causes), example
    )
