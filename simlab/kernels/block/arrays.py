"""The arrays that `past` hands out, and a bounded store for those worth keeping."""

from collections import OrderedDict
from collections.abc import Hashable

import numpy as np

from simlab.kernels.lanes import WIDTH, empty

# For each store. At T = 200 it holds the windows of over a hundred origins.
_MOST_BYTES = 48 * 2**20


def blank(*shape: int) -> np.ndarray:
    """An array to fill. The slack that aligns it is zeroed, so that `.base` shows no stale data."""
    array = empty(*shape)
    assert array.base is not None
    array.base[:WIDTH] = array.base[-WIDTH:] = 0.0
    return array


def sealed(array: np.ndarray, n: int) -> np.ndarray:
    """A read-only view of the first n columns. `array` must share its memory with nothing secret."""
    if array.base is not None:
        array.base.setflags(write=False)
    array.setflags(write=False)
    return array[..., :n]


def sealed_copy(array: np.ndarray, n: int) -> np.ndarray:
    """A read-only copy of the first n columns, from which the rest of `array`'s memory cannot be reached."""
    return sealed(array[..., :n].copy(), n)


class RecentArrays:
    """Arrays by key. When they take too much memory, the least recently used go."""

    def __init__(self) -> None:
        self._arrays: OrderedDict[Hashable, np.ndarray] = OrderedDict()
        self._bytes = 0

    def get(self, key: Hashable) -> np.ndarray | None:
        array = self._arrays.get(key)
        if array is not None:
            self._arrays.move_to_end(key)
        return array

    def put(self, key: Hashable, array: np.ndarray) -> None:
        if key in self._arrays:
            self._bytes -= self._arrays.pop(key).nbytes
        self._arrays[key] = array
        self._bytes += array.nbytes
        while self._bytes > _MOST_BYTES:
            self._bytes -= self._arrays.popitem(last=False)[1].nbytes
