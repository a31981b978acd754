"""The graphical lasso with an unpenalised diagonal, by block coordinate descent."""

import numpy as np

from netgsa.networks.lasso import Workspace, regress, workspace
from netgsa.networks.linalg import replace_column
from netgsa.runtime.compiled import inner_kernel, kernel

TOLERANCE = 1e-4  # times the mean absolute off-diagonal covariance
ZERO = 1e-3  # smaller entries of the precision matrix are no edges
MAX_SWEEPS = 1000


class ConvergenceError(ArithmeticError):
    """A solver stopped short of its tolerance."""


@kernel
def off_diagonal_size(sample: np.ndarray) -> tuple[float, float]:
    """Return the mean and the largest absolute value off the diagonal."""
    size = len(sample)
    total, largest = 0.0, 0.0
    for j in range(size):
        for k in range(j):
            total += abs(sample[j, k])
            largest = max(largest, abs(sample[j, k]))
    return total / max(1, size * (size - 1) // 2), largest


@kernel
def restart(sample: np.ndarray, ratio: float, previous: np.ndarray, estimate: np.ndarray) -> None:
    """Pull `previous` towards the sample as the penalty shrinks by `ratio`, so that it stays feasible."""
    for j in range(len(sample)):
        for k in range(len(sample)):
            estimate[j, k] = sample[j, k] + ratio * (previous[j, k] - sample[j, k])


@kernel
def cold_start(sample: np.ndarray, penalty: float, estimate: np.ndarray, coefficients: np.ndarray) -> None:
    """Fill in a feasible, positive definite start between the sample and its diagonal."""
    kept = max(0.0, 1.0 - penalty / max(off_diagonal_size(sample)[1], 1e-300))
    for j in range(len(sample)):
        for k in range(len(sample)):
            estimate[j, k] = kept * sample[j, k]
            coefficients[j, k] = 0.0
        estimate[j, j] = sample[j, j]


@inner_kernel
def _sweep(
    sample: np.ndarray,
    penalty: float,
    tolerance: float,
    estimate: np.ndarray,
    coefficients: np.ndarray,
    work: Workspace,
) -> float:
    """Update each column once. Returns the largest mean change of a column, or infinity on a breakdown."""
    fitted = work[0]
    largest = 0.0
    for gene in range(len(sample)):
        if not regress(estimate, sample, gene, penalty, tolerance, coefficients, work):
            return np.inf
        residual = sample[gene, gene]
        for k in range(len(sample)):
            residual -= fitted[k] * coefficients[gene, k]
        if not residual > 0.0:
            return np.inf
        largest = max(largest, replace_column(estimate, gene, fitted))
    return largest / max(1, len(sample) - 1)


@kernel
def solve(
    sample: np.ndarray,
    penalty: float,
    tolerance: float,
    estimate: np.ndarray,
    coefficients: np.ndarray,
    work: Workspace,
) -> bool:
    """Improve the covariance `estimate` and each gene's regression `coefficients` in place."""
    # Loose regressions are fast but can leave the positive definite cone: then start again with tight ones.
    for inner_tolerance in (tolerance, min(tolerance, penalty) * 1e-3):
        for _ in range(MAX_SWEEPS):
            change = _sweep(sample, penalty, inner_tolerance, estimate, coefficients, work)
            if change <= tolerance:
                return True
            if change == np.inf:
                break
        cold_start(sample, penalty, estimate, coefficients)
    return False


@kernel
def fill_precision(estimate: np.ndarray, coefficients: np.ndarray, zero: float, precision: np.ndarray) -> int:
    """Fill in the precision matrix that the regressions imply, clear entries under `zero`, and count its edges."""
    size = len(estimate)
    for j in range(size):
        residual = estimate[j, j]
        for k in range(size):
            residual -= estimate[j, k] * coefficients[j, k]
        precision[j, j] = 1.0 / residual
    edges = 0
    for j in range(size):
        for k in range(j):
            value = -0.5 * (coefficients[j, k] * precision[j, j] + coefficients[k, j] * precision[k, k])
            value = value if abs(value) >= zero else 0.0
            precision[j, k] = precision[k, j] = value
            edges += value != 0.0
    return edges


def graphical_lasso(
    sample: np.ndarray, penalty: float, *, tolerance: float = TOLERANCE, zero: float = 0.0
) -> np.ndarray:
    """Return the precision matrix that minimises -log det + tr(sample @ precision) + penalty * |off-diagonal|."""
    sample = np.ascontiguousarray(sample, dtype=float)
    estimate, coefficients, precision = np.empty((3, *sample.shape))
    cold_start(sample, penalty, estimate, coefficients)
    limit = tolerance * off_diagonal_size(sample)[0]
    if not solve(sample, penalty, limit, estimate, coefficients, workspace(len(sample))):
        raise ConvergenceError(f"The graphical lasso did not converge at a penalty of {penalty:.3g}.")
    fill_precision(estimate, coefficients, zero, precision)
    return precision
