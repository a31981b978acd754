"""One lasso regression of a gene on the others, given their Gram matrix."""

import numpy as np

from netgsa.networks.linalg import combine_rows, gather_block
from netgsa.runtime.compiled import inner_kernel, kernel

MAX_PASSES = 500_000

Workspace = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]


@kernel
def workspace(size: int) -> Workspace:
    """Make room for `regress`, so that a solve allocates nothing. The first array receives the fitted values."""
    active = np.empty(size, np.uint64)
    return np.empty(size), active, np.empty((size, size)), np.empty(size), np.empty(size), np.empty(size)


@inner_kernel
def _descend(
    block: np.ndarray,
    count: int,
    beta: np.ndarray,
    gradient: np.ndarray,
    inverse: np.ndarray,
    penalty: float,
    tolerance: float,
) -> bool:
    """Coordinate descent on the active block. `gradient` comes in as the target."""
    for i in range(count):
        inverse[i] = 1.0 / block[i, i]
        value = gradient[i]
        for k in range(count):
            value -= block[i, k] * beta[k]
        gradient[i] = value
    for _ in range(MAX_PASSES):
        largest = 0.0
        for i in range(count):
            pull = gradient[i] + block[i, i] * beta[i]
            shrunk = (pull - min(max(pull, -penalty), penalty)) * inverse[i]
            step = shrunk - beta[i]
            beta[i] = shrunk
            largest = max(largest, abs(step) * block[i, i])
            for k in range(count):
                gradient[k] -= step * block[i, k]
        if largest <= tolerance:
            return True
    return False


@inner_kernel
def regress(
    gram: np.ndarray,
    targets: np.ndarray,
    gene: int,
    penalty: float,
    tolerance: float,
    coefficients: np.ndarray,
    work: Workspace,
) -> bool:
    """Minimise b'Gb/2 - t'b + penalty * |b| for row `gene` of `targets` and `coefficients`, in place.

    Solves on the non-zero coefficients, then admits those that break the optimality conditions.
    """
    fitted, active, block, beta, gradient, inverse = work
    size = len(gram)
    count = 0
    for k in range(size):
        active[count] = k
        count += coefficients[gene, k] != 0.0
    for _ in range(MAX_PASSES):
        gather_block(gram, active, count, block)
        for i in range(count):
            beta[i] = coefficients[gene, active[i]]
            gradient[i] = targets[gene, active[i]]
        if not _descend(block, count, beta, gradient, inverse, penalty, tolerance):
            return False
        for i in range(count):
            coefficients[gene, active[i]] = beta[i]
        combine_rows(gram, active, beta, count, fitted)
        fitted[gene] = targets[gene, gene]
        violations = 0
        for k in range(size):
            excess = abs(targets[gene, k] - fitted[k]) - penalty
            violations += (excess > tolerance) & (coefficients[gene, k] == 0.0)
        if violations == 0:
            return True
        count = 0
        for k in range(size):
            active[count] = k
            count += (coefficients[gene, k] != 0.0) | (abs(targets[gene, k] - fitted[k]) > penalty)
    return False


@kernel
def regress_all(sample: np.ndarray, penalty: float, tolerance: float, coefficients: np.ndarray) -> bool:
    """Regress every gene on all others, from their covariance. Row j of `coefficients` predicts gene j."""
    work = workspace(len(sample))
    converged = True
    for gene in range(len(sample)):
        converged &= regress(sample, sample, gene, penalty, tolerance, coefficients, work)
    return converged
