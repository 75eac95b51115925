"""A Numba number type that holds one value for each of eight replications.

A kernel is written as if for one series: `a * b + c` on `Lanes` is one vector instruction
(several on a CPU with narrower registers). Nothing rests on LLVM's auto-vectoriser, there is no
scalar remainder loop, and no fast-math flag is set, so a replication's result does not depend on
its lane or on its neighbours. A comparison gives a `Mask`; branch on it with `where`.
"""

import math
import operator
from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model, type_callable

WIDTH = 8
PACKED = np.dtype((np.void, 8 * WIDTH))

# These types exist only inside compiled code; the aliases document kernels' signatures.
Lanes: TypeAlias = Any
Mask: TypeAlias = Any
LaneArray: TypeAlias = Any

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)
_LANE_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    def can_convert_from(self, typingctx: Any, other: types.Type) -> Conversion | None:
        return Conversion.safe if isinstance(other, types.Float | types.Integer) else None

    def unify(self, typingctx: Any, other: types.Type) -> types.Type | None:
        return self if self.can_convert_from(typingctx, other) else None


class _MaskType(types.Type):
    pass


LANES = _LanesType("lanes")
_MASK = _MaskType("mask")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
register_model(_MaskType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _BITS))


def primitive(typer: Callable[..., Any]) -> Any:
    """Numba's `intrinsic`: `typer` gives the signature and the LLVM code of a function for kernels."""
    return intrinsic(prefer_literal=True)(typer)


@cache
def lane_array_type(ndim: int) -> types.Array:
    return types.Array(LANES, ndim, "C", aligned=False)


def empty(*shape: int) -> np.ndarray:
    """An uninitialised float array that starts on a cache line, so that no vector straddles two."""
    size = int(math.prod(shape))
    memory = np.empty(size + WIDTH)
    skip = -(memory.ctypes.data // 8) % WIDTH
    return memory[skip : skip + size].reshape(shape)


def packed(array: np.ndarray) -> LaneArray:
    """View a contiguous float array (..., 8g) as the array (..., g) of `Lanes` that a kernel takes."""
    return array.view(PACKED)


def workspace(*shape: int) -> LaneArray:
    """An uninitialised array of `Lanes`."""
    return packed(empty(*shape, WIDTH))[..., 0]


@lower_cast(types.Number, _LanesType)
@lower_cast(types.IntegerLiteral, _LanesType)
def _broadcast(context: Any, builder: Any, source: types.Type, target: types.Type, value: Any) -> Any:
    scalar = context.cast(builder, value, source, types.float64)
    first = builder.insert_element(_VECTOR(ir.Undefined), scalar, _LANE_INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_LANE_INDEX, WIDTH)(None))


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(values))
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, values)

    return emit


def _operator(function: Any, result: types.Type, operands: tuple[types.Type, ...], emit: Any) -> None:
    """Give a Python operator its meaning on lanes. Plain numbers among the operands are broadcast."""
    signature = result(*operands)

    def typed(*given: types.Type) -> Any:
        return signature if operands[0] in given and len(given) == len(operands) else None

    typer = (lambda a: typed(a)) if len(operands) == 1 else (lambda a, b: typed(a, b))
    type_callable(function)(lambda context: typer)
    lower_builtin(function, *map(type, operands))(lambda context, builder, sig, args: emit(builder, *args))


