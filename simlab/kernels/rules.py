"""Compiled rules, which the window sweep calls by their addresses.

So any set of rules shares one pass without compiling anything new. Every argument is a pointer: Numba
would spell an `Origin` out as fifty words, and pushing those takes longer than most rules.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from simlab.kernels.calls import emit_call, entry_of
from simlab.kernels.compiler import Kernel, Size, numba_type
from simlab.kernels.lanes import LANES, lane_array_type, primitive
from simlab.kernels.origin import Origin

_POINTERS = types.CPointer(types.float64), types.CPointer(LANES), types.CPointer(LANES)


class _OriginByAddress(types.NamedTuple):
    def __init__(self, size: types.Type) -> None:
        super().__init__([size, types.intp, *map(lane_array_type, (2, 1, 1, 1, 1, 2, 2))], Origin)


@register_model(_OriginByAddress)
class _PassedByAddress(models.TupleModel):
    def get_argument_type(self) -> Any:
        return self.get_value_type().as_pointer()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return cgutils.alloca_once_value(builder, value)

    def from_argument(self, builder: Any, value: Any) -> Any:
        return builder.load(value)


class Rule:
    """A function `(at, settings, given, out)` that the sweep calls at each origin.

    `at` is the `Origin`, `settings` the rule's numbers for this origin, and `given` the outputs of
    the rule that it builds on. `out` still holds the previous origin's outputs. The last three can
    be indexed, but have no length.
    """

    def __init__(self, function: Callable[..., None], uses_fits: bool) -> None:
        self._kernel = Kernel(function, no_cpython_wrapper=True)
        self.uses_fits = uses_fits
        self.address = cache(self._address)

    def _address(self, size: int) -> int:
        origin = _OriginByAddress(numba_type(Size(size)) if self.uses_fits else types.intp)
        return entry_of(self._kernel, (origin, *_POINTERS))


def rule(function: Callable[..., None]) -> Rule:
    """A rule that reads no fits, compiled once for all k."""
    return Rule(function, uses_fits=False)


def rule_on_fits(function: Callable[..., None]) -> Rule:
    """A rule that reads `at.head_fits` or calls `window_fit`, compiled for each k."""
    return Rule(function, uses_fits=True)


@primitive
def address_of(typingctx: Any, at: Any) -> Any:
    """Of a copy of the origin, which lasts until this line runs again."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(cgutils.alloca_once_value(builder, args[0]), cgutils.voidptr_t)

    return types.voidptr(at), emit


@primitive
def call_rule(typingctx: Any, address: Any, at: Any, settings: Any, given: Any, out: Any) -> Any:
    """`at` comes from `address_of`; the rest are arrays."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        arrays = zip((settings, given, out), args[2:], strict=True)
        pointers = [context.make_array(kind)(context, builder, array).data for kind, array in arrays]
        return emit_call(context, builder, args[0], (types.voidptr, *_POINTERS), [args[1], *pointers])

    return types.none(types.intp, types.voidptr, settings, given, out), emit
