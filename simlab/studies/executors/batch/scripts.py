"""What a SLURM job asks for, and its script from the templates in slurm/.

Arrays and dask-jobqueue share these settings. Only `executor.setup` ever becomes shell code.
"""

import os
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from simlab.studies.executors import ONE_BLAS_THREAD, PYTHON, Executor
from simlab.studies.executors.batch.queue import clusters_in
from simlab.support.errors import require
from simlab.support.files import bundled

_NAMES = {'"': "a double quote", "\\": "a backslash", "%": "a percent sign", "\n": "a line break"}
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


def _refuse(text: str, forbidden: str, what: str) -> None:
    for character in text:
        require(
            character.isprintable() and character not in forbidden,
            f"{what} {text!r} holds {_NAMES.get(character, repr(character))}, which SLURM would misread.",
        )


def checked_folder(folder: Path) -> Path:
    """The absolute path of a folder that SLURM can write logs in."""
    resolved = folder.resolve()
    _refuse(str(resolved), '"\\%', "The path")
    return resolved


def directive(argument: str) -> str:
    """`--name=value` as it must follow #SBATCH, which has quotes of its own and expands nothing."""
    _refuse(argument, '"\\', "The option")
    name, _, value = argument.partition("=")
    return argument if re.fullmatch(r"[\w@%+=:,./-]*", value, re.ASCII) else f'{name}="{value}"'


def prologue(setup: Sequence[str]) -> list[str]:
    """A set-up line that fails ends the job, before Python runs in the wrong environment."""
    threads = " ".join(f"{name}={value}" for name, value in ONE_BLAS_THREAD.items())
    return [f"export {threads}", "set -e", *setup]


def render(template: str, arguments: Sequence[str], setup: Sequence[str], submission: Path) -> str:
    for path in (os.getcwd(), PYTHON[0]):
        _refuse(path, "", "The path")
    values = {
        "directives": "\n".join(f"#SBATCH {directive(argument)}" for argument in arguments),
        "working_directory": shlex.quote(os.getcwd()),
        "setup": "\n".join(prologue(setup)),
        "python": shlex.join(PYTHON),
        "submission": shlex.quote(str(submission)),
    }
    text = (bundled("slurm") / template).read_text(encoding="utf-8")
    return re.sub(r"\{\{(\w+)\}\}", lambda match: values[match[1]], text)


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

    def arguments(self, fixed: Mapping[str, Option]) -> list[str]:
        """sbatch's arguments: the user's, then those `fixed` by simlab."""
        options = self._options() | dict(fixed)
        if "mem" in fixed:
            options.pop("mem-per-cpu", None)  # sbatch refuses both together
        arguments = [
            f"--{name}" if value is True else f"--{name}={value}"
            for name, value in options.items()
            if value is not None and value is not False
        ]
        for argument in arguments:
            directive(argument)  # refuses what a script cannot hold
        return arguments
