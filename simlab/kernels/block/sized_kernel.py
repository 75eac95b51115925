"""Kernels that are called once for each origin, and so must be quick to call."""

from collections.abc import Callable

from simlab.kernels.compiler import Kernel, Size, numba_type


class SizedKernel:
    """A kernel whose arguments' types follow from the first, the length of a row.

    Working the types out anew, at every origin, would take a tenth of a method's time.
    """

    def __init__(self, function: Callable[..., None]) -> None:
        self._kernel = Kernel(function)
        self._by_size: dict[int, Callable[..., None]] = {}

    def __call__(self, size: int, *arguments: object) -> None:
        if size not in self._by_size:
            signature = tuple(map(numba_type, (Size(size), *arguments)))
            self._by_size[size] = self._kernel.compiled(signature).entry_point
        self._by_size[size](size, *arguments)
