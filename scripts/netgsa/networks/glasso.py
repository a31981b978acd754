"""The graphical lasso, and its path of penalties, along which BIC chooses one."""

from typing import Any

import numpy as np

from netgsa.networks.lasso import regress, workspace
from netgsa.networks.linalg import copy_into, log_determinant, padded, replace_column
from netgsa.networks.ranks import covariance, second_moments
from netgsa.runtime.compiled import inner_kernel, kernel

TOLERANCE = 1e-4  # times the mean absolute off-diagonal covariance
ZERO = 1e-3  # smaller entries of the precision matrix are no edges
MAX_SWEEPS = 1000

GRID_SIZE = 20
PATIENCE = 5  # penalties in a row without a better BIC before the path is left
FIRST_STEPS = 5  # penalties that are always tried
SCOUTING_TOLERANCE = 3e-2  # times the mean absolute covariance
SCOUTING_SHARE = 1e-2  # of the penalty, which is the tighter limit towards the dense end
# These margins are in units of one edge's cost in the BIC.
SLACK_EDGES, SLACK_SHARE = 2.0, 0.02  # how far a scouted BIC may fall once it has converged
HOPELESS_EDGES, HOPELESS_PER_GENE = 10.0, 0.5  # a BIC this far above the best does not come back
_SHORT_GRID, _LONG_GRID = (end ** np.linspace(0.0, 1.0, GRID_SIZE) for end in (0.01, 0.001))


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
    sample: np.ndarray, penalty: float, tolerance: float, estimate: np.ndarray, coefficients: np.ndarray, work: Any
) -> float:
    """Update each column once. Returns the largest mean change of a column, or infinity on a breakdown."""
    fitted = work[0]
    largest = 0.0
    for gene in range(len(sample)):
        if not regress(estimate, sample[gene], gene, penalty, tolerance, coefficients[gene], work):
            return np.inf
        unexplained = sample[gene, gene]
        for k in range(len(sample)):
            fitted[k] = sample[gene, k] - fitted[k]
            unexplained -= fitted[k] * coefficients[gene, k]
        if not unexplained > 0.0:
            return np.inf
        largest = max(largest, replace_column(estimate, gene, fitted))
    return largest / max(1, len(sample) - 1)


@kernel
def solve(sample: np.ndarray, penalty: float, tolerance: float, estimate: np.ndarray, coefficients: np.ndarray) -> bool:
    """Improve the `padded` covariance `estimate`, and each gene's regression `coefficients`, in place."""
    work = workspace(sample)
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
    estimate, (coefficients, precision) = padded(*sample.shape), np.empty((2, *sample.shape))
    cold_start(sample, penalty, estimate, coefficients)
    limit = tolerance * off_diagonal_size(sample)[0]
    if not solve(sample, penalty, limit, estimate, coefficients):
        raise ConvergenceError(f"The graphical lasso did not converge at a penalty of {penalty:.3g}.")
    fill_precision(estimate, coefficients, zero, precision)
    return precision


def penalty_grid(sample: np.ndarray, n_rows: int) -> np.ndarray:
    """Return the penalties to try, from the smallest that gives an empty graph downwards."""
    return off_diagonal_size(sample)[1] * (_SHORT_GRID if len(sample) > n_rows else _LONG_GRID)


@kernel
def deviance(moments: np.ndarray, precision: np.ndarray) -> float:
    """Return minus twice the zero-mean Gaussian log-likelihood of one sample, up to a constant."""
    trace = 0.0
    for j in range(len(moments)):
        for k in range(len(moments)):
            trace += moments[j, k] * precision[j, k]
    return trace - log_determinant(precision)


@kernel
def _search(
    sample: np.ndarray, moments: np.ndarray, n_rows: int, grid: np.ndarray, full_path: bool, best: np.ndarray
) -> bool:
    """Scout the path at a loose tolerance, then converge wherever the BIC could be the smallest."""
    size, steps = len(sample), len(grid)
    estimates, coefficients = [], []
    precision = np.empty((size, size))
    scale = off_diagonal_size(sample)[0]
    edge_cost = np.log(n_rows)
    floors = np.full(steps, np.inf)  # how low each BIC might turn out once converged
    scouted_best, best_step, previous = np.inf, 0, np.inf
    for step in range(steps):
        estimate, betas = padded(size, size), np.empty((size, size))
        estimates.append(estimate)
        coefficients.append(betas)
        if step == 0:
            cold_start(sample, grid[0], estimate, betas)
        else:
            restart(sample, grid[step] / grid[step - 1], estimates[step - 1], estimate)
            copy_into(coefficients[step - 1], betas)
        loose = min(SCOUTING_TOLERANCE * scale, SCOUTING_SHARE * grid[step])
        if not solve(sample, grid[step], loose, estimate, betas):
            return False
        edges = fill_precision(estimate, betas, ZERO, precision)
        score = n_rows * deviance(moments, precision) + edge_cost * edges
        doubtful = full_path or not np.isfinite(score)
        floors[step] = -np.inf if doubtful else score - edge_cost * (SLACK_EDGES + SLACK_SHARE * edges)
        if score < scouted_best:
            scouted_best, best_step = score, step
        hopeless = np.isfinite(score) and score - scouted_best > edge_cost * (HOPELESS_EDGES + HOPELESS_PER_GENE * size)
        # In a large, tight set the BIC rises before it falls.
        may_leave = not full_path and step >= FIRST_STEPS and score >= previous
        if may_leave and (hopeless or step - best_step >= PATIENCE):
            break
        previous = score
    lowest = np.inf
    for turn in range(steps):
        step = (best_step + turn) % steps
        if floors[step] >= lowest:
            continue
        if not solve(sample, grid[step], TOLERANCE * scale, estimates[step], coefficients[step]):
            return False
        edges = fill_precision(estimates[step], coefficients[step], ZERO, precision)
        score = n_rows * deviance(moments, precision) + edge_cost * edges
        if score < lowest:
            lowest = score
            copy_into(precision, best)
    return lowest < np.inf


def precision_by_bic(rows: np.ndarray, full_path: bool = False, n_draws: int = 1) -> np.ndarray:
    """Return the graphical lasso's precision matrix at the penalty with the smallest BIC.

    The rows may be several draws of the same samples, which count as one.
    """
    sample, n_samples = covariance(rows), len(rows) // n_draws
    grid = penalty_grid(sample, n_samples)
    if grid[0] == 0.0:
        return np.diag(1.0 / sample.diagonal())
    precision = np.empty_like(sample)
    if not _search(sample, second_moments(rows), n_samples, grid, full_path, precision):
        raise ConvergenceError("The graphical lasso did not converge along its path.")
    return precision
