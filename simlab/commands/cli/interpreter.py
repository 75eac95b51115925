"""Settings of the whole interpreter, for a process that is nothing but one command."""

import atexit
import ctypes
import gc
import sys
from contextlib import suppress

_ONLY_READING = ("table", "plot", "report")
_USING_XARRAY = ("run", "reproduce", "status", "forecast")
_OBJECTS_BETWEEN_COLLECTIONS = 50_000
# By their numbers in glibc's malloc.h: M_ARENA_MAX, M_MMAP_THRESHOLD and M_TRIM_THRESHOLD.
_ONE_LASTING_HEAP = {-8: 1, -3: 32 * 2**20, -1: 128 * 2**20}


def _share_one_heap() -> None:
    """So that memory freed by one batch or thread serves the next, and then the reports."""
    with suppress(AttributeError):
        for option, value in _ONE_LASTING_HEAP.items():
            ctypes.CDLL(None).mallopt(option, value)


def _hide_dask_arrays_from_xarray() -> None:
    """xarray looks for them once, which imports much of SciPy. A plug-in can still import them itself."""
    import xarray

    if "dask.array" not in sys.modules:
        sys.modules["dask.array"] = None  # type: ignore[assignment]
        xarray.Variable("x", [0])
        del sys.modules["dask.array"]


def suit_to(command: str) -> None:
    # Imports and the compiler make many lasting objects, which the collector would visit again and again.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    if command in _ONLY_READING:  # Where xarray finds Dask, it imports that and much of SciPy.
        sys.modules.setdefault("dask", None)  # type: ignore[arg-type]
    elif command in _USING_XARRAY:
        _hide_dask_arrays_from_xarray()
    # Not for `run`: users' compiled methods may allocate in their loops, and would queue for one heap.
    if command == "reproduce" and sys.platform == "linux":
        _share_one_heap()
