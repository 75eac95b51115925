"""Run a study to its cube, computing only what its directory lacks."""

import io
import itertools
import logging
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cache, partial

import numpy as np
from tqdm import tqdm

from dgp_library.draws import forget_blocks
from simlab.studies.engine.compatibility import admitted
from simlab.studies.engine.coverage import Gap, find_gaps
from simlab.studies.engine.merge import Incomplete, merge
from simlab.studies.engine.plan import Plan
from simlab.studies.engine.precision import rounds
from simlab.studies.engine.shard import Shard
from simlab.studies.engine.store import Store
from simlab.studies.engine.study import AddScores, Execute, Study
from simlab.support.errors import LOG, SimlabError

_ATTEMPTS = 3
_WORTH_ADVICE = 2  # seconds
_SECONDS_BETWEEN_LINES = 10
_BAR = "{desc} {percentage:3.0f}% |{bar}| {n_fmt}/{total_fmt} replications, {remaining} left"
_LINE = "{desc}: {n:,} of {total:,} replications, {remaining} left"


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
        seconds = slowest.seconds * sum(gap.size for gap in find_gaps(store, plan.needs(plan.first_counts)))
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
