"""Sixteen floats as one Numba value, so that the kernel's inner loops are vector code by construction.

A molecule has some 60 sites, too few for the compiler's own vectoriser, whose set-up and remainder loops
then take most of the time. LLVM maps these values onto whatever registers the processor has. Every
operation is plain IEEE arithmetic in a fixed order, so the result does not depend on which that is.

`+ - * /` and `<` work lane by lane, and a plain number stands for itself in every lane. Nothing checks
bounds: arrays are padded to hold whole blocks.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 16
_INDEX = ir.IntType(32)
_INDICES = ir.VectorType(_INDEX, WIDTH)

intrinsic: Any = extending.intrinsic
"""Callers leave out the first argument of such a function, which Numba's type stubs do not know."""

Lanes = Any
"""The annotation for such a value. It exists only inside compiled functions."""


class _LanesType(types.Type):
    def __init__(self, dtype: types.Type) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), WIDTH))


_SINGLE, _DOUBLE, _MASK = _LanesType(types.float32), _LanesType(types.float64), _LanesType(types.boolean)


def _shared_type(*operands: types.Type) -> _LanesType | None:
    found: set[Any] = {operand for operand in operands if not isinstance(operand, types.Number)}
    return found.pop() if found in ({_SINGLE}, {_DOUBLE}) else None


def _as_lanes(context: Any, builder: Any, value: Any, given: types.Type, wanted: _LanesType) -> Any:
    if given == wanted:
        return value
    empty = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, given, wanted.dtype), _INDEX(0))
    return builder.shuffle_vector(first, empty, _INDICES([0] * WIDTH))


def _define_operator(symbol: Any, emit: Callable[..., Any], result: _LanesType | None = None) -> None:
    @type_callable(symbol)
    def typing(_context: Any) -> Any:
        return lambda left, right: _shared_type(left, right) and (result or _shared_type(left, right))

    @lower_builtin(symbol, _LanesType, _LanesType)
    @lower_builtin(symbol, _LanesType, types.Number)
    @lower_builtin(symbol, types.Number, _LanesType)
    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wanted = _shared_type(*signature.args)
        assert wanted is not None
        operands = zip(values, signature.args, strict=True)
        return emit(builder, *(_as_lanes(context, builder, *operand, wanted) for operand in operands))


_define_operator(operator.add, ir.IRBuilder.fadd)
_define_operator(operator.sub, ir.IRBuilder.fsub)
_define_operator(operator.mul, ir.IRBuilder.fmul)
_define_operator(operator.truediv, ir.IRBuilder.fdiv)
_define_operator(operator.lt, lambda builder, left, right: builder.fcmp_ordered("<", left, right), _MASK)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = signature.args[0]
    start = builder.gep(context.make_array(array)(context, builder, values[0]).data, [values[1]])
    return builder.bitcast(start, context.get_value_type(_LanesType(array.dtype)).as_pointer())


def _is_row(array: Any) -> bool:
    return isinstance(array, types.Array) and array.ndim == 1 and array.layout == "C"


@intrinsic
def load(_typing: Any, array: Any, start: Any) -> Any:
    """array[start : start + WIDTH]"""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return (_LanesType(array.dtype)(array, types.intp), emit) if _is_row(array) else None


@intrinsic
def store(_typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    """array[start : start + WIDTH] = lanes"""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        filled = _as_lanes(context, builder, values[2], lanes, _LanesType(array.dtype))
        builder.store(filled, _address(context, builder, signature, values), align=4)

    return (types.none(array, types.intp, lanes), emit) if _is_row(array) else None


@intrinsic
def single(_typing: Any, value: Any) -> Any:
    """Double-precision lanes, or a number, as single-precision lanes."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        if value == _DOUBLE:
            return builder.fptrunc(values[0], context.get_value_type(_SINGLE))
        return _as_lanes(context, builder, values[0], value, _SINGLE)

    return _SINGLE(value), emit


@intrinsic
def double(_typing: Any, value: Any) -> Any:
    """Single-precision lanes, or a number, as double-precision lanes."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        if value == _SINGLE:
            return builder.fpext(values[0], context.get_value_type(_DOUBLE))
        return _as_lanes(context, builder, values[0], value, _DOUBLE)

    return _DOUBLE(value), emit


@intrinsic
def first_lanes(_typing: Any, count: Any) -> Any:
    """A mask that is true in the first `count` lanes."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        counts = _as_lanes(context, builder, values[0], count, _LanesType(types.int32))
        return builder.icmp_signed("<", _INDICES(list(range(WIDTH))), counts)

    return _MASK(count), emit


@intrinsic
def where(_typing: Any, mask: Any, chosen: Any, other: Any) -> Any:
    wanted = _shared_type(chosen, other)

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        assert wanted is not None
        if_true = _as_lanes(context, builder, values[1], chosen, wanted)
        return builder.select(values[0], if_true, _as_lanes(context, builder, values[2], other, wanted))

    return wanted and (wanted(mask, chosen, other), emit)


@intrinsic
def count(_typing: Any, mask: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.zext(builder.ctpop(builder.bitcast(values[0], ir.IntType(WIDTH))), ir.IntType(64))

    return types.int64(mask), emit


@intrinsic
def running_sum(_typing: Any, lanes: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        summed, zeros = values[0], values[0].type(None)
        for shift in (1, 2, 4, 8):
            shifted = _INDICES(list(range(WIDTH - shift, 2 * WIDTH - shift)))
            summed = builder.fadd(summed, builder.shuffle_vector(zeros, summed, shifted))
        return summed

    return lanes(lanes), emit


@intrinsic
def sqrt(_typing: Any, lanes: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        shape = ir.FunctionType(values[0].type, [values[0].type])
        name = f"llvm.sqrt.v{WIDTH}f{lanes.dtype.bitwidth}"
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), values)

    return lanes(lanes), emit


@intrinsic
def power_of_two(_typing: Any, exponents: Any) -> Any:
    """2 to the power of single-precision whole numbers from −126 to 127, by writing the exponent's bits."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        biased = builder.add(builder.fptosi(values[0], _INDICES), _INDICES([127] * WIDTH))
        return builder.bitcast(builder.shl(biased, _INDICES([23] * WIDTH)), values[0].type)

    return _SINGLE(exponents), emit


def _reduction(combine: Callable[..., Any]) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        folded, half = values[0], WIDTH // 2
        while half:
            parts = (ir.VectorType(_INDEX, half)(list(range(start, start + half))) for start in (0, half))
            folded = combine(builder, *[builder.shuffle_vector(folded, folded, part) for part in parts])
            half //= 2
        return builder.extract_element(folded, _INDEX(0))

    return emit


@intrinsic
def total(_typing: Any, lanes: Any) -> Any:
    return lanes.dtype(lanes), _reduction(ir.IRBuilder.fadd)


@intrinsic
def least(_typing: Any, lanes: Any) -> Any:
    def smaller(builder: Any, left: Any, right: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", left, right), left, right)

    return lanes.dtype(lanes), _reduction(smaller)
