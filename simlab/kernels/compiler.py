"""The two decorators that compile simlab's numerical code.

`@kernel` marks a function that Python calls; `@inline` one that only kernels call. Neither can
allocate (Numba's reference counting is off, since it costs atomic operations in inner loops):
the caller passes outputs and workspaces, and small temporaries come from `local_row`.
"""

import threading
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numba import from_dtype, njit, typeof, types
from numba.extending import is_jitted

from simlab.kernels.cache import Signature, load_or_compile, source_digest
from simlab.kernels.lanes import PACKED, lane_array_type
from simlab.support.errors import require

if TYPE_CHECKING:
    from numba.core.compiler import CompileResult

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

_NEEDS_COMPILER = (
    "NUMBA_DISABLE_JIT is set, but simlab's kernels exist only as compiled code. Unset it. "
    "To debug a function of your own, remove its @njit."
)

# Past this size a fit no longer stays in registers, and one general version serves every size.
_LARGEST_UNROLLED = 7
_COMPILING = threading.RLock()


class Size(int):
    """An argument that is a constant to the compiler, which then unrolls the loops it bounds."""


@cache
def _array_type(dtype: np.dtype, ndim: int) -> types.Array:
    if dtype == PACKED:
        return lane_array_type(ndim)
    return types.Array(from_dtype(dtype), ndim, "C")


def numba_type(value: Any) -> types.Type:
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise TypeError("kernels take C-contiguous arrays")
        return _array_type(value.dtype, value.ndim)
    if isinstance(value, Size):
        return types.literal(int(value)) if value <= _LARGEST_UNROLLED else types.intp
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([numba_type(field) for field in value], type(value))
    return typeof(value)


def inline(function: Callable[..., Any]) -> Any:
    source_digest(function.__code__.co_filename)
    options: dict[str, Any] = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
    return njit(**options)(function)


class Kernel:
    """A function compiled on first use for each combination of argument types, and kept on disk."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        self._dispatcher: Any = njit(**_OPTIONS | options)(function)
        self._compiled: dict[Signature, CompileResult] = {}
        source_digest(function.__code__.co_filename)
        self.__doc__ = function.__doc__

    def compiled(self, signature: Signature) -> "CompileResult":
        if signature not in self._compiled:
            require(is_jitted(self._dispatcher), _NEEDS_COMPILER)
            with _COMPILING:
                if signature not in self._compiled:  # Another thread may have been first.
                    self._compiled[signature] = load_or_compile(self._dispatcher, signature)
        return self._compiled[signature]

    def __call__(self, *arguments: Any) -> Any:
        return self.compiled(tuple(map(numba_type, arguments))).entry_point(*arguments)


kernel = Kernel
