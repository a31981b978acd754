"""A row of single-precision numbers that fills one of the processor's vector registers.

The kernels keep one labelling in each lane. Numba's own vectoriser leaves sums in memory, where these stay in
registers. Lanes never mix, so their number changes no result.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

_FEATURES = binding.get_host_cpu_features()
LANES = 16 if _FEATURES.get("avx512f") else 8
MANTISSA_BITS = 23
_FLOATS, _INTEGERS = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(ir.IntType(32), LANES)


class LanesType(types.Type):
    """Numba's type for a row of lanes."""

    def __init__(self) -> None:
        super().__init__(name=f"Lanes{LANES}")


_TYPE = LanesType()


@register_model(LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, _FLOATS)


def aligned_zeros(*shape: int) -> np.ndarray:
    """Make an array of this shape × LANES, none of whose rows straddles two cache lines."""
    size = int(np.prod(shape)) * LANES
    room = np.zeros(size + 16, np.float32)
    start = -room.ctypes.data % 64 // 4
    return room[start : start + size].reshape(*shape, LANES)


def _as_lanes(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """A plain number fills every lane."""
    if isinstance(kind, LanesType):
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(ir.Constant(_FLOATS, None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(_INTEGERS, None))


_compiled_in_place: Any = intrinsic  # a caller passes no typing context, which type checkers cannot know


def _operation(emit: Callable[..., Any]) -> Callable[[Any, Any, Any, Any], Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(_as_lanes(context, builder, *given) for given in zip(signature.args, values)))

    return generate


def _unary(emit: Callable[..., Any]) -> Callable[[Any], Any]:
    return _compiled_in_place(lambda typing, value: (_TYPE(value), _operation(emit)))


def _binary(emit: Callable[..., Any]) -> Callable[[Any, Any], Any]:
    return _compiled_in_place(lambda typing, first, second: (_TYPE(first, second), _operation(emit)))


def _call(builder: Any, name: str, *values: Any) -> Any:
    name = f"llvm.{name}.v{LANES}f32"
    kind = ir.FunctionType(_FLOATS, [_FLOATS] * len(values))
    return builder.call(builder.module.globals.get(name) or ir.Function(builder.module, kind, name), values)


def _octaves(builder: Any, above: Any, below: Any) -> Any:
    distance = builder.sub(builder.bitcast(above, _INTEGERS), builder.bitcast(below, _INTEGERS))
    rounded = builder.add(distance, ir.Constant(_INTEGERS, 1 << MANTISSA_BITS - 1))
    return builder.sitofp(builder.ashr(rounded, ir.Constant(_INTEGERS, MANTISSA_BITS)), _FLOATS)


def _doubled(builder: Any, value: Any, times: Any) -> Any:
    shift = builder.shl(builder.fptosi(times, _INTEGERS), ir.Constant(_INTEGERS, MANTISSA_BITS))
    return builder.bitcast(builder.add(builder.bitcast(value, _INTEGERS), shift), _FLOATS)


filled = _unary(lambda builder, value: value)
square_root = _unary(lambda builder, value: _call(builder, "sqrt", value))
truncated = _unary(lambda builder, value: builder.sitofp(builder.fptosi(value, _INTEGERS), _FLOATS))
larger = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
smaller = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
octaves = _binary(_octaves)  # about log2(above / below), as a whole number
times_power_of_two = _binary(_doubled)


def _register(function: Callable[..., Any], instruction: str) -> None:
    operation = _binary(lambda builder, a, b: getattr(builder, instruction)(a, b))

    def apply(first: Any, second: Any) -> Any:
        return operation(first, second)

    @overload(function)
    def _(first: Any, second: Any) -> Any:
        return apply if _TYPE in (first, second) else None


for _function, _instruction in zip(
    (operator.add, operator.sub, operator.mul, operator.truediv), ("fadd", "fsub", "fmul", "fdiv")
):
    _register(_function, _instruction)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start = context.make_array(signature.args[0])(context, builder, values[0]).data
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(start, _FLOATS.as_pointer()), [row])


@_compiled_in_place
def fused(typing: Any, first: Any, second: Any, added: Any) -> Any:
    """Return first * second + added."""
    return _TYPE(first, second, added), _operation(lambda builder, *values: _call(builder, "fmuladd", *values))


@_compiled_in_place
def load(typing: Any, array: Any, row: Any) -> Any:
    """Read one row of a contiguous single-precision array, counted over all but its last axis."""
    return _TYPE(array, row), lambda context, builder, *given: builder.load(_address(context, builder, *given), align=4)


@_compiled_in_place
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    """Write one row, as `load` reads it."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return types.void(array, row, _TYPE), generate
