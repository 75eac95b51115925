"""Calls to code that is compiled on its own, and so only once for all the kernels that use it."""

from typing import Any

from numba import types

from simlab.kernels.compiler import Kernel, numba_type
from simlab.kernels.lanes import primitive


def entry_of(callee: Kernel, signature: tuple[types.Type, ...]) -> int:
    """The address of `callee`'s version for these types."""
    compiled = callee.compiled(signature)
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def entry_for(callee: Kernel, argument: Any) -> int:
    """The address at which to `call` it with `argument`."""
    return entry_of(callee, (numba_type(argument),))


def emit_call(context: Any, builder: Any, address: Any, operands: Any, values: Any) -> Any:
    kind = context.call_conv.get_function_type(types.none, operands)
    context.call_conv.call_function(
        builder, builder.inttoptr(address, kind.as_pointer()), types.none, operands, values
    )
    return context.get_dummy_value()


@primitive
def call(typingctx: Any, address: Any, argument: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emit_call(context, builder, args[0], [argument], args[1:])

    return types.none(types.intp, argument), emit
