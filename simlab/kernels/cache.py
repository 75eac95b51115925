"""Compiled kernels on disk, one immutable file each.

Numba's own cache goes stale when a callee in another file changes, needs a writable install, and
has an index that concurrent processes corrupt. Here a file's name is a digest of everything that
shaped its code, and it appears by an atomic rename.
"""

import hashlib
import logging
import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from simlab.files import write_atomically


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


def _ingredients(function: Any, seen: set[Any]) -> set[bytes]:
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


class SourceKeyedCache(NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        source_digest(function.__code__.co_filename)

    def _path(self, signature: Any, context: Any) -> Path | None:
        folder = cache_folder()
        if folder is None:
            return None
        name = f"{self._function.__module__}.{self._function.__qualname__}"
        toolchain = (numba.__version__, sys.version, context.codegen().magic_tuple())
        digest = hashlib.sha256(repr((toolchain, [str(kind) for kind in signature])).encode())
        for ingredient in [*_FOUNDATION, *sorted(_ingredients(self._function, set()))]:
            digest.update(ingredient)
        return folder / f"{name}-{digest.hexdigest()[:24]}.kernel"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(OSError):
            path = self._path(sig, target_context)
            content = path.read_bytes() if path else b""
            if content[:32] == hashlib.sha256(content[32:]).digest():
                return CompileResult._rebuild(target_context, *pickle.loads(content[32:]))
        _announce()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        # A full disk costs a later compilation, never this run.
        with suppress(OSError):
            path = self._path(sig, cres.target_context)
            if path:
                content = dumps(cres._reduce())
                write_atomically(path, hashlib.sha256(content).digest() + content)
