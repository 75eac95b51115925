"""What a SLURM job asks for: the settings that arrays and dask-jobqueue share."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from simlab.studies.executors import Executor
from simlab.studies.executors.batch.commands import clusters_in
from simlab.studies.executors.batch.scripts import directive
from simlab.support.errors import require

# Text reaches sbatch unchanged. True is a flag; None and False leave the option out.
Option = str | int | float | bool | None

# Options that would hide a job from simlab, or keep sbatch from returning its id.
_RESERVED = {
    "array": "use --tasks and executor.throttle",
    **dict.fromkeys(("job-name", "output", "error"), "simlab finds its jobs and their logs by name"),
    **dict.fromkeys(
        ("parsable", "quiet", "test-only", "wait", "wrap"), "simlab needs sbatch's usual behaviour"
    ),
}


@dataclass(frozen=True)
class Resources(Executor):
    partition: str | int | None = None
    account: str | int | None = None
    time: str | int | None = None
    memory: str | int | None = None
    cpus: int = 1
    setup: tuple[str, ...] = ()
    options: dict[str, Option] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.cpus >= 1, f"cpus must be 1 or more, not {self.cpus}.")
        for name in self._options():
            require(
                re.fullmatch(r"[a-z][a-z0-9-]+", name),
                f"options takes sbatch's long names, such as mail-type, not {name!r}.",
            )
            require(name not in _RESERVED, f"options cannot set {name}: {_RESERVED.get(name)}.")
        self.arguments({})

    @property
    def clusters(self) -> list[str]:
        return clusters_in(self.arguments({}))

    @property
    def cluster(self) -> str | None:
        return next(iter(self.clusters), None)

    def option(self, name: str) -> Option:
        return self._options().get(name)

    def _options(self) -> dict[str, Option]:
        options: dict[str, Option] = {
            "partition": self.partition,
            "account": self.account,
            "time": self.time,
            "mem": self.memory,
            "ntasks": 1,
            "cpus-per-task": self.cpus,
        }
        # As an option it can be left out for the merge. No argument of sbatch undoes the variable.
        if "SBATCH_EXCLUSIVE" in os.environ:
            sharers = os.environ["SBATCH_EXCLUSIVE"]
            options["exclusive"] = sharers if sharers in ("user", "mcs", "topo") else True
        for name, value in self.options.items():
            options[name.removeprefix("--").replace("_", "-")] = value
        return options

    def arguments(self, own: Mapping[str, Option]) -> list[str]:
        """sbatch's arguments: the user's, then simlab's `own`."""
        options = self._options() | dict(own)
        if "mem" in own:
            options.pop("mem-per-cpu", None)  # sbatch refuses both together
        arguments = [
            f"--{name}" if value is True else f"--{name}={value}"
            for name, value in options.items()
            if value is not None and value is not False
        ]
        for argument in arguments:
            directive(argument)  # refuses what a script cannot hold
        return arguments
