"""How many tasks an array gets: enough to end within their time limit, and no more than the site allows."""

import getpass
import math
import re
from collections.abc import Sequence

from simlab.studies.engine.coverage import Gap
from simlab.studies.engine.estimate import estimate
from simlab.studies.engine.study import Study
from simlab.studies.executors.batch.queue import call, call_once, on_cluster
from simlab.studies.executors.slurm import Slurm
from simlab.support.errors import LOG, SimlabError, require

# Where the user names no number of tasks: long enough to hide a job's start, few enough for most sites.
_SECONDS_PER_TASK = 300
_MOST_TASKS_UNASKED = 200
_SHARE_OF_LIMIT = 0.5  # that a task should need, since nodes may be slower than this machine
_DEFAULT_MAX_ARRAY_SIZE = 1001
_TIME = re.compile(r"(?:(\d+)-)?(\d+(?::\d+){0,2})")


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