def _compare(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _form in (_name, "i" + _name):
        _operator(getattr(operator, _form), LANES, (LANES, LANES), getattr(ir.IRBuilder, _instruction))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _operator(getattr(operator, _name), _MASK, (LANES, LANES), _compare(_symbol))
_operator(operator.neg, LANES, (LANES,), ir.IRBuilder.fneg)
_operator(abs, LANES, (LANES,), _llvm("fabs"))
_operator(operator.and_, _MASK, (_MASK, _MASK), ir.IRBuilder.and_)
_operator(operator.or_, _MASK, (_MASK, _MASK), ir.IRBuilder.or_)
_operator(operator.invert, _MASK, (_MASK,), lambda builder, a: builder.xor(a, _BITS([1] * WIDTH)))


def _direct(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, args: emit(builder, *args)


def _choose(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


@primitive
def spread(typingctx: Any, number: Any) -> Any:
    """`number` in every lane."""
    return LANES(LANES), _direct(lambda builder, a: a)


@primitive
def fma(typingctx: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, with one rounding where the CPU can."""
    return LANES(LANES, LANES, LANES), _direct(_llvm("fmuladd"))


@primitive
def sqrt(typingctx: Any, a: Any) -> Any:
    return LANES(LANES), _direct(_llvm("sqrt"))


@primitive
def floor(typingctx: Any, a: Any) -> Any:
    return LANES(LANES), _direct(_llvm("floor"))


@primitive
def minimum(typingctx: Any, a: Any, b: Any) -> Any:
    """The smaller of the two; `b` where `a` is NaN."""
    return LANES(LANES, LANES), _direct(_choose("<"))


@primitive
def maximum(typingctx: Any, a: Any, b: Any) -> Any:
    """The larger of the two; `b` where `a` is NaN."""
    return LANES(LANES, LANES), _direct(_choose(">"))


@primitive
def where(typingctx: Any, mask: Any, a: Any, b: Any) -> Any:
    return LANES(_MASK, LANES, LANES), _direct(ir.IRBuilder.select)


@primitive
def any_lane(typingctx: Any, mask: Any) -> Any:
    def emit(builder: Any, bits: Any) -> Any:
        word = ir.IntType(WIDTH)
        return builder.icmp_unsigned("!=", builder.bitcast(bits, word), word(0))

    return types.boolean(_MASK), _direct(emit)


@primitive
def first_lane(typingctx: Any, a: Any) -> Any:
    return types.float64(LANES), _direct(lambda builder, a: builder.extract_element(a, _LANE_INDEX(0)))


@primitive
def prefetch(typingctx: Any, array: Any, index: Any) -> Any:
    """Start bringing `array[index]` into the cache, to be written."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        element = builder.gep(context.make_array(array)(context, builder, args[0]).data, [args[1]])
        # For writing, into the second level, as data.
        operands = [builder.bitcast(element, cgutils.voidptr_t), *map(_LANE_INDEX, (1, 2, 1))]
        kind = ir.FunctionType(ir.VoidType(), [operand.type for operand in operands])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), operands)
        return context.get_dummy_value()

    return types.none(array, types.intp), emit


@primitive
def gather(typingctx: Any, array: Any, index: Any, stride: Any, offset: Any) -> Any:
    """For each lane, its own element `index·stride + offset` of the flattened `array`.

    `index` is first held within the array's leading axis, so a NaN cannot read outside it.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        source = context.make_array(array)(context, builder, args[0])
        word = context.get_value_type(types.intp)
        last = builder.sub(builder.extract_value(source.shape, 0), word(1))
        held = _choose(">")(builder, args[1], _VECTOR(None))
        held = _choose("<")(builder, held, _broadcast(context, builder, types.intp, LANES, last))
        rows = builder.fptosi(held, ir.VectorType(_LANE_INDEX, WIDTH))
        numbers = builder.bitcast(source.data, ir.DoubleType().as_pointer())
        result = _VECTOR(ir.Undefined)
        for lane in range(WIDTH):
            row = builder.zext(builder.extract_element(rows, _LANE_INDEX(lane)), word)
            element = builder.add(builder.mul(row, args[2]), args[3])
            address = builder.gep(numbers, [builder.add(builder.mul(element, word(WIDTH)), word(lane))])
            value = builder.load(address, typ=ir.DoubleType())
            result = builder.insert_element(result, value, _LANE_INDEX(lane))
        return result

    return LANES(array, LANES, types.intp, types.intp), emit


def stack(y: np.ndarray, X: np.ndarray) -> np.ndarray:
    """The kernels' layout (T, k, L) from y, (T, n), and X, (T, k − 1, n).

    L is n rounded up to the lane width; the last series fills the spare lanes.
    """
    length, series = y.shape
    data = empty(length, X.shape[1] + 1, -(-series // WIDTH) * WIDTH)
    data[:, :-1, :series] = X
    data[:, -1, :series] = y
    data[:, :, series:] = data[:, :, series - 1 : series]
    return data
