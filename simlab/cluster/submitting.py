"""Freeze a study, and submit what it lacks as one job array with a merge job after it."""

import logging
import math
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from simlab.cluster import slurm
from simlab.cluster.queued import ids_of, job_name, jobs_of, live_jobs
from simlab.cluster.scripts import checked_folder, render
from simlab.cluster.shipping import Packer
from simlab.cluster.slurm import Job
from simlab.cluster.submission import (
    ARRAY,
    MERGE,
    SUBMISSIONS,
    Submission,
    read_submissions,
    share_out,
    submission_folders,
)
from simlab.engine.compatibility import admitted
from simlab.engine.compute import compute
from simlab.engine.coverage import Gap, find_gaps
from simlab.engine.estimate import estimate
from simlab.engine.executors.slurm import Slurm
from simlab.engine.runner import check_first_shard
from simlab.engine.status import cube_is_current
from simlab.engine.store import Store
from simlab.engine.study import Study
from simlab.errors import SimlabError, require
from simlab.files import write_atomically

# Where the user names no number of tasks: long enough to hide a job's start, few enough for most sites.
_SECONDS_PER_TASK = 300
_MOST_TASKS_UNASKED = 200
_TRIAL_REPLICATIONS = 16


def settings_of(study: Study) -> Slurm:
    assert isinstance(study.executor, Slurm)
    return study.executor


def _task_count(study: Study, gaps: Sequence[Gap]) -> int:
    settings, most = settings_of(study), slurm.most_tasks()
    if settings.workers is None:
        seconds = estimate(study, gaps).core_seconds / settings.cpus
        return min(max(math.ceil(seconds / _SECONDS_PER_TASK), 1), _MOST_TASKS_UNASKED, most)
    if settings.workers > most:
        logging.getLogger("simlab").warning(f"MaxArraySize allows {most} tasks, so those share the work.")
    return min(settings.workers, most)


def _arguments(study: Study, store: Store, submission: Submission) -> dict[str, list[str]]:
    """sbatch's, for each script."""
    settings, common = settings_of(study), {"job-name": job_name(store), "open-mode": "append"}
    tasks = f"0-{submission.tasks - 1}" + (f"%{settings.throttle}" if settings.throttle else "")
    array = settings.arguments(common | {"output": submission.log("%a"), "array": tasks})
    # `singleton` waits for earlier jobs of the same name, so the script needs no id.
    merge = settings.merge_arguments(common | {"output": submission.log(None), "dependency": "singleton"})
    return ({ARRAY: array} if submission.tasks else {}) | {MERGE: merge}


def _queued_gaps(store: Store, jobs: list[Job]) -> list[Gap]:
    """The work that tasks in the queue will do."""
    gaps, known = [], []
    for submission in read_submissions(store):
        tasks = jobs_of(submission, ARRAY, jobs)
        known += tasks + jobs_of(submission, MERGE, jobs)
        if tasks:
            gaps += submission.as_gaps(submission.rows_of([job.task or 0 for job in tasks]))
    strangers = " ".join(sorted(set(ids_of(jobs)) - set(ids_of(known))))
    require(not strangers, f"Jobs of a deleted study still write to {store.folder}. Run: scancel {strangers}")
    return gaps


def _freeze(study: Study, store: Store, gaps: Sequence[Gap]) -> Submission:
    frozen = Packer().pack(study)
    shares = share_out(study, gaps, _task_count(study, gaps) if gaps else 0)
    number = max((int(folder.name) for folder in submission_folders(store)), default=0) + 1
    folder = checked_folder(store.folder) / SUBMISSIONS / str(number)
    submission = Submission(folder, list(gaps), int(shares[:, 0].max(initial=-1)) + 1)
    scripts = {
        script: render(script, arguments, settings_of(study).setup, folder)
        for script, arguments in _arguments(study, store, submission).items()
    }
    folder.mkdir(parents=True)
    for script, text in scripts.items():
        write_atomically(folder / script, text)
    write_atomically(submission.frozen_study, frozen)
    submission.save_shares(shares)
    submission.save()
    return submission


def _enqueue(study: Study, store: Store, submission: Submission, jobs: list[Job]) -> None:
    """Both jobs or neither. The new merge replaces any among the `jobs` that were there before."""
    arrays = ids_of([job for job in jobs if job.task is not None])
    try:
        for script, arguments in _arguments(study, store, submission).items():
            if script == MERGE and arrays:
                # `afterany`, since a merge that names what is missing is better than one that never starts.
                arguments.append("--dependency=" + ":".join(["afterany", *arrays]))
            submission.ids[script] = slurm.submit(submission.folder / script, arguments)
            arrays.append(submission.ids[script])
        submission.save()
    except BaseException:
        # An sbatch that was interrupted, or timed out, may have queued a job whose id never came back.
        with suppress(SimlabError):
            slurm.cancel(list(submission.ids.values()))
            left = slurm.queue(job_name(store))
            slurm.cancel(ids_of(jobs_of(submission, MERGE, left) + jobs_of(submission, ARRAY, left)))
        shutil.rmtree(submission.folder, ignore_errors=True)
        raise
    slurm.cancel(ids_of([job for job in jobs if job.task is None and job.waiting]))


def submit_round(study: Study, store: Store, gaps: Sequence[Gap]) -> Submission:
    """For a merge job that finds more to do. The caller holds the store."""
    jobs = live_jobs(store)
    submission = _freeze(study, store, gaps)
    _enqueue(study, store, submission, jobs)
    return submission


def _check_keeps_queued_work(study: Study, store: Store, queued: Sequence[Gap]) -> None:
    needs = study.plan.needs(study.plan.first_counts)
    wanted = {(gap.cell, gap.measures) for gap in queued}
    require(
        all(needs.get(cell, {}).keys() >= set(measures) for cell, measures in wanted),
        f"Tasks of a different study are queued for {store.folder}. Use another --out, or `simlab cancel`.",
    )


def _try_out(study: Study, gaps: Sequence[Gap]) -> None:
    """Catch a broken plug-in before it waits in the queue, and compile once for all nodes like this one."""
    chunk = next(study.chunks(gaps))
    if chunk.start == 0:
        check_first_shard(compute(replace(chunk, stop=min(chunk.stop, _TRIAL_REPLICATIONS))), study.plan)


def submit(study: Study, store: Store, dry_run: bool = False) -> Submission | list[Job]:
    """The new submission; or if none is needed, the jobs that will finish the study (none, if it is done)."""
    checked_folder(store.folder)
    if not dry_run:
        slurm.require_command("sbatch")
    with store.locked():
        study = admitted(study, store)
        # The queue is read before the shards, so that a task that ends between the two is not missed.
        asks_queue = not dry_run or (submission_folders(store) and shutil.which("squeue"))
        jobs = live_jobs(store) if asks_queue else []
        queued = _queued_gaps(store, jobs)
        _check_keeps_queued_work(study, store, queued)
        gaps = find_gaps(store, study.plan.needs(study.plan.first_counts), queued)
        before = store.read_plan()
        if before and before.to_json() == study.plan.to_json():
            if cube_is_current(store, study.plan):
                return []
            if not gaps and any(job.task is None for job in jobs):
                return jobs
        if gaps:
            _try_out(study, gaps)
        submission = _freeze(study, store, gaps)
        store.write_plan(study.plan)
        try:
            if not dry_run:
                _enqueue(study, store, submission, jobs)
        except BaseException:
            if before and not submission.folder.exists():
                store.write_plan(before)
            raise
        return submission
