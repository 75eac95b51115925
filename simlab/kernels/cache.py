"""Compiled kernels on disk, one immutable file each.

Numba's own cache goes stale when a callee in another file changes, needs a writable install, and
has an index that concurrent processes corrupt. Here a file's name is a digest of everything that
shaped its code, and it appears by an atomic rename.

Saving and loading use a private interface of Numba. Whatever goes wrong there, or on the disk, costs a
compilation and never the run.
"""

import hashlib
import logging
import os
import pickle
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import TYPE_CHECKING

import numba

from simlab.support.files import write_atomically

if TYPE_CHECKING:
    from numba.core.compiler import CompileResult
    from numba.core.dispatcher import Dispatcher

Signature = tuple[numba.types.Type, ...]

_MOST_SECONDS_WAITED, _SECONDS_BETWEEN_TRIES = 10, 0.02  # A process that holds a lock may be suspended.


@cache
def source_digest(file: str | Path) -> bytes:
    """Of the file as first seen. Call it on import: by the time of compiling, the file may have changed."""
    return hashlib.sha256(Path(file).read_bytes()).digest()


_FOUNDATION = [source_digest(file) for file in sorted(Path(__file__).parent.glob("*.py"))]


@cache
def cache_folder() -> Path | None:
    """The first writable one of $SIMLAB_CACHE, $NUMBA_CACHE_DIR, the user's cache and a temporary folder."""
    user = os.getuid() if hasattr(os, "getuid") else None
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    numba_folder = os.environ.get("NUMBA_CACHE_DIR")
    candidates = [
        os.environ.get("SIMLAB_CACHE"),
        numba_folder and Path(numba_folder, "simlab"),
        os.path.isabs(home) and Path(home, "simlab"),
        Path(tempfile.gettempdir(), f"simlab-cache-{user}"),
    ]
    for folder in (Path(candidate) for candidate in candidates if isinstance(candidate, str | Path)):
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The files are machine code: never load another user's.
            if user in (None, folder.stat().st_uid) and os.access(folder, os.W_OK):
                return folder
    return None


def _ingredients(function: FunctionType, seen: set[FunctionType]) -> set[bytes]:
    """The source and the constants of `function`, and of every compiled function that it reaches."""
    seen.add(function)
    found = {source_digest(function.__code__.co_filename)}
    for name in function.__code__.co_names:
        value = function.__globals__.get(name)
        if isinstance(value, int | float | tuple):
            found.add(f"{function.__qualname__}.{name}={value!r}".encode())
        elif (callee := getattr(value, "py_func", None)) is not None and callee not in seen:
            found |= _ingredients(callee, seen)
    return found


@cache
def _announce() -> None:
    logging.getLogger("simlab").info("Compiling kernels for this CPU and model size; later runs reuse them.")


def _path(dispatcher: "Dispatcher", signature: Signature) -> Path | None:
    folder, function = cache_folder(), dispatcher.py_func
    if folder is None:
        return None
    toolchain = (numba.__version__, sys.version, dispatcher.targetctx.codegen().magic_tuple())
    digest = hashlib.sha256(repr((toolchain, [str(kind) for kind in signature])).encode())
    for ingredient in [*_FOUNDATION, *sorted(_ingredients(function, set()))]:
        digest.update(ingredient)
    return folder / f"{function.__module__}.{function.__qualname__}-{digest.hexdigest()[:24]}.kernel"


def _load(dispatcher: "Dispatcher", signature: Signature) -> "CompileResult | None":
    from numba.core.compiler import CompileResult
    from numba.core.compiler_lock import global_compiler_lock

    with global_compiler_lock:
        path = _path(dispatcher, signature)
        content = path.read_bytes() if path else b""
        if content[:32] != hashlib.sha256(content[32:]).digest():
            return None
        return CompileResult._rebuild(dispatcher.targetctx, *pickle.loads(content[32:]))


def _save(dispatcher: "Dispatcher", signature: Signature) -> None:
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.serialize import dumps

    with global_compiler_lock:
        path = _path(dispatcher, signature)
        if path:
            content = dumps(dispatcher.overloads[signature]._reduce())
            write_atomically(path, hashlib.sha256(content).digest() + content)


@contextmanager
def _in_turn(path: Path) -> Iterator[None]:
    """Wait while another process compiles the kernel at `path`, and make others wait meanwhile."""
    import fcntl

    lock, deadline = path.with_suffix(".lock"), time.monotonic() + _MOST_SECONDS_WAITED
    with lock.open("ab") as file:
        while time.monotonic() < deadline:
            with suppress(BlockingIOError):
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            time.sleep(_SECONDS_BETWEEN_TRIES)
        try:
            yield
        finally:
            with suppress(OSError):
                lock.unlink()


def load_or_compile(dispatcher: "Dispatcher", signature: Signature) -> "CompileResult":
    """The stored kernel; or a newly compiled one, which is stored if it can be."""
    with ExitStack() as turn:
        with suppress(Exception):
            path = _path(dispatcher, signature)
            if path and not path.exists():
                turn.enter_context(_in_turn(path))
        with suppress(Exception):
            loaded = _load(dispatcher, signature)
            if loaded:
                return loaded
        _announce()
        dispatcher.compile(signature)
        with suppress(Exception):
            _save(dispatcher, signature)
    return dispatcher.overloads[signature]
