"""Keep freed memory while chunks are computed, and then return it. Only glibc heeds either."""

import ctypes
from contextlib import suppress
from functools import cache

import numpy as np

_LARGE_BLOCK = 31 * 2**20  # bytes; glibc adapts to none above 32 MB


@cache
def keep_freed_memory() -> None:
    """glibc keeps twice the largest block yet freed. With less, each batch would fault its pages in anew."""
    np.empty(_LARGE_BLOCK, np.uint8)


def return_freed_memory() -> None:
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
