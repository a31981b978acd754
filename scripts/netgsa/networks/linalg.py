"""Dense algebra for matrices so small that a call to LAPACK would cost more than the work.

It works on whole vector registers, so its rows must be those of `padded`. Numba's own loops spend most of their time
on the odd ends of such short rows.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from netgsa.runtime.compiled import compiled_in_place, inner_kernel, kernel

WIDTH = 8  # numbers in one vector, and in one cache line
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


@kernel
def padded(rows: int, columns: int) -> np.ndarray:
    """Make zeros with at least so many columns, in which every row is made of whole cache lines."""
    width = -(-columns // WIDTH) * WIDTH
    room = np.zeros(rows * width + WIDTH)
    start = WIDTH - np.int64(room.ctypes.data) // 8 % WIDTH
    return room[start : start + rows * width].reshape(rows, width)


@compiled_in_place
def _subtract_vector(typing: Any, target: Any, factor: Any, source: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def address(argument: int) -> Any:
            array = context.make_array(signature.args[argument])(context, builder, values[argument])
            return builder.bitcast(builder.gep(array.data, [values[3]]), _VECTOR.as_pointer())

        first = builder.insert_element(ir.Constant(_VECTOR, None), values[1], ir.IntType(32)(0))
        factors = builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None))
        product = builder.fmul(factors, builder.load(address(2), align=8), flags=["contract"])
        builder.store(builder.fsub(builder.load(address(0), align=8), product, flags=["contract"]), address(0), align=8)

    return types.void(target, types.float64, source, types.intp), generate


@inner_kernel
def subtract_scaled(target: np.ndarray, factor: float, source: np.ndarray, start: int, stop: int) -> None:
    """Take factor * source from target, in every vector that holds a position from `start` to before `stop`."""
    position = start - start % WIDTH
    while position < stop:
        _subtract_vector(target, factor, source, position)
        position += WIDTH


@inner_kernel
def eliminate(matrix: np.ndarray, size: int, columns: int) -> bool:
    """Turn a symmetric leading block into an upper triangle, in place. False if it is not positive definite.

    Any further columns are right-hand sides. What is left under the diagonal means nothing.
    """
    for i in range(size):
        if not matrix[i, i] > 0.0:
            return False
        inverse = 1.0 / matrix[i, i]
        for j in range(i + 1, size):
            subtract_scaled(matrix[j], matrix[i, j] * inverse, matrix[i], j, columns)
    return True


@kernel
def log_determinant(matrix: np.ndarray) -> float:
    """Return the log determinant, or minus infinity unless the matrix is positive definite."""
    size = len(matrix)
    scratch = padded(size, size)
    copy_into(matrix, scratch)
    if not eliminate(scratch, size, size):
        return -np.inf
    total = 0.0
    for i in range(size):
        total += np.log(scratch[i, i])
    return total


@inner_kernel
def replace_column(matrix: np.ndarray, gene: int, values: np.ndarray) -> float:
    """Set a row and column of a symmetric matrix, except its diagonal. Returns the summed change."""
    values[gene] = matrix[gene, gene]
    change = 0.0
    for k in range(len(matrix)):
        change += abs(values[k] - matrix[gene, k])
        matrix[gene, k] = values[k]
    for k in range(len(matrix)):
        matrix[k, gene] = values[k]
    return change


@inner_kernel
def copy_into(source: np.ndarray, target: np.ndarray) -> None:
    """Copy a square matrix. Numba's own slice assignment is slower, and takes seconds to compile."""
    for j in range(len(source)):
        for k in range(len(source)):
            target[j, k] = source[j, k]
