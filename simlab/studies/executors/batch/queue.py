"""Submit, list and cancel the jobs of one name, by SLURM's commands or a site's wrappers around them.

The queue alone says which jobs are ours. Neither a stored id, which SLURM reuses, nor a number that
sbatch printed, which may be a banner's, is ever cancelled. No command here needs accounting.
"""

import os
import re
import shutil
import subprocess
import time
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from simlab.support.errors import LOG, SimlabError, require

PAUSES = (0.5, 1, 2, 4, 8, 15)  # seconds before each further attempt
_TIMEOUT = 120  # seconds
# A user's defaults that would hide jobs, redirect logs, take a whole node, or wait for an answer.
_IGNORED_VARIABLES = {
    "sbatch": ("SBATCH_WAIT", "SBATCH_ARRAY_INX", "SBATCH_ERROR", "SBATCH_EXCLUSIVE"),
    "squeue": ("SQUEUE_", "SLURM_CLUSTERS"),
    "scancel": ("SCANCEL_", "SLURM_CLUSTERS"),
}
_BUSY_CONTROLLER = re.compile(
    r"timed out|time-?out|unable to contact|temporarily|try again|zero bytes|standby mode|"
    r"connection (failure|refused|reset)|transport endpoint|unexpected message|send failure",
    re.IGNORECASE,
)
# The first bar parts a row from a banner that ends without a line break.
_FORMAT = "|%F|%K|%T|%r|%o\t%Z"
_ROW = re.compile(r"(?:^|\|)(\d+)\|([^|]*)\|([A-Z_]+)\|([^|]*)\|([^\t]*)\t?(.*)")
_PRINTED_ID = re.compile(r"^(?:Submitted batch job )?(\d+)(?:(?:;| on cluster )(\S+))?\s*$", re.MULTILINE)
_ENDED = re.compile(
    "BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|REVOKED|TIMEOUT"
)
_EVERY_CLUSTER = "all"


class Unanswered(SimlabError):
    """The controller was busy or away. The command may have had its effect all the same."""


def require_command(command: str) -> None:
    require(
        shutil.which(command),
        f"{command}: command not found. Run this on a login node of a SLURM cluster; "
        "`simlab run` needs none, and `simlab submit --dry-run` only writes the scripts.",
    )


