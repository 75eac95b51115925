"""What the batch scripts run: one task of an array, or the merge."""

import signal
import socket
from collections.abc import Sequence
from contextlib import ExitStack
from typing import cast

from simlab.results.cube.reading import load
from simlab.studies.engine.coverage import Gap, describe_gaps, find_gaps
from simlab.studies.engine.identity import numerics
from simlab.studies.engine.recheck import recheck
from simlab.studies.engine.runner import complete, fill_gaps
from simlab.studies.engine.store import Store
from simlab.studies.engine.study import Study
from simlab.studies.executors import Executor, usable_cpus
from simlab.studies.executors.batch.submission import Submission, is_part_of, submission_folders
from simlab.studies.executors.batch.submitting import settings_of, submit_round
from simlab.studies.executors.remote.shipping import unpack
from simlab.studies.executors.threads import Threads
from simlab.support.errors import LOG, SimlabError, require
from simlab.support.version import __version__

# A merge computes this many chunks itself, rather than wait in the queue again.
_FEW_CHUNKS = 4
_MOST_RANGES_NAMED = 200


class _Continued(Exception):
    """The merge has handed the study on to another array."""


def _submitted_study(submission: Submission) -> Study:
    again = "Finished chunks are kept. Repeat the `simlab submit` command: it queues only what is missing."
    require(
        submission.version == __version__,
        f"The study was submitted with simlab {submission.version}, but this is {__version__}. {again}",
    )
    try:
        study = cast(Study, unpack(submission.frozen_study.read_bytes()))
    except Exception as error:  # Unpickling may raise anything.
        raise SimlabError(f"{submission.frozen_study} cannot be loaded here ({error}). {again}") from None
    require(
        study.plan.config["numerics"] == numerics(),
        "This job's NumPy or simlab draws other random numbers than the one that submitted the study.",
    )
    return study


def _compute(study: Study, store: Store, gaps: Sequence[Gap], executor: Executor) -> None:
    """Until done, or until SLURM signals. Then the chunks in hand are still finished, if it allows."""
    received: list[int] = []

    def check() -> None:
        require(
            not received, "Stopped by SLURM (time limit, pre-emption or scancel). Finished chunks are kept."
        )

    with ExitStack() as stack:
        for number in (signal.SIGTERM, signal.SIGUSR1):
            previous = signal.signal(number, lambda number, _: received.append(number))
            stack.callback(signal.signal, number, previous)
        fill_gaps(study, store, gaps, stack.enter_context(executor.started()), after_each=check)


def run_task(submission: Submission, store: Store, task: int) -> None:
    require(0 <= task < submission.tasks, f"The tasks are 0 to {submission.tasks - 1}, not {task}.")
    study, plan, share = _submitted_study(submission), store.existing_plan(), submission.rows_of([task])
    require(is_part_of(plan, submission.gaps), f"{store.folder} now holds a different study.")
    gaps, cpus = submission.as_gaps(submission.unfinished(store, share)), usable_cpus()
    LOG.info(
        f"Task {task} on {socket.gethostname()}: {len(gaps):,} of {len(share):,} chunks to do, CPUs: {cpus}"
    )
    executor: Executor = Threads(cpus)
    if settings_of(study).processes and cpus > 1:
        from simlab.studies.executors.processes import Processes

        executor = Processes(cpus)
    if gaps:
        _compute(study, store, gaps, executor)
    LOG.info("Done.")


def _require_all_tasks_done(submission: Submission, store: Store, study: Study) -> None:
    needs = study.plan.needs()
    for gap in submission.gaps:
        needs[gap.design] |= {key: max(gap.stop, needs[gap.design][key]) for key in gap.measures}
    if gaps := find_gaps(store, needs):
        for line in describe_gaps(study.plan, gaps, _MOST_RANGES_NAMED):
            LOG.error(f"missing: {line}")
        missing = sum(gap.size for gap in gaps)
        raise SimlabError(f"{missing:,} replications are missing, so no cube was written. Submit again.")


def run_merge(submission: Submission, store: Store) -> None:
    from simlab.results.reports.api import recognise_reports, write_reports

    study = _submitted_study(submission)

    def fill(gaps: Sequence[Gap]) -> None:
        """What `precision` adds, or a damaged shard held."""
        if sum(gap.size for gap in gaps) > _FEW_CHUNKS * study.chunk_size:
            try:
                ids = submit_round(study, store, gaps).ids
            except SimlabError as error:
                LOG.warning(f"This job cannot submit another, so it computes the rest itself. {error}")
            else:
                raise _Continued(" and ".join(ids.values()))
        _compute(study, store, gaps, Threads(usable_cpus()))

    with store.locked():
        if store.existing_plan().to_json() != study.plan.to_json():
            return LOG.info("The study has changed since this job was submitted, so it merges nothing.")
        _require_all_tasks_done(submission, store, study)
        if len(submission_folders(store)) > 1:  # Each may have frozen another version of a helper.
            recheck(study, store)
        recognise_reports(store.folder)
        try:
            complete(store, study.plan, fill)
        except _Continued as jobs:
            return LOG.info(f"More replications are needed. The jobs {jobs} carry on.")
        with load(store.folder) as cube:
            write_reports(cube, store.folder)
    LOG.info(f"Wrote {store.cube} and its tables.")
