"""Where chunks are computed. Each file here is one `kind` of conf/executor, and exports it as `EXECUTOR`.

The subpackages hold what several of them share.
"""

import os
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import ClassVar

from simlab.studies.engine.study import Execute
from simlab.support.errors import require

_MOST_WORKERS = 4096


def usable_cpus() -> int:
    """Those that this process may run on; within a SLURM job, no more than it was granted."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    on_node, per_task = os.environ.get("SLURM_CPUS_ON_NODE", ""), os.environ.get("SLURM_CPUS_PER_TASK")
    # A job's only task has all of its CPUs, which under --exclusive are more than it asked for.
    alone = os.environ.get("SLURM_NTASKS") == "1"
    granted = on_node if alone and on_node else per_task or on_node
    return min(cpus, max(int(granted), 1)) if granted.isdecimal() else cpus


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
