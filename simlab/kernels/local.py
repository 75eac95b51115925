"""Small arrays of lanes on a kernel's stack.

When the size is a compile-time constant it becomes part of the array's type. Every loop over
`len(array)` then unrolls, in whichever function it stands, and the array lives in registers.
Otherwise the same source runs with ordinary loops. Create these arrays outside loops.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model

from simlab.kernels.lanes import LANES, PACKED, lane_array_type, primitive


class _FixedLength(types.Array):
    def __init__(self, length: int) -> None:
        self.length = length
        super().__init__(LANES, 1, "C", name=f"lanes[{length}]", aligned=False)

    @property
    def key(self) -> Any:
        return (*super().key, self.length)

    @property
    def mangling_args(self) -> tuple[str, tuple[int]]:
        return "FixedLength", (self.length,)


register_model(_FixedLength)(models.ArrayModel)


@lower_builtin(len, _FixedLength)
def _constant_length(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return context.get_constant(types.intp, signature.args[0].length)


def _align_stack(function: Any) -> None:
    """Registers that run out go to the stack, where LLVM would let half of them straddle two cache lines."""
    function.attributes.alignstack = PACKED.itemsize
    function.attributes.add("nounwind")  # llvmlite writes the alignment only beside some other attribute


def _zeroed(size: types.Type, triangle: bool) -> Any:
    array_type = lane_array_type(1)
    if isinstance(size, types.IntegerLiteral):
        n = size.literal_value
        array_type = _FixedLength(n * (n + 1) // 2 if triangle else n)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        _align_stack(builder.function)
        length, vector = args[0], context.get_value_type(LANES)
        word = length.type
        if isinstance(array_type, _FixedLength):
            length = word(array_type.length)
        elif triangle:
            length = builder.lshr(builder.mul(length, builder.add(length, word(1))), word(1))
        memory = builder.alloca(vector, size=length)
        with cgutils.for_range(builder, length) as loop:
            builder.store(vector(None), builder.gep(memory, [loop.index]))
        array = context.make_array(array_type)(context, builder)
        itemsize = word(PACKED.itemsize)
        context.populate_array(
            array, data=memory, shape=[length], strides=[itemsize], itemsize=itemsize, meminfo=None
        )
        return array._getvalue()

    return array_type(size), emit


@primitive
def local_row(typingctx: Any, size: Any) -> Any:
    """`size` zeroed lanes."""
    return _zeroed(size, triangle=False)


@primitive
def local_fit(typingctx: Any, size: Any) -> Any:
    """An empty fit for rows of length `size`."""
    return _zeroed(size, triangle=True)
