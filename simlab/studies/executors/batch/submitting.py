"""Freeze a study, and submit what it lacks as one job array with a merge job after it.

The array gets enough tasks to end within their time limit, and no more than the site allows.
"""

import getpass
import math
import re
import shutil
from collections.abc import Sequence
from dataclasses import replace

from simlab.studies.engine.compatibility import admitted
from simlab.studies.engine.compute import compute
from simlab.studies.engine.coverage import Gap, cube_is_current, find_gaps
from simlab.studies.engine.runner import check_first_shard, estimate
from simlab.studies.engine.store import Store
from simlab.studies.engine.stored_keys import superseded
from simlab.studies.engine.study import Study
from simlab.studies.executors.batch.queue import (
    Job,
    JobQueue,
    call,
    call_once,
    ids_of,
    on_cluster,
    require_command,
)
from simlab.studies.executors.batch.scripts import Option, checked_folder, render
from simlab.studies.executors.batch.submission import (
    ARRAY,
    MERGE,
    SUBMISSIONS,
    Submission,
    is_part_of,
    job_name,
    jobs_of,
    live_jobs,
    merges_among,
    read_submissions,
    share_out,
    study_queue,
    submission_folders,
    tasks_among,
)
from simlab.studies.executors.remote.shipping import Packer
from simlab.studies.executors.slurm import Slurm
from simlab.support.errors import LOG, SimlabError, require
from simlab.support.files import write_atomically

# Where the user names no number of tasks: long enough to hide a job's start, few enough for most sites.
_SECONDS_PER_TASK = 300
_MOST_TASKS_UNASKED = 200
_SHARE_OF_LIMIT = 0.5  # that a task should need, since nodes may be slower than this machine
_DEFAULT_MAX_ARRAY_SIZE = 1001
_TIME = re.compile(r"(?:(\d+)-)?(\d+(?::\d+){0,2})")

_TRIAL_REPLICATIONS = 16
_UNTRUSTED_CUBE = "untrusted.nc"


def seconds_in(time: object) -> float:
    """Of sbatch's --time. Infinite if it sets no limit."""
    found = _TIME.fullmatch(str(time))
    if not found:
        return math.inf
    days, parts = found[1], [int(part) for part in found[2].split(":")]
    units = (3600, 60, 1) if days or len(parts) == 3 else (60, 1)
    seconds = 86400 * int(days or 0) + sum(part * unit for part, unit in zip(parts, units, strict=False))
    return 60 * math.ceil(seconds / 60) or math.inf  # SLURM counts whole minutes.


def _max_array_size(settings: Slurm) -> int:
    """SLURM's default where the cluster does not say."""
    try:
        config = call("scontrol", *on_cluster(settings.cluster), "show", "config")
    except SimlabError:
        config = ""
    limits = re.findall(r"(?:MaxArraySize\s*|max_array_tasks)=\s*(\d+)", config)
    most = min(map(int, limits), default=_DEFAULT_MAX_ARRAY_SIZE)
    require(most, "This cluster takes no job arrays (MaxArraySize=0). Use `simlab run executor=jobqueue`.")
    return most


def _accounting(table: str, fields: Sequence[str], *conditions: str) -> list[list[str]]:
    printed = call_once("sacctmgr", "-nP", "show", table, *conditions, f"format={','.join(fields)}")
    rows = [line.split("|") for line in printed.splitlines()]
    return [row for row in rows if len(row) == len(fields)]


def _max_submit_jobs(settings: Slurm, user: str) -> float:
    """The loosest limit among the associations that the jobs may get. That of a QOS outranks an account's."""
    of_qos = dict(_accounting("qos", ("Name", "MaxSubmitJobsPerUser")))
    fields = "Cluster", "Account", "MaxSubmitJobs", "DefaultQOS"
    limits = []
    for cluster, account, limit, default_qos in _accounting("assoc", fields, f"user={user}"):
        if settings.cluster in (None, cluster) and str(settings.option("account") or account) == account:
            limit = of_qos.get(str(settings.option("qos") or default_qos or "normal")) or limit
            limits.append(int(limit) if limit.isdecimal() else math.inf)
    return max(limits, default=math.inf)


def _room_in_queue(settings: Slurm) -> float:
    """For tasks, beside their merge and the user's other jobs. Infinite where no accounting says."""
    try:
        user = getpass.getuser()
        limit = _max_submit_jobs(settings, user)
        if limit == math.inf:
            return limit
        options = *on_cluster(settings.cluster), f"--user={user}", "--array", "--format=%A"
        queued = sum(line.strip().isdecimal() for line in call("squeue", *options).splitlines())
    except (SimlabError, KeyError, OSError):  # The last two, if the user has no name.
        return math.inf
    return max(limit - queued - 1, 1)


