"""A study's jobs in the queue.

They are found by a name made from the directory's path, never by a stored id. So jobs submitted by
hand are found, and neither a reused id nor a copied directory leads to someone else's.
"""

import hashlib
import os
import time

from simlab.cluster import slurm
from simlab.cluster.slurm import Job
from simlab.cluster.submission import Submission
from simlab.engine.store import Store

_SECONDS_TO_END = 60


def job_name(store: Store) -> str:
    return "simlab-" + hashlib.sha256(os.fsencode(store.folder.resolve())).hexdigest()[:10]


def live_jobs(store: Store) -> list[Job]:
    """Those that will still do some work, apart from the one that asks."""
    jobs = slurm.queue(job_name(store))
    return [job for job in jobs if not job.ending and job.id != os.environ.get("SLURM_JOB_ID")]


def jobs_of(submission: Submission, script: str, jobs: list[Job]) -> list[Job]:
    return [job for job in jobs if job.script.parts[-2:] == (submission.folder.name, script)]


def ids_of(jobs: list[Job]) -> list[str]:
    return sorted({job.id for job in jobs}, key=int)


def cancel_jobs(store: Store) -> list[str]:
    """Cancel them all, and give running tasks time to store their last chunks. Returns the ids."""
    cancelled: list[str] = []
    deadline, pause = time.monotonic() + _SECONDS_TO_END, 0.2
    while (jobs := slurm.queue(job_name(store))) and time.monotonic() < deadline:
        # Merges first, since the end of an array would start them.
        for is_merge in (True, False):
            own = [job for job in jobs if (job.task is None) == is_merge and not job.ending]
            slurm.cancel(ids_of(own))
            cancelled += ids_of(own)
        time.sleep(pause)
        pause = min(1.5 * pause, 5)
    return sorted(set(cancelled), key=int)
