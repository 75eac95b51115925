"""What the window sweep knows at one forecast origin, and the compiled rules that read it."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from numba import types

from simlab.kernels.compiler import Kernel, Size, numba_type
from simlab.kernels.lanes import LaneArray, lane_array_type, primitive


class Origin(NamedTuple):
    """One origin with t observations known. Rows and fits are as in `simlab.kernels.fit`.

    Arrays indexed by a window r describe OLS on the last r observations, up to the depth that the
    scans asked for, and for r = t always. A break at m leaves the window t − m.
    """

    size: int  # k + 1, the length of a row
    t: int
    rows: LaneArray  # (t, size): the observations, oldest first
    next_row: LaneArray  # (size,): the regressors of the value to forecast, with y left out
    forecast: LaneArray  # [r]
    rss: LaneArray  # [r]
    head_rss: LaneArray  # [m]: OLS on the first m observations
    fits: LaneArray  # [r], only for rules with `uses_fits`
    head_fits: LaneArray  # [m], likewise


def _signature(size: types.Type) -> tuple[types.Type, ...]:
    arrays = [lane_array_type(ndim) for ndim in (2, 1, 1, 1, 1, 2, 2)]
    origin = types.NamedTuple([size, types.intp, *arrays], Origin)
    return origin, types.float64[::1], lane_array_type(1), lane_array_type(1)


class Rule:
    """A function `(at, settings, given, out)` that the sweep calls at each origin.

    `at` is the `Origin`, `settings` the rule's numbers for this origin, and `given` the outputs of
    the rule that it builds on. `out` still holds the previous origin's outputs. The sweep calls a
    rule by its address, so any set of rules shares one pass without compiling anything new.
    """

    def __init__(self, function: Callable[..., None], uses_fits: bool) -> None:
        self._kernel = Kernel(function)
        self.uses_fits = uses_fits
        self.address = cache(self._address)

    def _address(self, size: int) -> int:
        compiled = self._kernel.compiled(_signature(numba_type(Size(size)) if self.uses_fits else types.intp))
        return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def rule(function: Callable[..., None]) -> Rule:
    """A rule that reads no fits, compiled once for all k."""
    return Rule(function, uses_fits=False)


def rule_on_fits(function: Callable[..., None]) -> Rule:
    """A rule that reads `at.fits` or `at.head_fits`, compiled for each k."""
    return Rule(function, uses_fits=True)


@primitive
def call_rule(typingctx: Any, address: Any, at: Any, settings: Any, given: Any, out: Any) -> Any:
    # A constant `size` is passed like any integer, so one calling convention serves both kinds of rule.
    operands = _signature(types.intp)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = context.call_conv.get_function_type(types.none, operands)
        function = builder.inttoptr(args[0], kind.as_pointer())
        context.call_conv.call_function(builder, function, types.none, operands, args[1:])
        return context.get_dummy_value()

    return types.none(types.intp, *operands), emit
