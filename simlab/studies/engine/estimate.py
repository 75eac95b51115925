"""A measured estimate of a study's time and size, for `--dry-run`."""

import math
from collections.abc import Sequence

from simlab.studies.engine.compute import compute
from simlab.studies.engine.coverage import Gap, find_gaps
from simlab.studies.engine.store import Store
from simlab.studies.engine.study import Chunk, Study
from simlab.support.limits import readable_size
from simlab.support.waiting import seconds_each

_DESIGNS_TIMED = 5
_MOST_LABELS = 20
_COUNTS = 4, 16, 64, 256, 1024  # of replications
_ENOUGH = 0.05  # seconds


def _time_one_replication(chunk: Chunk) -> tuple[float, float]:
    """Seconds, and bytes for each measure."""
    shards = [compute(Chunk(chunk.design, 0, 1))]  # compiles
    seconds = seconds_each(lambda n: shards.append(compute(Chunk(chunk.design, n, 2 * n))), _COUNTS, _ENOUGH)
    return seconds, 1 + sum(values[0, 0].nbytes for values in shards[-1].values.values())


def estimate(study: Study, gaps: Sequence[Gap]) -> tuple[float, int]:
    """Core seconds and the cube's bytes, from a few replications of up to five designs. None is stored."""
    chosen = gaps[:: -(-len(gaps) // _DESIGNS_TIMED) or 1]
    timings = [_time_one_replication(next(study.chunks([gap]))) for gap in chosen] or [(0, 9)]
    seconds = sum(seconds for seconds, _ in timings) / len(timings) * sum(gap.size for gap in gaps)
    values = study.plan.width * sum(study.plan.first_counts)
    return seconds, int(values * max(size for _, size in timings))


def describe_work(study: Study, store: Store) -> list[str]:
    """Lines on the cells of a study, and on the size and time of what the store lacks."""
    plan, workers = study.plan, study.executor.worker_count
    if plan.is_single_sample:
        filled = sum(map(bool, plan.points))
        return [f"{plan.name}: the data fill {filled:,} of {len(plan.points):,} cells, into {store.folder}"]
    lines = [
        f"{plan.name}: {len(plan.points):,} cells of {plan.config['replications']:,} replications, all valid"
    ]
    for dim, labels in (plan.grid | plan.inner).items():
        shown = labels if len(labels) <= _MOST_LABELS else [*labels[: _MOST_LABELS - 2], "...", labels[-1]]
        lines.append(f"  {dim} ({len(labels)}): {', '.join(map(str, shown))}")
    gaps = find_gaps(store, plan.needs(plan.first_counts))
    core_seconds, cube_bytes = estimate(study, gaps)
    seconds = core_seconds / workers
    duration = f"{seconds:.1f} seconds" if seconds < 120 else f"{math.ceil(seconds / 60):,} minutes"
    return [
        *lines,
        f"To compute: {sum(gap.size for gap in gaps):,} replications, into {store.folder}",
        f"Size on disk: {readable_size(2 * cube_bytes)}, half of it the cube and half its shards",
        f"Estimated time: {duration} on {workers} workers, from a timed sample; start-up and merge are extra",
        *(["precision will add replications to these."] if plan.config["precision"] else []),
    ]
