"""The settings of a SLURM job array, which `simlab submit` hands to `batch.submitting`."""

from contextlib import AbstractContextManager
from dataclasses import dataclass

from simlab.studies.engine.study import Execute
from simlab.studies.executors.batch.scripts import Option, Resources
from simlab.support.errors import SimlabError, require


@dataclass(frozen=True)
class Slurm(Resources):
    """`workers` is the number of tasks."""

    throttle: int | None = None
    processes: bool = False
    merge_time: str | int | None = None
    merge_memory: str | int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            self.throttle is None or self.throttle >= 1, f"throttle must be 1 or more, not {self.throttle}."
        )
        self.merge_arguments({})

    def merge_arguments(self, fixed: dict[str, Option]) -> list[str]:
        options: dict[str, Option] = {"cpus-per-task": 1, "exclusive": False}
        if self.merge_time is not None:
            options["time"] = self.merge_time
        if self.merge_memory is not None:
            options["mem"] = self.merge_memory
        return self.arguments(options | fixed)

    def started(self) -> AbstractContextManager[Execute]:
        raise SimlabError(
            "A job array is started by `simlab submit`. To wait for SLURM here, use executor=jobqueue."
        )


EXECUTOR = Slurm
