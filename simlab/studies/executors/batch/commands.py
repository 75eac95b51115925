"""Call SLURM's commands, or the wrappers that a site puts in front of them. None needs accounting."""

import os
import re
import shutil
import subprocess
import time
from collections.abc import Sequence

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
