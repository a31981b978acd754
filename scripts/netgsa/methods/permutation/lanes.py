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
from numba.extending import models, overload, register_model

from netgsa.runtime.compiled import compiled_in_place, inner_kernel

_FEATURES = binding.get_host_cpu_features()
LANES = 16 if _FEATURES.get("avx512f") else 8
MANTISSA_BITS = 23
_FLOATS, _INTEGERS = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(ir.IntType(32), LANES)

_LOG_2 = float(np.log(2))

TILE = 4
_SAMPLES_AT_ONCE = 96  # four genes' scores then fit in the first-level cache
# A tile's 16 sums stay in registers only where there are 32 of them, as with AVX-512. Others take half at a time.
_WHOLE_TILES = LANES == 16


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


def _operation(emit: Callable[..., Any]) -> Callable[[Any, Any, Any, Any], Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(_as_lanes(context, builder, *given) for given in zip(signature.args, values)))

    return generate


def _unary(emit: Callable[..., Any]) -> Callable[[Any], Any]:
    return compiled_in_place(lambda typing, value: (_TYPE(value), _operation(emit)))


def _binary(emit: Callable[..., Any]) -> Callable[[Any, Any], Any]:
    return compiled_in_place(lambda typing, first, second: (_TYPE(first, second), _operation(emit)))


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


@compiled_in_place
def fused(typing: Any, first: Any, second: Any, added: Any) -> Any:
    """Return first * second + added."""
    return _TYPE(first, second, added), _operation(lambda builder, *values: _call(builder, "fmuladd", *values))


@compiled_in_place
def load(typing: Any, array: Any, row: Any) -> Any:
    """Read one row of a contiguous single-precision array, counted over all but its last axis."""
    return _TYPE(array, row), lambda context, builder, *given: builder.load(_address(context, builder, *given), align=4)


@compiled_in_place
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    """Write one row, as `load` reads it."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return types.void(array, row, _TYPE), generate


@inner_kernel
def log_ratio(above: Any, below: Any) -> Any:
    """Return log(above / below), for positive values that are not subnormal."""
    exponent = octaves(above, below)
    near = times_power_of_two(below, exponent)  # within a factor of 1.5 of `above`
    s = (above - near) / (above + near)
    square = s * s
    # The series of 2 atanh(s) / s, by Horner's rule.
    series = fused(fused(fused(fused(2 / 9, square, 2 / 7), square, 2 / 5), square, 2 / 3), square, 2.0)
    return fused(s, series, exponent * _LOG_2)


@inner_kernel
def exponential(value: Any) -> Any:
    """Return exp(value), for values from -80 to 0."""
    exponent = truncated(fused(value, 1 / _LOG_2, -0.5))
    rest = fused(exponent, -_LOG_2, value)
    series = fused(fused(fused(1 / 720, rest, 1 / 120), rest, 1 / 24), rest, 1 / 6)
    return times_power_of_two(fused(fused(fused(series, rest, 0.5), rest, 1.0), rest, 1.0), exponent)


@inner_kernel
def _add_scaled(sums: Any, factor: Any, values: Any) -> Any:
    return (
        fused(factor, values[0], sums[0]),
        fused(factor, values[1], sums[1]),
        fused(factor, values[2], sums[2]),
        fused(factor, values[3], sums[3]),
    )


@inner_kernel
def _load_four(array: np.ndarray, row: int, step: int) -> Any:
    return load(array, row), load(array, row + step), load(array, row + 2 * step), load(array, row + 3 * step)


@inner_kernel
def _load_genes(scores: np.ndarray, starts: Any, sample: int) -> Any:
    first, second, third, fourth = starts
    return (
        load(scores, first + sample),
        load(scores, second + sample),
        load(scores, third + sample),
        load(scores, fourth + sample),
    )


@inner_kernel
def _store_four(array: np.ndarray, row: int, step: int, values: Any) -> None:
    store(array, row, values[0])
    store(array, row + step, values[1])
    store(array, row + 2 * step, values[2])
    store(array, row + 3 * step, values[3])


@inner_kernel
def gram(scores: np.ndarray, starts: np.ndarray, first: int, last: int, out: np.ndarray) -> None:
    """Set out[j, k] to the sum of scores[starts[j] + i] * scores[starts[k] + i], for i in range(first, last)."""
    width = len(starts)
    zero = filled(0.0)
    for begin in range(first, last, _SAMPLES_AT_ONCE):
        end = min(last, begin + _SAMPLES_AT_ONCE)
        for j in range(0, width, TILE):
            j0, j1, j2, j3 = starts[j], starts[j + 1], starts[j + 2], starts[j + 3]
            for k in range(0, j + 1, TILE):
                across = starts[k], starts[k + 1], starts[k + 2], starts[k + 3]
                corner = j * width + k  # of the tile whose four rows are summed in a, b, c and d
                a = b = c = d = (zero, zero, zero, zero)
                if begin > first:
                    a, b = _load_four(out, corner, 1), _load_four(out, corner + width, 1)
                    c, d = _load_four(out, corner + 2 * width, 1), _load_four(out, corner + 3 * width, 1)
                if _WHOLE_TILES:
                    for i in range(begin, end):
                        four = _load_genes(scores, across, i)
                        a = _add_scaled(a, load(scores, j0 + i), four)
                        b = _add_scaled(b, load(scores, j1 + i), four)
                        c = _add_scaled(c, load(scores, j2 + i), four)
                        d = _add_scaled(d, load(scores, j3 + i), four)
                else:
                    for i in range(begin, end):
                        four = _load_genes(scores, across, i)
                        a = _add_scaled(a, load(scores, j0 + i), four)
                        b = _add_scaled(b, load(scores, j1 + i), four)
                    for i in range(begin, end):
                        four = _load_genes(scores, across, i)
                        c = _add_scaled(c, load(scores, j2 + i), four)
                        d = _add_scaled(d, load(scores, j3 + i), four)
                _store_four(out, corner, 1, a)
                _store_four(out, corner + width, 1, b)
                _store_four(out, corner + 2 * width, 1, c)
                _store_four(out, corner + 3 * width, 1, d)
                if end == last and k < j:
                    mirrored = k * width + j
                    _store_four(out, mirrored, width, a)
                    _store_four(out, mirrored + 1, width, b)
                    _store_four(out, mirrored + 2, width, c)
                    _store_four(out, mirrored + 3, width, d)


@inner_kernel
def sparse_times_transpose(
    ends: np.ndarray,
    columns: np.ndarray,
    entries: np.ndarray,
    dense: np.ndarray,
    width: int,
    lower: bool,
    out: np.ndarray,
) -> None:
    """Set out to Ω denseᵀ, or only its lower triangle.

    Row j of Ω has the entries from ends[j] to before ends[j + 1].
    """
    zero = filled(0.0)
    for k in range(0, width, TILE):
        for j in range(k if lower else 0, len(ends) - 1):
            sums = (zero, zero, zero, zero)
            for entry in range(np.uint64(ends[j]), np.uint64(ends[j + 1])):
                sums = _add_scaled(sums, filled(entries[entry]), _load_four(dense, k * width + columns[entry], width))
            _store_four(out, j * width + k, 1, sums)
