"""Run a study to its cube, computing only what its directory lacks, or estimate that work."""

import io
import itertools
import logging
import math
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cache, partial

import numpy as np
from tqdm import tqdm

from dgp_library.draws import forget_blocks
from simlab.studies.engine.compatibility import admitted
from simlab.studies.engine.compute import compute
from simlab.studies.engine.coverage import Gap, find_gaps
from simlab.studies.engine.merge import Incomplete, merge
from simlab.studies.engine.plan import Plan
from simlab.studies.engine.precision import rounds
from simlab.studies.engine.shard import Shard
from simlab.studies.engine.store import Store
from simlab.studies.engine.study import AddScores, Chunk, Execute, Study
from simlab.support.errors import LOG, SimlabError
from simlab.support.limits import readable_size
from simlab.support.waiting import seconds_each

_ATTEMPTS = 3
_WORTH_ADVICE = 2  # seconds
_SECONDS_BETWEEN_LINES = 10
_BAR = "{desc} {percentage:3.0f}% |{bar}| {n_fmt}/{total_fmt} replications, {remaining} left"
_LINE = "{desc}: {n:,} of {total:,} replications, {remaining} left"

_DESIGNS_TIMED = 5
_MOST_LABELS = 20
_COUNTS = 4, 16, 64, 256, 1024  # of replications
_ENOUGH = 0.05  # seconds


class _Log(io.StringIO):
    def write(self, text: str) -> int:
        if text.strip():
            LOG.info(text.strip())
        return len(text)


def _progress(name: str, total: int) -> tqdm:
    """A bar on a terminal, and plain lines in a log. Shown if the logger is at INFO, as in a command."""
    counter = partial(tqdm, desc=name, total=total, leave=False, disable=not LOG.isEnabledFor(logging.INFO))
    if sys.stderr.isatty() or "ipykernel" in sys.modules:
        return counter(bar_format=_BAR, smoothing=0.1)
    LOG.info(f"{name}: {total:,} replications to compute")
    pause = _SECONDS_BETWEEN_LINES
    return counter(bar_format=_LINE, smoothing=0, file=_Log(), delay=pause, mininterval=pause, miniters=1)


def check_first_shard(shard: Shard, plan: Plan) -> None:
    """Stop a study in whose very first chunk something failed every time."""
    is_first = shard.start == 0 and not plan.is_single_sample and shard.design == plan.points[0][0][0]
    hopeless = np.flatnonzero(shard.failed.all(axis=0))
    if is_first and hopeless.size:
        cause = shard.causes[shard.failed[0, hopeless[0]] - 1]
        raise SimlabError(f"All of the first {shard.stop} replications failed, so the study stopped. {cause}")


def fill_gaps(
    study: Study,
    store: Store,
    gaps: Sequence[Gap],
    execute: Execute,
    after_each: Callable[[], None] = lambda: None,
) -> None:
    with _progress(study.plan.name, sum(gap.size for gap in gaps)) as progress:

        def deliver(shard: Shard) -> None:
            check_first_shard(shard, study.plan)
            store.save(shard)
            progress.update(shard.stop - shard.start)
            after_each()

        chunks = study.chunks(gaps)
        # One chunk goes ahead: it compiles the kernels, and a broken study stores nothing.
        execute(itertools.islice(chunks, 1), deliver)
        execute(chunks, deliver)


def complete(
    store: Store,
    plan: Plan,
    fill: Callable[[Sequence[Gap]], None],
    with_scores: AddScores | None = None,
) -> None:
    """Write the cube, calling `fill` whenever replications are missing, damaged or too few."""
    for attempt in range(1, _ATTEMPTS + 1):
        try:
            for counts in rounds(store, plan):
                if gaps := find_gaps(store, plan.needs(counts)):
                    fill(gaps)
            forget_blocks()
            return merge(store, with_scores(store, plan) if with_scores else plan, counts)
        except Incomplete as error:
            if attempt == _ATTEMPTS:
                raise
            for shard in error.damaged:
                LOG.warning(f"The shard {shard.path} is damaged and will be computed again.")
                shard.path.unlink(missing_ok=True)


def _advise(study: Study, store: Store) -> None:
    """If a plug-in will keep the user waiting on one core, say what would help."""
    slowest, plan = study.slowest, study.plan
    if slowest and study.executor.shares_interpreter:
        seconds = slowest.seconds * sum(gap.size for gap in find_gaps(store, plan.needs()))
        if seconds > _WORTH_ADVICE:
            cost = f"takes about {slowest.seconds * 1000:,.1f} ms a replication, on one core"
            LOG.info(f"Note: {slowest.name} {cost}. {slowest.advice}")


def run_study(study: Study, store: Store) -> None:
    with store.locked(), ExitStack() as stack:
        study = admitted(study, store)
        store.discard_faults()
        for shard in study.carried:
            store.save(shard)
        store.write_plan(study.plan)
        _advise(study, store)
        # A finished study starts no workers.
        started = cache(lambda: stack.enter_context(study.executor.started()))
        complete(store, study.plan, lambda gaps: fill_gaps(study, store, gaps, started()), study.with_scores)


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
    gaps = find_gaps(store, plan.needs())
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