def call_once(command: str, *arguments: str) -> str:
    """What the command prints, banners included, or a `SimlabError` in its own words."""
    require_command(command)
    ignored = _IGNORED_VARIABLES.get(command, ())
    try:
        result = subprocess.run(
            [command, *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            env={name: value for name, value in os.environ.items() if not name.startswith(ignored)},
            timeout=_TIMEOUT,
        )
    except subprocess.TimeoutExpired:
        raise Unanswered(f"{command} gave no answer in {_TIMEOUT} seconds.") from None
    printed = f"{result.stdout}\n{result.stderr}".strip()
    # A wrapper may lose the exit code, and a queue that could not be read would then look empty.
    if result.returncode or re.search("slurm_load_jobs error|Batch job submission failed", printed):
        error = Unanswered if _BUSY_CONTROLLER.search(printed) else SimlabError
        raise error(f"{command} failed:\n{printed}")
    return result.stdout


def wait_for_controller(command: str, seconds: float) -> None:
    LOG.warning(f"SLURM did not answer {command}. Asking again in {seconds:g} s.")
    time.sleep(seconds)


def call(command: str, *arguments: str) -> str:
    """`call_once`, repeated while the controller is busy. Only for commands that are safe to repeat."""
    for pause in PAUSES:
        try:
            return call_once(command, *arguments)
        except Unanswered:
            wait_for_controller(command, pause)
    return call_once(command, *arguments)


def on_cluster(cluster: str | None) -> list[str]:
    """The argument that sends a command to a cluster. None is the one that this machine belongs to."""
    return [f"--clusters={cluster}"] if cluster else []


def clusters_in(arguments: Sequence[str]) -> list[str]:
    """The clusters that sbatch's arguments, or a script's directives, name."""
    lists = re.findall(r"^(?:#SBATCH\s+)?(?:--clusters?[= ]|-M ?)(\S+)", "\n".join(arguments), re.MULTILINE)
    return [cluster for names in lists for cluster in names.strip('"').split(",")]


@dataclass(frozen=True)
class Job:
    """A job in the queue, or one task of an array."""

    id: str  # a task has its array's
    script: Path
    cluster: str | None = None
    task: int | None = None
    state: str = "PENDING"
    reason: str = "None"

    @property
    def waiting(self) -> bool:
        return self.state not in ("RUNNING", "COMPLETING")

    @property
    def ending(self) -> bool:
        return self.state == "COMPLETING"


def ids_of(jobs: Iterable[Job]) -> list[str]:
    return sorted({job.id for job in jobs}, key=int)


def _listed(selection: str, cluster: str | None) -> list[Job]:
    """With those that ended in the last few minutes, which the controller still remembers."""
    everywhere = cluster == _EVERY_CLUSTER
    ask = call_once if everywhere else call
    options = "--all", "--array", "--states=all", f"--format={_FORMAT}"
    jobs = []
    for line in ask("squeue", *on_cluster(cluster), selection, *options).splitlines():
        row = _ROW.search(line)
        if everywhere and not row and "CLUSTER: " in line:
            cluster = line.split()[-1]
        elif row and cluster != _EVERY_CLUSTER:  # Without its cluster, an id could be anyone's.
            number, task, state, reason, script, working_directory = row.groups()
            index = int(task) if task.isdecimal() else None
            jobs.append(Job(number, Path(working_directory, script), cluster, index, state, reason))
    return jobs


def _same_file(first: Path, second: Path) -> bool:
    return first.name == second.name and os.path.realpath(first) == os.path.realpath(second)


class JobQueue:
    """The jobs called `name`, on this machine's cluster and on the further `clusters`.

    The scripts `by_hand` may have been submitted under any name and to any cluster.
    """

    def __init__(self, name: str, clusters: Iterable[str] = (), by_hand: Collection[Path] = ()) -> None:
        self.name, self._by_hand = name, by_hand
        defaults = [os.environ.get(variable, "") for variable in ("SBATCH_CLUSTERS", "SLURM_CLUSTERS")]
        self.clusters = [cluster for cluster in (*clusters, *",".join(defaults).split(",")) if cluster]
        self._seen: set[str] = set()

    def _submitted_by_hand(self) -> list[Job]:
        if not self._by_hand:
            return []
        mine = f"--user={os.getuid()}"
        jobs = _listed(mine, None)
        guesses = [_EVERY_CLUSTER]
        for script in self._by_hand:
            with suppress(OSError):
                guesses += clusters_in(script.read_text(errors="replace").splitlines())
        for cluster in dict.fromkeys(guesses):
            try:
                jobs += _listed(mine, cluster)
            except SimlabError as error:  # Most sites have one cluster, and a script's may be misspelt.
                if isinstance(error, Unanswered) and cluster != _EVERY_CLUSTER:
                    raise
        return [job for job in jobs if any(_same_file(job.script, script) for script in self._by_hand)]

    def _named(self) -> list[Job]:
        clusters = dict.fromkeys([None, *self.clusters])
        return [job for cluster in clusters for job in _listed(f"--name={self.name}", cluster)]

    def jobs(self) -> list[Job]:
        """Those that have not ended."""
        distinct: dict[Job, Job] = {}
        for job in self._named() + self._submitted_by_hand():
            # This machine's cluster also answers to its name, so a job may be listed twice.
            distinct.setdefault(Job(job.id, job.script, task=job.task), job)
            self._seen.add(job.id)
        return [job for job in distinct.values() if not _ENDED.fullmatch(job.state)]

    def cancel(self, jobs: Sequence[Job]) -> None:
        """`jobs` come from `self.jobs`. Arrays go last, since their end would start a job that waits."""
        groups: dict[tuple[bool, str | None], list[Job]] = {}
        for job in sorted(jobs, key=lambda job: job.task is not None):
            groups.setdefault((job.task is None, job.cluster), []).append(job)
        for (_, cluster), group in groups.items():
            call("scancel", *on_cluster(cluster), "--quiet", *ids_of(group))

    def _arrival(self, script: Path, elsewhere: Iterable[str]) -> Job | None:
        """The job of `script` that was not there before. A twin, from a repeated sbatch, is cancelled."""

        def new(jobs: list[Job]) -> list[Job]:
            return [job for job in jobs if job.id not in self._seen and _same_file(job.script, script)]

        arrived = new(self._named())
        for cluster in elsewhere:
            with suppress(SimlabError):
                arrived = arrived or new(_listed(f"--name={self.name}", cluster))
        if not arrived:
            return None
        first = min(arrived, key=lambda job: int(job.id))
        self.cancel([job for job in arrived if job.id != first.id])
        return first

    def _identified(self, script: Path, printed: str, repeated: bool) -> Job:
        if printed.strip().isdecimal() and not repeated:
            return Job(printed.strip(), script)
        mentioned = re.findall(r"\d(?:;| on cluster )(\S+)", printed)
        job = self._arrival(script, [*mentioned, _EVERY_CLUSTER])
        if job:
            return job
        match _PRINTED_ID.findall(printed):
            case [(number, cluster)]:
                return Job(number, script, cluster or None)
        raise SimlabError(f"sbatch printed no clear job id, and the queue has no new job: {printed.strip()}")

    def _sbatch(self, script: Path, arguments: Sequence[str], attempt: int = 0) -> Job:
        try:
            printed = call_once("sbatch", "--parsable", *arguments, str(script))
        except Unanswered:
            if attempt == len(PAUSES):
                raise
            wait_for_controller("sbatch", PAUSES[attempt])
            # Perhaps only the answer was lost.
            return self._arrival(script, [_EVERY_CLUSTER]) or self._sbatch(script, arguments, attempt + 1)
        return self._identified(script, printed, repeated=attempt > 0)

    def submit(self, script: Path, arguments: Sequence[str]) -> Job:
        """Queue `script` exactly once. If the name has been used before, call `jobs` first.

        `arguments` repeat the script's directives, which SBATCH_* variables would override.
        """
        job = self._sbatch(script, arguments)
        self._seen.add(job.id)
        if job.cluster:
            self.clusters.append(job.cluster)
        return job
