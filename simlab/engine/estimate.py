"""A measured estimate of a study's time and size, for `--dry-run`."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

from simlab.engine.compute import compute
from simlab.engine.coverage import Gap
from simlab.engine.study import Chunk, Study

_CELLS_TIMED = 5
_LONG_ENOUGH = 0.05  # seconds


@dataclass(frozen=True)
class Estimate:
    core_seconds: float
    cube_bytes: int


def _time_one_replication(chunk: Chunk) -> tuple[float, float]:
    """Seconds, and bytes for each measure."""
    compute(Chunk(chunk.cell, 0, 1))  # compiles
    size = 4
    while True:
        began = time.perf_counter()
        shard = compute(Chunk(chunk.cell, size, 2 * size))
        elapsed = time.perf_counter() - began
        if elapsed > _LONG_ENOUGH or size >= 1024:
            return elapsed / size, 1 + sum(values[0, 0].nbytes for values in shard.values.values())
        size *= 4


def estimate(study: Study, gaps: Sequence[Gap]) -> Estimate:
    """From a few replications of up to five cells, spread over the grid. Nothing is stored."""
    chosen = gaps[:: -(-len(gaps) // _CELLS_TIMED) or 1]
    timings = [_time_one_replication(next(study.chunks([gap]))) for gap in chosen] or [(0, 9)]
    seconds = sum(seconds for seconds, _ in timings) / len(timings) * sum(gap.size for gap in gaps)
    values = study.plan.width * sum(study.plan.first_counts)
    return Estimate(seconds, int(values * max(size for _, size in timings)))
