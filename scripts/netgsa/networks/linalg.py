"""Dense algebra for matrices so small that a call to LAPACK would cost more than the work."""

import numpy as np

from netgsa.runtime.compiled import inner_kernel


@inner_kernel
def cholesky(matrix: np.ndarray, size: int, factor: np.ndarray) -> bool:
    """Factor the leading block into the lower triangle of `factor`. False if it is not positive definite.

    The diagonal of `factor` holds reciprocals, so that nothing downstream divides.
    """
    for i in range(size):
        for j in range(i + 1):
            value = matrix[i, j]
            for k in range(j):
                value -= factor[i, k] * factor[j, k]
            if j < i:
                factor[i, j] = value * factor[j, j]
            elif value > 0.0:
                factor[i, i] = 1.0 / np.sqrt(value)
            else:
                return False
    return True


@inner_kernel
def solve_factored(factor: np.ndarray, size: int, vector: np.ndarray) -> None:
    """Replace `vector` by the solution of the system that `cholesky` factored."""
    for i in range(size):
        value = vector[i]
        for k in range(i):
            value -= factor[i, k] * vector[k]
        vector[i] = value * factor[i, i]
    for i in range(size - 1, -1, -1):
        value = vector[i] * factor[i, i]
        vector[i] = value
        for k in range(i):
            vector[k] -= factor[i, k] * value


@inner_kernel
def log_determinant(matrix: np.ndarray, scratch: np.ndarray) -> float:
    """Return the log determinant, or minus infinity unless the matrix is positive definite."""
    if not cholesky(matrix, len(matrix), scratch):
        return -np.inf
    total = 0.0
    for i in range(len(matrix)):
        total -= 2.0 * np.log(scratch[i, i])
    return total


@inner_kernel
def combine_rows(matrix: np.ndarray, rows: np.ndarray, weights: np.ndarray, count: int, out: np.ndarray) -> None:
    """Set out to weights[:count] @ matrix[rows[:count]]."""
    width = len(out)
    for k in range(width):
        out[k] = 0.0
    # Four rows at a time: the stores to `out` are the bottleneck.
    for i in range(0, count - 3, 4):
        a, b, c, d = rows[i], rows[i + 1], rows[i + 2], rows[i + 3]
        wa, wb, wc, wd = weights[i], weights[i + 1], weights[i + 2], weights[i + 3]
        for k in range(width):
            out[k] += wa * matrix[a, k] + wb * matrix[b, k] + wc * matrix[c, k] + wd * matrix[d, k]
    for i in range(count - count % 4, count):
        a, wa = rows[i], weights[i]
        for k in range(width):
            out[k] += wa * matrix[a, k]


@inner_kernel
def gather_block(matrix: np.ndarray, rows: np.ndarray, count: int, block: np.ndarray) -> None:
    """Set block[:count, :count] to matrix[rows][:, rows]."""
    for i in range(count):
        row = rows[i]
        for k in range(count):
            block[i, k] = matrix[row, rows[k]]


@inner_kernel
def replace_column(matrix: np.ndarray, gene: int, values: np.ndarray) -> float:
    """Set a row and column of a symmetric matrix, except its diagonal. Returns the summed change."""
    values[gene] = matrix[gene, gene]
    change = 0.0
    for k in range(len(values)):
        change += abs(values[k] - matrix[gene, k])
        matrix[gene, k] = values[k]
    for k in range(len(values)):
        matrix[k, gene] = values[k]
    return change


@inner_kernel
def copy_into(source: np.ndarray, target: np.ndarray) -> None:
    """Copy a square matrix. Numba's own slice assignment is slower, and takes seconds to compile."""
    for j in range(len(source)):
        for k in range(len(source)):
            target[j, k] = source[j, k]
