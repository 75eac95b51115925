"""Join a study's shards with SLURM's queue, for `simlab status`."""

import itertools
import shlex
from collections import Counter

from simlab.cluster.processes import last_line
from simlab.cluster.queued import ids_of, jobs_of, live_jobs
from simlab.cluster.slurm import Job
from simlab.cluster.submission import ARRAY, MERGE, Submission, read_submissions
from simlab.engine.status import cube_is_current
from simlab.engine.store import Store
from simlab.errors import SimlabError

_MOST_LOGS = 5


def _ranges(tasks: list[int]) -> str:
    """Such as 0-3,7."""
    runs = [
        [task for _, task in run] for _, run in itertools.groupby(enumerate(tasks), lambda p: p[1] - p[0])
    ]
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _log(submission: Submission, task: int | None) -> str:
    log = submission.log(task)
    return (
        f"see {log} ({last_line(log)})"
        if log.exists()
        else "no log: it never started, or could not write here"
    )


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
    try:
        jobs = live_jobs(store)
    except SimlabError as error:
        unknown = f"The queue cannot be read, so the jobs' state is unknown. {error}"
        lines = [unknown, f"Logs are in {submissions[-1].folder}"]
        return [] if cube_is_current(store, store.existing_plan()) else lines, False
    merged = cube_is_current(store, store.existing_plan())

    def is_queued(submission: Submission) -> bool:
        return bool(jobs_of(submission, ARRAY, jobs) or jobs_of(submission, MERGE, jobs))

    begun = [s for s in submissions if s.ids or is_queued(s) or any(s.folder.glob("*.log"))]
    if not begun:
        return [] if merged else [f"The scripts in {submissions[-1].folder} have not been submitted."], False
    lines = []
    for submission in begun:
        if submission.tasks and (submission is begun[-1] or is_queued(submission)):
            lines += _tasks(submission, store, jobs_of(submission, ARRAY, jobs), submission is begun[-1])
    lines.append(_merge(begun[-1], jobs_of(begun[-1], MERGE, jobs), merged))
    return lines, any(job.task is None for job in jobs)
