"""SLURM's commands. None needs accounting."""

import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from simlab.errors import SimlabError, require

_TIMEOUT = 120  # seconds
_DEFAULT_MAX_ARRAY_SIZE = 1001
# A user's defaults for these commands would hide jobs, redirect logs, or wait for an answer.
_IGNORED_VARIABLES = ("SQUEUE_", "SCANCEL_", "SBATCH_WAIT", "SBATCH_ARRAY_INX", "SBATCH_ERROR")


def require_command(command: str) -> None:
    require(
        shutil.which(command),
        f"{command}: command not found. Run this on a login node of a SLURM cluster; "
        "`simlab run` needs none, and `simlab submit --dry-run` only writes the scripts.",
    )


def call(command: str, *arguments: str) -> str:
    """What the command prints, or a `SimlabError` in its own words."""
    require_command(command)
    environment = {key: value for key, value in os.environ.items() if not key.startswith(_IGNORED_VARIABLES)}
    try:
        result = subprocess.run(
            [command, *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            env=environment,
            timeout=_TIMEOUT,
        )
    except subprocess.TimeoutExpired:
        raise SimlabError(f"{command} gave no answer in {_TIMEOUT} seconds.") from None
    if result.returncode:
        raise SimlabError(f"{command} failed:\n{(result.stderr or result.stdout).strip()}")
    return result.stdout


def submit(script: Path, arguments: Sequence[str]) -> str:
    """The job's id. `arguments` repeat the script's directives, which SBATCH_* variables would override."""
    printed = call("sbatch", "--parsable", *arguments, str(script))
    ids = re.findall(r"^(\d+)(?:;.*)?$", printed, re.MULTILINE)  # A site's wrapper may print more.
    require(ids, f"sbatch printed no job id: {printed.strip()}")
    return ids[-1]


def most_tasks() -> int:
    """The largest array that the cluster takes; SLURM's default where it does not say."""
    try:
        config = call("scontrol", "show", "config")
    except SimlabError:
        config = ""
    limits = re.findall(r"(?:MaxArraySize\s*|max_array_tasks)=\s*(\d+)", config)
    most = min(map(int, limits), default=_DEFAULT_MAX_ARRAY_SIZE)
    require(most, "This cluster takes no job arrays (MaxArraySize=0). Use `simlab run executor=jobqueue`.")
    return most


@dataclass(frozen=True)
class Job:
    """A job in the queue, or one task of an array."""

    id: str  # a task has its array's
    task: int | None
    state: str
    reason: str
    script: Path

    @property
    def waiting(self) -> bool:
        return self.state not in ("RUNNING", "COMPLETING")

    @property
    def ending(self) -> bool:
        return self.state == "COMPLETING"


def queue(name: str) -> list[Job]:
    """The jobs of this name that have not ended."""
    printed = call("squeue", "--noheader", "--all", "--array", f"--name={name}", "--format=%F|%K|%T|%r|%o")
    rows = re.findall(r"^(\d+)\|(.*?)\|(.*?)\|(.*?)\|(.*)$", printed, re.MULTILINE)
    return [
        Job(job, int(task) if task.isdigit() else None, state, reason, Path(script))
        for job, task, state, reason, script in rows
    ]


def cancel(ids: Sequence[str]) -> None:
    if ids:
        call("scancel", "--quiet", *ids)
