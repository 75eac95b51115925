"""Batch scripts from the templates in slurm/. Only `executor.setup` ever becomes shell code."""

import os
import re
import shlex
from collections.abc import Sequence
from pathlib import Path

from simlab.studies.executors.remote.interpreter import ONE_BLAS_THREAD, PYTHON
from simlab.support.errors import require
from simlab.support.files import bundled

_NAMES = {'"': "a double quote", "\\": "a backslash", "%": "a percent sign", "\n": "a line break"}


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
