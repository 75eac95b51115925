"""A study's jobs in the queue.

They are found by a name made from the directory's path, never by a stored id. So jobs submitted by
hand are found, and neither a reused id nor a copied directory leads to someone else's.
"""

import hashlib
import os
import time
from collections.abc import Iterable
from contextlib import suppress

from simlab.studies.engine.store import Store
from simlab.studies.executors.arrays.submission import ARRAY, MERGE, Submission, submission_folders
from simlab.studies.executors.batch.commands import clusters_in
from simlab.studies.executors.batch.queue import Job, JobQueue, ids_of
from simlab.support.errors import SimlabError

_SECONDS_TO_END = 60


def job_name(store: Store) -> str:
    return "simlab-" + hashlib.sha256(os.fsencode(store.folder.resolve())).hexdigest()[:10]


def study_queue(store: Store, clusters: Iterable[str] = ()) -> JobQueue:
    """On the `clusters`, and wherever earlier submissions went."""
    name, clusters, by_hand = job_name(store), list(clusters), []
    for folder in submission_folders(store):
        with suppress(SimlabError, OSError):  # A damaged record must not keep jobs from being cancelled.
            script = (folder / MERGE).read_text(encoding="utf-8", errors="replace")
            if name not in script:  # The directory is a copy, perhaps from another site.
                continue
            submission = Submission.read(folder)
            if submission.ids:
                clusters += submission.clusters or clusters_in(script.splitlines())
            else:
                by_hand += [folder / ARRAY, folder / MERGE]
    return JobQueue(name, clusters, by_hand)


def live_jobs(queue: JobQueue) -> list[Job]:
    """Those that will still do some work, apart from the one that asks."""
    return [job for job in queue.jobs() if not job.ending and job.id != os.environ.get("SLURM_JOB_ID")]


def tasks_among(jobs: list[Job]) -> list[Job]:
    return [job for job in jobs if job.task is not None]


def merges_among(jobs: list[Job]) -> list[Job]:
    return [job for job in jobs if job.task is None]


def jobs_of(submission: Submission, jobs: list[Job]) -> list[Job]:
    folders = {script: os.path.realpath(script) for script in {job.script for job in jobs}}
    own = os.path.realpath(submission.folder)
    return [job for job in jobs if os.path.dirname(folders[job.script]) == own]


def cancel_jobs(store: Store) -> list[str]:
    """Cancel them all, and give running tasks time to store their last chunks. Returns the ids."""
    queue, cancelled = study_queue(store), []
    deadline, pause = time.monotonic() + _SECONDS_TO_END, 0.2
    while jobs := queue.jobs():
        live = [job for job in jobs if not job.ending]
        queue.cancel(live)
        cancelled += live
        if time.monotonic() > deadline:
            break
        time.sleep(pause)
        pause = min(1.5 * pause, 5)
    return ids_of(cancelled)
