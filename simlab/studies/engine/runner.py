"""Run a study to its cube, computing only what its directory lacks."""

import itertools
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cache

import numpy as np

from dgp_library.draws import forget_blocks
from simlab.studies.engine.compatibility import admitted
from simlab.studies.engine.coverage import Gap, find_gaps
from simlab.studies.engine.heap import return_freed_memory
from simlab.studies.engine.merge import Incomplete, merge
from simlab.studies.engine.plan import Plan
from simlab.studies.engine.precision import rounds
from simlab.studies.engine.progress import progress_of
from simlab.studies.engine.shard import Shard
from simlab.studies.engine.store import Store
from simlab.studies.engine.study import AddScores, Execute, Study
from simlab.support.errors import LOG, SimlabError

_ATTEMPTS = 3
_WORTH_ADVICE = 2  # seconds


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
    with progress_of(study.plan.name, sum(gap.size for gap in gaps)) as progress:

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
            return_freed_memory()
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
        for shard in study.carried:
            store.save(shard)
        store.write_plan(study.plan)
        _advise(study, store)
        # A finished study starts no workers.
        started = cache(lambda: stack.enter_context(study.executor.started()))
        complete(store, study.plan, lambda gaps: fill_gaps(study, store, gaps, started()), study.with_scores)
