"""One run at a time in a directory, where its file system has locks."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from simlab.errors import LOG


def _acquire(file: BinaryIO, folder: Path) -> bool:
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            LOG.warning(f"Waiting for another run in {folder} to end.")
            fcntl.flock(file, fcntl.LOCK_EX)
    except OSError:  # NFS, Lustre and Cray mounts each refuse with an error of their own.
        return False
    return True


@contextmanager
def holding(folder: Path) -> Iterator[bool]:
    """Wait for any other holder of `folder`, and yield whether a lock could be had.

    Without locks the run goes ahead. A marker file is no substitute: one left by a job that was
    killed on another host would hold the directory for ever.
    """
    with (folder / ".lock").open("ab") as file:
        yield _acquire(file, folder)
