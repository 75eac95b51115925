"""Check the files that a command is asked to write, before any work."""

import os
from collections.abc import Iterable
from pathlib import Path

from simlab.cli.common import WORKBOOKS
from simlab.errors import require
from simlab.outputs import require_unedited

_SOURCES = (".py", ".yaml", ".yml")
_RESULTS = (".nc", ".json", ".npz")


def _same_file(one: Path, other: Path) -> bool:
    """However each is spelled, and through any link."""
    if one.exists() and other.exists():
        return one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path]) -> None:
    """Each output can be written, and is no input, plug-in, experiment, result or edited file."""
    taken = list(inputs)
    for path in filter(None, outputs):
        is_taken = any(_same_file(path, other) for other in taken)
        require(not is_taken, f"{path} is an input or another output. Choose another name.")
        real = Path(os.path.realpath(path))
        suffix = real.suffix.lower()
        require(suffix not in WORKBOOKS, f"simlab writes no workbooks, such as {path}. Name a .csv file.")
        if real.exists():
            require(not real.is_dir(), f"{path} is a directory. Name a file.")
            require(real.is_file(), f"{path} is not an ordinary file. Name one.")
            require(suffix not in _SOURCES, f"{path} is a plug-in or an experiment. Choose another name.")
            require(suffix not in _RESULTS, f"{path} could hold results. Choose another name.")
        folder = next(parent for parent in real.parents if parent.exists())
        require(folder.is_dir() and os.access(folder, os.W_OK), f"Cannot write {path}: check {folder}.")
        require_unedited(path)
        taken.append(path)
