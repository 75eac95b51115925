"""Operations on one long vector, eight elements at a time.

These serve work that branches differently for each replication, and so cannot share lanes with its
neighbours. A vector is a contiguous float array, padded with zeros to a multiple of the lane width.
Sums are taken in a fixed order, so further padding never changes them.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from simlab.kernels.compiler import inline
from simlab.kernels.lanes import LANES, PACKED, WIDTH, fma, lane_array_type, primitive, spread


def padded(length: int) -> int:
    return -(-int(length) // WIDTH) * WIDTH


@primitive
def lanes_of(typingctx: Any, vector: Any) -> Any:
    """A view of `vector` as an array of lanes."""
    if not (isinstance(vector, types.Array) and (vector.ndim, vector.layout) == (1, "C")):
        return None

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        source = context.make_array(vector)(context, builder, args[0])
        view = context.make_array(signature.return_type)(context, builder)
        word = source.nitems.type
        data = builder.bitcast(source.data, context.get_value_type(LANES).as_pointer())
        length, size = builder.udiv(source.nitems, word(WIDTH)), word(PACKED.itemsize)
        context.populate_array(view, data=data, shape=[length], strides=[size], itemsize=size, meminfo=None)
        return view._getvalue()

    return lane_array_type(1)(vector), emit


@primitive
def _total(typingctx: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        sums, index, half = args[0], ir.IntType(32), WIDTH // 2
        while half:
            partners = ir.VectorType(index, WIDTH)([lane ^ half for lane in range(WIDTH)])
            sums = builder.fadd(sums, builder.shuffle_vector(sums, sums, partners))
            half //= 2
        return builder.extract_element(sums, index(0))

    return types.float64(LANES), emit


@inline
def dot(a: np.ndarray, b: np.ndarray) -> float:
    left, right, sums = lanes_of(a), lanes_of(b), spread(0.0)
    for i in range(len(left)):
        sums = fma(left[i], right[i], sums)
    return _total(sums)


@inline
def set_multiple(out: np.ndarray, factor: float, a: np.ndarray) -> None:
    """out = factor·a."""
    target, source = lanes_of(out), lanes_of(a)
    for i in range(len(source)):
        target[i] = source[i] * factor


@inline
def set_sum(out: np.ndarray, a: np.ndarray, factor: float, b: np.ndarray) -> None:
    """out = a + factor·b."""
    target, left, right = lanes_of(out), lanes_of(a), lanes_of(b)
    for i in range(len(right)):
        target[i] = fma(factor, right[i], left[i])


@inline
def set_zero(out: np.ndarray) -> None:
    target = lanes_of(out)
    for i in range(len(target)):
        target[i] = 0.0


@inline
def remove_component(a: np.ndarray, unit: np.ndarray) -> float:
    """Make `a` orthogonal to `unit`, and return the coefficient that was taken out."""
    coefficient = dot(a, unit)
    set_sum(a, a, -coefficient, unit)
    return coefficient