def _most_tasks(settings: Slurm) -> tuple[int, str]:
    """With a sentence on what sets that limit."""
    size, room = _max_array_size(settings), _room_in_queue(settings)
    if room < size:
        return int(room), f"MaxSubmitJobs leaves room for {room} tasks, beside the merge and your other jobs"
    return size, f"MaxArraySize allows {size} tasks"


def task_count(study: Study, settings: Slurm, gaps: Sequence[Gap]) -> int:
    """What the user asked for, or else what suits. It warns if the tasks cannot end in time."""
    most, reason = _most_tasks(settings)
    if settings.workers and settings.workers > most:
        LOG.warning(f"{reason}, so those share the work.")
    limit = seconds_in(settings.option("time"))
    if settings.workers and limit == math.inf:
        return min(settings.workers, most)
    holds_interpreter = study.slowest and not settings.processes
    seconds = estimate(study, gaps)[0] / (1 if holds_interpreter else settings.cpus)
    needed = max(math.ceil(seconds / (_SHARE_OF_LIMIT * limit)), 1)
    suitable = max(min(math.ceil(seconds / _SECONDS_PER_TASK), _MOST_TASKS_UNASKED), needed)
    chunks = sum(math.ceil(gap.size / study.chunk_size) for gap in gaps)
    tasks = min(settings.workers or suitable, most)
    seconds_each = seconds / min(tasks, chunks)
    if seconds_each > limit:
        advice = f"Use --tasks {needed}, or raise executor.time."
        if needed > most:
            advice = f"{reason}, so raise executor.time, or submit again each time that they end."
        elif needed > chunks:
            advice = f"Use --tasks {needed} with a smaller chunk_size, or raise executor.time."
        LOG.warning(
            f"Warning: each task needs about {math.ceil(seconds_each / 60):,} minutes, but executor.time "
            f"allows {limit // 60:,}. {advice} A task that runs out of time keeps its finished chunks."
        )
    return tasks


def settings_of(study: Study) -> Slurm:
    assert isinstance(study.executor, Slurm)
    return study.executor


def _arguments(study: Study, store: Store, submission: Submission) -> dict[str, list[str]]:
    """sbatch's, for each script."""
    settings = settings_of(study)
    common: dict[str, Option] = {"job-name": job_name(store), "open-mode": "append"}
    tasks = f"0-{submission.tasks - 1}" + (f"%{settings.throttle}" if settings.throttle else "")
    array = settings.arguments(common | {"output": str(submission.log("%a")), "array": tasks})
    # `singleton` waits for earlier jobs of the same name, so the script needs no id.
    merge = settings.merge_arguments(
        common | {"output": str(submission.log(None)), "dependency": "singleton"}
    )
    return ({ARRAY: array} if submission.tasks else {}) | {MERGE: merge}


def _queued_gaps(store: Store, jobs: list[Job]) -> list[Gap]:
    """The work that tasks in the queue will do."""
    gaps, known = [], set()
    for submission in read_submissions(store):
        its_jobs = jobs_of(submission, jobs)
        known.update(ids_of(its_jobs))
        # One that waits will refuse to run under another version of simlab.
        if tasks := [job for job in tasks_among(its_jobs) if submission.can_run or not job.waiting]:
            gaps += submission.as_gaps(submission.rows_of([job.task or 0 for job in tasks]))
    strangers = [job for job in jobs if job.id not in known]
    if strangers:
        scancel = " ".join(["scancel", *on_cluster(strangers[0].cluster), *ids_of(strangers)])
        raise SimlabError(f"Jobs of a deleted study still write to {store.folder}. Run: {scancel}")
    return gaps


def _obsolete(store: Store, jobs: list[Job]) -> list[Job]:
    """Those that another version of simlab queued and that have not begun. They could only fail."""
    begun = ids_of(job for job in jobs if not job.waiting)
    earlier = [submission for submission in read_submissions(store) if not submission.can_run]
    return [job for submission in earlier for job in jobs_of(submission, jobs) if job.id not in begun]


def _freeze(study: Study, store: Store, gaps: Sequence[Gap]) -> Submission:
    frozen = Packer().pack(study)
    shares = share_out(study, gaps, task_count(study, settings_of(study), gaps) if gaps else 0)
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


