"""Join a study's shards with SLURM's queue, for `simlab status`."""

import shlex
from collections import Counter

from simlab.studies.engine.status import cube_is_current
from simlab.studies.engine.store import Store
from simlab.studies.executors.arrays.queued import jobs_of, live_jobs, merges_among, study_queue, tasks_among
from simlab.studies.executors.arrays.submission import ARRAY, MERGE, Submission, read_submissions
from simlab.studies.executors.batch.queue import Job, ids_of
from simlab.studies.executors.remote.interpreter import last_line
from simlab.support.errors import SimlabError

_MOST_LOGS = 5


def _ranges(tasks: list[int]) -> str:
    """Such as 0-3,7."""
    members = set(tasks)
    firsts = [task for task in tasks if task - 1 not in members]
    lasts = [task for task in tasks if task + 1 not in members]
    return ",".join(f"{a}-{b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))


def _log(submission: Submission, task: int | None) -> str:
    log = submission.log(task)
    if not log.exists():
        return "no log: it never started, or could not write here"
    return f"see {log} ({last_line(log)})"


def _waiting(jobs: list[Job]) -> str:
    reasons = [reason for reason, _ in Counter(job.reason for job in jobs).most_common() if reason != "None"]
    return f" ({', '.join(reasons[:3])})" if reasons else ""


def _tasks(submission: Submission, store: Store, jobs: list[Job], is_last: bool) -> list[str]:
    unfinished = set(submission.unfinished(store, submission.shares)[:, 0].tolist())
    waiting = sorted(job.task or 0 for job in jobs if job.waiting)
    running = sorted(job.task or 0 for job in jobs if not job.waiting)
    failed = sorted(unfinished.difference(waiting, running))
    done = submission.tasks - len({*waiting, *running, *failed})
    counts = f"{done} done, {len(running)} running, {len(waiting)} waiting, {len(failed)} failed"
    array = ", ".join(ids_of(jobs)) or submission.ids.get(ARRAY, "submitted by hand")
    lines = [f"Array {array}: {counts}" + (" and submitted again" if failed and not is_last else "")]
    if running:
        lines.append(f"  running: {_ranges(running)}; see {submission.log(running[0])}")
    if waiting:
        lines.append(f"  waiting: {_ranges(waiting)}{_waiting([job for job in jobs if job.waiting])}")
    if failed and is_last:
        started_first = sorted(failed, key=lambda task: not submission.log(task).exists())
        lines.append(f"  failed: {_ranges(failed)}")
        lines += [f"    task {task}: {_log(submission, task)}" for task in started_first[:_MOST_LOGS]]
    return lines


def _merge(submission: Submission, jobs: list[Job], merged: bool) -> str:
    name = f"Merge {', '.join(ids_of(jobs)) or submission.ids.get(MERGE, 'job')}"
    if jobs:
        return f"{name}: waiting{_waiting(jobs)}" if jobs[0].waiting else f"{name}: running"
    if merged:
        return f"{name}: ended"
    if MERGE in submission.ids or submission.log(None).exists():
        return f"{name}: failed; {_log(submission, None)}"
    return f"{name}: never ran. To queue it: sbatch {shlex.quote(str(submission.folder / MERGE))}"


def describe_jobs(store: Store) -> tuple[list[str], bool]:
    """Lines on the last submission and on any that is still queued, and whether a merge is to come."""
    submissions = read_submissions(store)
    if not submissions:
        return [], False
    merged = cube_is_current(store, store.existing_plan())
    try:
        jobs = live_jobs(study_queue(store))
    except SimlabError as error:
        unknown = f"The queue cannot be read, so the jobs' state is unknown. {error}"
        return [] if merged else [unknown, f"Logs are in {submissions[-1].folder}"], False
    begun = [
        each for each in submissions if each.ids or jobs_of(each, jobs) or any(each.folder.glob("*.log"))
    ]
    if not begun:
        return [] if merged else [f"The scripts in {submissions[-1].folder} have not been submitted."], False
    lines, last = [], begun[-1]
    for submission in begun:
        own = jobs_of(submission, jobs)
        if submission.tasks and (own or submission is last):
            lines += _tasks(submission, store, tasks_among(own), submission is last)
    lines.append(_merge(last, merges_among(jobs_of(last, jobs)), merged))
    if not (last.can_run or merged):
        lines.append(
            f"The study was submitted with simlab {last.version}, so jobs that start now will fail. "
            "Repeat the `simlab submit` command: it queues only what is missing."
        )
    return lines, bool(merges_among(jobs))
