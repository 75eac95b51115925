"""Write tables and figures without replacing a file that the user edited.

Each file's digest is recorded as it is written: in a study's directory, so that the record moves with the
study, and otherwise in the user's state folder, so that it litters none of theirs.
"""

import hashlib
import itertools
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from simlab.results.cube.format import CUBE_FILE
from simlab.support.errors import LOG, SimlabError, require
from simlab.support.files import write_atomically

_RECORDS = ".written"
_SOURCES = (".py", ".yaml", ".yml")
_RESULTS = (".nc", ".json", ".npz")
_WORKBOOKS = (".xlsx", ".xls")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _record_of(path: Path) -> Path:
    if (path.parent / CUBE_FILE).exists():
        return path.parent / _RECORDS / f"{path.name}.sha256"
    state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
    return Path(state, "simlab", "written", _digest(os.fsencode(path.parent.resolve() / path.name)))


def _recorded(path: Path) -> list[str]:
    try:
        return _record_of(path).read_text(encoding="ascii").split()
    except (OSError, ValueError):
        return []


def _record(path: Path, digests: list[str]) -> None:
    record = _record_of(path)
    # Without a record the file counts as the user's, so nothing is lost if this fails.
    with suppress(OSError):
        record.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(record, "\n".join(digests))


def _would_be_lost(path: Path, content: bytes = b"") -> bool:
    """Whether `path` holds something that simlab did not write, and that is not `content`."""
    if not path.is_file():
        return path.exists()
    present = path.read_bytes()
    return present not in (b"", content) and _digest(present) not in _recorded(path)


def _names_beside(path: Path, tag: str) -> Iterator[Path]:
    """table.TAG.md, table.TAG2.md, ..."""
    for number in itertools.count(1):
        yield path.with_name(f"{path.stem}.{tag}{number if number > 1 else ''}{path.suffix}")


def _bytes(content: bytes | str) -> bytes:
    return content.encode() if isinstance(content, str) else content


def write_recorded(path: Path, content: bytes) -> None:
    """Replace `path`, whatever it holds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # The record goes first and keeps the last digest, so that a kill in between looks like no edit.
    _record(path, [*_recorded(path)[-1:], _digest(content)])
    write_atomically(path, content)


def write_report(path: Path, content: bytes | str) -> Path:
    """Write a file that simlab names: at `path`, or beside it if that is the user's. Returns where."""
    content = _bytes(content)
    names = itertools.chain([path], _names_beside(path, "new"))
    free = next(name for name in names if not _would_be_lost(name, content))
    write_recorded(free, content)
    if free != path:
        LOG.warning(f"{path} is not as simlab wrote it, so it is left alone. The current one is {free}.")
    return free


def require_unedited(path: Path) -> None:
    is_edited = bool(_recorded(path)) and _would_be_lost(path)
    require(not is_edited, f"{path} was edited after simlab wrote it. Delete it, or choose another name.")


def require_replaceable(path: Path) -> None:
    """For a kind of file that users write themselves, of which a copy would not be enough."""
    require_unedited(path)
    require(not _would_be_lost(path), f"{path} exists, and simlab did not write it. Choose another name.")


def write_named(path: Path, content: bytes | str) -> None:
    """Write a file that the user names. An edited one is refused; one of unknown origin is copied first."""
    content = _bytes(content)
    require_unedited(path)
    if _would_be_lost(path, content):
        copy = next(name for name in _names_beside(path, "old") if not os.path.lexists(name))
        shutil.copy2(path, copy)
        LOG.warning(f"{path} existed already. What it held is now in {copy}.")
    write_recorded(path, content)


def recognise(folder: Path, pattern: str, write: Callable[[Path], object]) -> None:
    """Record the reports of a study from before there were records, while its old cube still stands.

    A file that matches `pattern` is simlab's if `write`, given another folder, makes the same one.
    """
    unrecorded = [path for path in folder.glob(pattern) if not _recorded(path)]
    if not unrecorded or not (folder / CUBE_FILE).exists():
        return
    with tempfile.TemporaryDirectory() as scratch, suppress(SimlabError):
        Path(scratch, CUBE_FILE).touch()  # so that the records of these copies go with them
        write(Path(scratch))
        for made in Path(scratch).iterdir():
            path = folder / made.name
            if made.is_file() and made.name != CUBE_FILE and not _recorded(path):
                _record(path, [_digest(made.read_bytes())])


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
        require(suffix not in _WORKBOOKS, f"simlab writes no workbooks, such as {path}. Name a .csv file.")
        if real.exists():
            require(not real.is_dir(), f"{path} is a directory. Name a file.")
            require(real.is_file(), f"{path} is not an ordinary file. Name one.")
            require(suffix not in _SOURCES, f"{path} is a plug-in or an experiment. Choose another name.")
            require(suffix not in _RESULTS, f"{path} could hold results. Choose another name.")
        folder = next(parent for parent in real.parents if parent.exists())
        require(folder.is_dir() and os.access(folder, os.W_OK), f"Cannot write {path}: check {folder}.")
        require_unedited(path)
        taken.append(path)


def check_page(path: Path, inputs: Iterable[Path]) -> None:
    """As `check_outputs`, for a report."""
    check_outputs([path], inputs)
    require(path.suffix.lower() in (".html", ".htm"), f"A report is an .html file, and {path} is not.")
