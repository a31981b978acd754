"""One gene's lasso regression on the others, by coordinate descent on their covariance."""

from typing import Any

import numpy as np

from netgsa.networks.linalg import copy_into, padded, subtract_scaled
from netgsa.runtime.compiled import inner_kernel, kernel

MAX_PASSES = 500_000
MANY_GENES = 64  # beyond which so few of them are active that it pays to copy their block


@kernel
def workspace(sample: np.ndarray) -> Any:
    """Make room for one gene's residuals, its active genes, 1 / each gene's variance, and the active genes' block."""
    size = len(sample)
    inverse = np.empty(size)
    for gene in range(size):
        inverse[gene] = 1.0 / sample[gene, gene]
    return padded(1, size)[0], np.zeros(size, np.uint64), inverse, padded(size + 3 if size > MANY_GENES else 0, size)


@inner_kernel
def _descend(gram: np.ndarray, count: int, beta: np.ndarray, penalty: float, tolerance: float, work: Any) -> bool:
    """Run coordinate descent on the first `count` active genes, and keep the residuals at t - Gb."""
    residual, active, inverse, _ = work
    for _ in range(MAX_PASSES):
        largest, gradient = 0.0, residual[active[0]]
        for i in range(count):
            k, following = active[i], active[i + 1]
            pull = gradient + gram[k, k] * beta[k]
            shrunk = (pull - min(max(pull, -penalty), penalty)) * inverse[k]
            step = shrunk - beta[k]
            beta[k] = shrunk
            largest = max(largest, abs(step) * gram[k, k])
            gradient = residual[following] - step * gram[k, following]  # so that the next step need not wait for memory
            subtract_scaled(residual, step, gram[k], 0, len(gram))
        if largest <= tolerance:
            return True
    return False


@inner_kernel
def _descend_in_block(
    gram: np.ndarray, targets: np.ndarray, count: int, beta: np.ndarray, penalty: float, tolerance: float, work: Any
) -> bool:
    """Take the same steps in a copy of the active genes' block. A `move` is a residual over its gene's variance."""
    moves, active, inverse, block = work
    values, inverses, variances = block[-3], block[-2], block[-1]
    for i in range(count):
        k = active[i]
        values[i], inverses[i], variances[i] = beta[k], inverse[k], gram[k, k]
        moves[i] = targets[k] * inverse[k]
    for i in range(count):
        row, copy = gram[active[i]], block[i]
        for j in range(count):
            copy[j] = row[active[j]] * inverses[j]
    for i in range(count):
        subtract_scaled(moves, values[i], block[i], 0, count)
    for _ in range(MAX_PASSES):
        largest, move = 0.0, moves[0]
        for i in range(count):
            pull, limit = values[i] + move, penalty * inverses[i]
            held = min(max(pull, -limit), limit)
            step = move - held
            values[i] = pull - held
            largest = max(largest, abs(step) * variances[i])
            move = moves[i + 1] - step * block[i, i + 1]
            subtract_scaled(moves, step, block[i], 0, count)
        if largest <= tolerance:
            for i in range(count):
                beta[active[i]] = values[i]
            return True
    return False


@inner_kernel
def regress(
    gram: np.ndarray, targets: np.ndarray, gene: int, penalty: float, tolerance: float, beta: np.ndarray, work: Any
) -> bool:
    """Minimise b'Gb/2 - t'b + penalty * |b| for one gene, in place. The workspace's first array ends as t - Gb.

    Solves on the non-zero coefficients, then admits those that break the optimality conditions.
    """
    residual, active, _, _ = work
    size = len(gram)
    in_block = size > MANY_GENES
    count = 0
    for k in range(size):
        active[count] = k
        count += beta[k] != 0.0
    for done in range(MAX_PASSES):
        if in_block and not _descend_in_block(gram, targets, count, beta, penalty, tolerance, work):
            return False
        if in_block or done == 0:
            for k in range(size):
                residual[k] = targets[k]
            for k in active[:count]:
                subtract_scaled(residual, beta[k], gram[k], 0, size)
        if not in_block and not _descend(gram, count, beta, penalty, tolerance, work):
            return False
        residual[gene] = 0.0
        violations = 0
        for k in range(size):
            violations += (abs(residual[k]) - penalty > tolerance) & (beta[k] == 0.0)
        if violations == 0:
            return True
        count = 0
        for k in range(size):
            active[count] = k
            count += (beta[k] != 0.0) | (abs(residual[k]) > penalty)
    return False


@kernel
def regress_all(sample: np.ndarray, penalty: float, tolerance: float, coefficients: np.ndarray) -> bool:
    """Regress every gene on all others, from their covariance. Row j of `coefficients` predicts gene j."""
    gram, work = padded(len(sample), len(sample)), workspace(sample)
    copy_into(sample, gram)
    converged = True
    for gene in range(len(sample)):
        converged &= regress(gram, sample[gene], gene, penalty, tolerance, coefficients[gene], work)
    return converged
