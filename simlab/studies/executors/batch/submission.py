"""A study's submissions: their records on disk, and their jobs in the queue.

Each has a folder DIR/slurm/NUMBER:

    array.sbatch, merge.sbatch
    study.pickle                    the frozen study, which only its jobs load
    submission.json                 simlab's version, the job ids, and the gaps to be filled
    shares.npy                      a row for each chunk: task, gap, start, stop
    task-N.log, merge.log

Jobs are found by a name made from the directory's path, never by a stored id. So jobs submitted by
hand are found, and neither a reused id nor a copied directory leads to someone else's.
"""

import hashlib
import heapq
import json
import os
import time
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from simlab.studies.engine.coverage import Gap, cube_is_current, find_gaps
from simlab.studies.engine.plan import Plan
from simlab.studies.engine.store import Store
from simlab.studies.engine.study import Study
from simlab.studies.executors import last_line
from simlab.studies.executors.batch.queue import Job, JobQueue, clusters_in, ids_of
from simlab.support.errors import SimlabError
from simlab.support.files import write_atomically
from simlab.support.terminal import quoted
from simlab.support.version import __version__

SUBMISSIONS = "slurm"
ARRAY, MERGE = "array.sbatch", "merge.sbatch"
_RECORD, _SHARES = "submission.json", "shares.npy"

_SECONDS_TO_END = 60
_MOST_LOGS = 5


def share_out(study: Study, gaps: Sequence[Gap], tasks: int) -> np.ndarray:
    """Rows of (task, gap, start, stop), each chunk going to the task with the fewest replications so far.

    Designs differ in cost, so they are dealt one after another, and every task gets its part of each.
    """
    loads, rows = [(0, task) for task in range(tasks)], []
    for number, gap in enumerate(gaps):
        for chunk in study.chunks([gap]):
            load, task = loads[0]
            heapq.heapreplace(loads, (load + chunk.stop - chunk.start, task))
            rows.append((task, number, chunk.start, chunk.stop))
    return np.array(rows, np.int32).reshape(-1, 4)


def is_part_of(plan: Plan, gaps: Sequence[Gap]) -> bool:
    """Whether the plan wants every measure of the `gaps`."""
    needs = plan.needs()
    work = {(gap.design, gap.measures) for gap in gaps}
    return all(needs.get(design, {}).keys() >= set(measures) for design, measures in work)


@dataclass
class Submission:
    folder: Path
    gaps: list[Gap]
    tasks: int
    version: str = __version__
    ids: dict[str, str] = field(default_factory=dict)  # by script; none after --dry-run
    clusters: list[str] = field(default_factory=list)  # where the jobs went, if not to this machine's

    @property
    def can_run(self) -> bool:
        """Only the version of simlab that froze a study can load it."""
        return self.version == __version__

    @property
    def frozen_study(self) -> Path:
        return self.folder / "study.pickle"

    def log(self, task: int | str | None) -> Path:
        return self.folder / ("merge.log" if task is None else f"task-{task}.log")

    @cached_property
    def shares(self) -> np.ndarray:
        try:
            return np.load(self.folder / _SHARES, allow_pickle=False)
        except (OSError, ValueError, EOFError):
            raise SimlabError(f"{self.folder / _SHARES} is damaged or gone.") from None

    def save_shares(self, shares: np.ndarray) -> None:
        np.save(self.folder / _SHARES, shares)

    def save(self) -> None:
        sets = {measures: i for i, measures in enumerate(dict.fromkeys(gap.measures for gap in self.gaps))}
        gaps = [(gap.design, sets[gap.measures], gap.start, gap.stop) for gap in self.gaps]
        record = {"version": self.version, "ids": self.ids, "clusters": self.clusters, "tasks": self.tasks}
        write_atomically(self.folder / _RECORD, json.dumps(record | {"measures": list(sets), "gaps": gaps}))

    @classmethod
    def read(cls, folder: Path) -> "Submission":
        try:
            record = json.loads((folder / _RECORD).read_text(encoding="utf-8"))
            sets = [tuple(measures) for measures in record["measures"]]
            gaps = [Gap(design, sets[i], start, stop) for design, i, start, stop in record["gaps"]]
            return cls(
                folder, gaps, record["tasks"], record["version"], record["ids"], record.get("clusters", [])
            )
        except (FileNotFoundError, ValueError, LookupError, TypeError):
            raise SimlabError(f"{folder / _RECORD} is damaged or gone.") from None

    def rows_of(self, tasks: Collection[int]) -> np.ndarray:
        return self.shares[np.isin(self.shares[:, 0], list(tasks))]

    def unfinished(self, store: Store, rows: np.ndarray) -> np.ndarray:
        """Those of the `rows`, which are in order, whose chunks are not wholly stored."""
        lacking = np.zeros(len(rows), bool)
        numbers, firsts, counts = np.unique(rows[:, 1], return_index=True, return_counts=True)
        for number, first, count in zip(numbers, firsts, counts, strict=True):
            gap = self.gaps[number]
            starts, stops = rows[first : first + count, 2:].T
            for hole in find_gaps(store, {gap.design: dict.fromkeys(gap.measures, gap.stop)}):
                first_touched = first + np.searchsorted(stops, hole.start, "right")
                first_beyond = first + np.searchsorted(starts, hole.stop)
                lacking[first_touched:first_beyond] = True
        return rows[lacking]

    def as_gaps(self, rows: np.ndarray) -> list[Gap]:
        return [replace(self.gaps[gap], start=start, stop=stop) for _, gap, start, stop in rows.tolist()]


def submission_folders(store: Store) -> list[Path]:
    """The oldest first."""
    folders = [path for path in (store.folder / SUBMISSIONS).glob("*") if path.name.isdecimal()]
    return sorted(folders, key=lambda path: int(path.name))


def read_submissions(store: Store) -> list[Submission]:
    """Without any that was cut off before it was whole."""
    return [Submission.read(folder) for folder in submission_folders(store) if (folder / _RECORD).exists()]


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
    home = os.path.realpath(submission.folder)
    return [job for job in jobs if os.path.dirname(folders[job.script]) == home]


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
    return f"{name}: never ran. To queue it: sbatch {quoted(submission.folder / MERGE)}"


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
        its_jobs = jobs_of(submission, jobs)
        if submission.tasks and (its_jobs or submission is last):
            lines += _tasks(submission, store, tasks_among(its_jobs), submission is last)
    lines.append(_merge(last, merges_among(jobs_of(last, jobs)), merged))
    if not (last.can_run or merged):
        lines.append(
            f"The study was submitted with simlab {last.version}, so jobs that start now will fail. "
            "Repeat the `simlab submit` command: it queues only what is missing."
        )
    return lines, bool(merges_among(jobs))
