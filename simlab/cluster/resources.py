"""What a SLURM job asks for: the settings that arrays and dask-jobqueue share."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from simlab.cluster.scripts import directive
from simlab.engine.executor import Executor
from simlab.errors import require

# Options that would hide a job from simlab, or keep sbatch from returning its id.
_RESERVED = {
    "array": "use --tasks and executor.throttle",
    "clusters": "export SLURM_CLUSTERS, which squeue and scancel also read",
    **dict.fromkeys(("job-name", "output", "error"), "simlab finds its jobs and their logs by name"),
    **dict.fromkeys(
        ("parsable", "quiet", "test-only", "wait", "wrap"), "simlab needs sbatch's usual behaviour"
    ),
}


def check_time(key: str, value: str | int | None) -> None:
    # YAML reads an unquoted 12:00:00 in base 60, which SLURM would take for 43,200 minutes.
    require(
        not isinstance(value, int) or value < 3600,
        f'{key} is the number {value}. In YAML a time needs quotes, as in "12:00:00" or "3-00:00:00".',
    )


@dataclass(frozen=True)
class Resources(Executor):
    partition: str | int | None = None
    account: str | int | None = None
    time: str | int | None = None
    memory: str | int | None = None
    cpus: int = 1
    setup: tuple[str, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.cpus >= 1, f"cpus must be 1 or more, not {self.cpus}.")
        for name, value in self._options().items():
            require(
                re.fullmatch(r"[a-z][a-z0-9-]+", name),
                f"options takes sbatch's long names, such as mail-type, not {name!r}.",
            )
            require(name not in _RESERVED, f"options cannot set {name}: {_RESERVED.get(name)}.")
            require(not isinstance(value, Mapping | list), f"options.{name} takes one value, not {value!r}.")
        check_time("time", self._options()["time"])
        self.arguments({})

    def _options(self) -> dict[str, Any]:
        named = {"partition": self.partition, "account": self.account, "time": self.time, "mem": self.memory}
        further = {name.removeprefix("--").replace("_", "-"): value for name, value in self.options.items()}
        return named | {"ntasks": 1, "cpus-per-task": self.cpus} | further

    def arguments(self, own: Mapping[str, object]) -> list[str]:
        """sbatch's arguments: the user's, then simlab's `own`. True is a flag; null or false is nothing."""
        options = self._options() | dict(own)
        if "mem" in own:
            options.pop("mem-per-cpu", None)  # sbatch refuses both together
        arguments = [
            f"--{name}" if value is True else f"--{name}={value}"
            for name, value in options.items()
            if value is not None and value is not False
        ]
        for argument in arguments:
            directive(argument)
        return arguments
