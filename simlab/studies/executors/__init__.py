"""Where chunks are computed. Each file here is one `kind` of conf/executor, and exports it as `EXECUTOR`.

The subpackages hold what several of them share.
"""

import math
import os
import sys
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from simlab.studies.engine.study import Execute
from simlab.support.errors import require

# -P keeps a stray random.py in the working directory from being imported.
PYTHON = (sys.executable, "-P")
# Work is shared out by chunk. Left alone, a BLAS would start a thread for each CPU of the node.
ONE_BLAS_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_MOST_WORKERS = 4096
_MEMBERSHIPS, _CONTROL_GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def _quota_in(group: Path) -> float:
    """The CPUs that one control group may use, by version 2's file or by version 1's two."""
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):  # No limit is written as max, or as -1.
            quota, period = map(int, " ".join((group / file).read_text() for file in files).split())
            if quota > 0:
                return quota / period
    return math.inf


def _cpu_quota() -> float:
    """The least of this process's control groups and those above. A container sees its own as the root."""
    groups = []
    with suppress(OSError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                group = Path(path.lstrip("/"))
                mount = _CONTROL_GROUPS / "cpu" if controllers else _CONTROL_GROUPS
                groups += [mount / each for each in (group, *group.parents)]
    return min(map(_quota_in, groups), default=math.inf)


def usable_cpus() -> int:
    """Those that this process may run on; in a container or a SLURM job, no more than it was granted."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    cpus = math.ceil(min(cpus, _cpu_quota()))
    on_node, per_task = os.environ.get("SLURM_CPUS_ON_NODE", ""), os.environ.get("SLURM_CPUS_PER_TASK")
    # A job's only task has all of its CPUs, which under --exclusive are more than it asked for.
    alone = os.environ.get("SLURM_NTASKS") == "1"
    granted = on_node if alone and on_node else per_task or on_node
    return min(cpus, max(int(granted), 1)) if granted.isdecimal() else cpus


def last_line(log: Path) -> str:
    """Usually the reason why a process ended. Empty if there is no log."""
    try:
        with log.open("rb") as file:
            file.seek(max(log.stat().st_size - 2000, 0))
            return file.read().decode(errors="replace").strip().rpartition("\n")[2]
    except OSError:
        return ""


@dataclass(frozen=True)
class Executor:
    """A subclass's fields are the `executor.` keys."""

    workers: int | None = None

    shares_interpreter: ClassVar[bool] = False  # whether plain Python then runs on one core

    def __post_init__(self) -> None:
        valid = self.workers is None or 1 <= self.workers <= _MOST_WORKERS
        require(valid, f"workers must be from 1 to {_MOST_WORKERS}, not {self.workers}.")

    @property
    def worker_count(self) -> int:
        return self.workers or usable_cpus()

    def started(self) -> AbstractContextManager[Execute]:
        raise NotImplementedError
