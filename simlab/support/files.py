"""Where the bundled files are, and how a file is written so that it is whole or absent."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from simlab.support.errors import SimlabError

UNFINISHED = ".unfinished"


def bundled(folder: str) -> Path:
    """The project's `conf`, `experiments` or `slurm` folder, in an install or in a checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "_bundled" / folder
    return installed if installed.is_dir() else package.parent / folder


def _rename(temporary: Path, path: Path) -> None:
    try:
        os.replace(temporary, path)
    except PermissionError:  # Windows replaces no file that is open.
        advice = "close the cube (in Python, cube.close())" if path.suffix == ".nc" else "close it"
        raise SimlabError(
            f"Cannot replace {path}. If a program has it open, {advice} and try again. "
            "Anything already computed is kept."
        ) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path, which is flushed and renamed to `path` if the block succeeds."""
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex[:12]}{UNFINISHED}")
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        _rename(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def write_atomically(path: Path, content: bytes | str) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content.encode() if isinstance(content, str) else content)