def _withdraw(queue: JobQueue, submission: Submission) -> None:
    """By the queue: an sbatch that was interrupted may have queued a job whose id never came back."""
    try:
        queue.cancel(jobs_of(submission, queue.jobs()))
    except SimlabError:
        submission.save()  # Its jobs may run yet, so they must stay known.
    else:
        shutil.rmtree(submission.folder, ignore_errors=True)


def _enqueue(study: Study, store: Store, submission: Submission, queue: JobQueue, jobs: list[Job]) -> None:
    """Both jobs or neither. The new merge replaces any among the `jobs` that were there before."""
    earlier = tasks_among(jobs)
    try:
        for script, arguments in _arguments(study, store, submission).items():
            if earlier:  # A job can wait only for those on its own cluster.
                arguments += on_cluster(earlier[-1].cluster)
            if earlier and script == MERGE:
                arrays = ids_of(job for job in earlier if job.cluster == earlier[-1].cluster)
                # `afterany`, since a merge that names what is missing is better than one that never starts.
                arguments.append("--dependency=" + ":".join(["afterany", *arrays]))
            job = queue.submit(submission.folder / script, arguments)
            earlier.append(job)
            submission.ids[script] = job.id
            submission.clusters += [job.cluster] if job.cluster else []
        submission.save()
    except BaseException as error:
        _withdraw(queue, submission)
        if isinstance(error, SimlabError) and submission.tasks > 1:
            raise SimlabError(
                f"{error}\nThe tasks and their merge count as {submission.tasks + 1} jobs. "
                "If the site lets you queue only N (MaxSubmitJobs), give --tasks at most N - 1, "
                "less any jobs that you have queued already."
            ) from None
        raise
    queue.cancel([job for job in merges_among(jobs) if job.waiting])


def submit_round(study: Study, store: Store, gaps: Sequence[Gap]) -> Submission:
    """For a merge job that finds more to do. The caller holds the store."""
    queue = study_queue(store, settings_of(study).clusters)
    jobs = live_jobs(queue)
    submission = _freeze(study, store, gaps)
    _enqueue(study, store, submission, queue, jobs)
    return submission


def _try_out(study: Study, gaps: Sequence[Gap]) -> None:
    """Catch a broken plug-in before it waits in the queue, and compile once for all nodes like this one."""
    chunk = next(study.chunks(gaps))
    if chunk.start == 0:
        check_first_shard(compute(replace(chunk, stop=min(chunk.stop, _TRIAL_REPLICATIONS))), study.plan)


def submit(study: Study, store: Store, dry_run: bool = False) -> Submission | list[Job]:
    """The new submission; or if none is needed, the jobs that will finish the study (none, if it is done)."""
    checked_folder(store.folder)
    if not dry_run:
        require_command("sbatch")
    with store.locked():
        study = admitted(study, store)
        had_faults = store.discard_faults()
        # The queue is read before the shards, so that a task that ends between the two is not missed.
        asks_queue = not dry_run or (submission_folders(store) and shutil.which("squeue"))
        queue = study_queue(store, [] if dry_run else settings_of(study).clusters)
        jobs = live_jobs(queue) if asks_queue else []
        if not dry_run and (obsolete := _obsolete(store, jobs)):
            queue.cancel(obsolete)
            jobs = [job for job in jobs if job not in obsolete]
        queued = _queued_gaps(store, jobs)
        require(
            is_part_of(study.plan, queued),
            f"Tasks of a different study are queued for {store.folder}. "
            "Use another --out, or `simlab cancel`.",
        )
        gaps = find_gaps(store, study.plan.needs(), queued)
        before = store.read_plan()
        if before and before.to_json() == study.plan.to_json():
            if cube_is_current(store, study.plan) and not had_faults:
                return []
            merges = merges_among(jobs)
            if not gaps and any(each.can_run and jobs_of(each, merges) for each in read_submissions(store)):
                return jobs
        if gaps:
            _try_out(study, gaps)
        submission = _freeze(study, store, gaps)
        if before and store.cube.exists() and superseded(before, study.plan, before.needs()):
            store.cube.replace(store.folder / _UNTRUSTED_CUBE)  # It would pass for this study's.
        store.write_plan(study.plan)
        try:
            if not dry_run:
                _enqueue(study, store, submission, queue, jobs)
        except BaseException:
            if before and not submission.folder.exists():
                store.write_plan(before)
            raise
        return submission
