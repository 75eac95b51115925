"""Operations on one long vector, eight elements at a time.

These serve work that takes one replication at a time. A
vector is a contiguous float array, padded with zeros to a multiple of the lane width.
Sums are taken in a fixed order, so further padding never changes them.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from simlab.kernels.compiler import inline
from simlab.kernels.lanes import (
    LANES,
    PACKED,
    WIDTH,
    LaneArray,
    Lanes,
    fma,
    lane_array_type,
    primitive,
    spread,
)

# Products summed side by side, so that none waits for its last term.
TOGETHER = 4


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
def numbers_of(typingctx: Any, lanes: Any) -> Any:
    """A view of a one-dimensional array of lanes as floats, (length, 8)."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        source = context.make_array(lanes)(context, builder, args[0])
        view = context.make_array(signature.return_type)(context, builder)
        word = source.nitems.type
        data = builder.bitcast(source.data, ir.DoubleType().as_pointer())
        shape, strides = [source.nitems, word(WIDTH)], [word(PACKED.itemsize), word(8)]
        context.populate_array(view, data=data, shape=shape, strides=strides, itemsize=word(8), meminfo=None)
        return view._getvalue()

    return types.float64[:, ::1](lanes), emit


@primitive
def _lane_numbers(typingctx: Any) -> Any:
    return LANES(), lambda context, *_: context.get_value_type(LANES)(list(map(float, range(WIDTH))))


@inline
def positions(i: int) -> Lanes:
    """Where the elements of `lanes_of(vector)[i]` lie in the vector."""
    return _lane_numbers() + i * WIDTH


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
def dots(vectors: np.ndarray, other: int, sums: LaneArray, out: np.ndarray, lane: int) -> None:
    """out[m, lane] = vectors[m]′vectors[other], or ‖vectors[m]‖² if `other` is negative.

    `sums` is a `local_row(TOGETHER)`.
    """
    last, partner = len(vectors) - 1, lanes_of(vectors[max(other, 0)])
    for first in range(0, len(vectors), TOGETHER):
        for j in range(TOGETHER):
            sums[j] = 0.0
        for i in range(len(partner)):
            for j in range(TOGETHER):
                own = lanes_of(vectors[np.uintp(min(first + j, last))])[i]
                sums[j] = fma(own, own if other < 0 else partner[i], sums[j])
        for j in range(TOGETHER):
            out[np.uintp(min(first + j, last)), lane] = _total(sums[j])
