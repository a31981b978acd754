"""The maximum-likelihood covariance whose inverse is zero outside a graph."""

from typing import NamedTuple

import numpy as np

from netgsa.networks.glasso import ConvergenceError, fill_precision
from netgsa.networks.linalg import WIDTH, eliminate, log_determinant, padded, replace_column, subtract_scaled
from netgsa.runtime.compiled import inner_kernel, kernel

TOLERANCE = 1e-4  # the likelihood's error is of the order of its square
RIDGE = 1e-10  # makes the start positive definite when genes outnumber samples
SINGULAR = 1e-7  # a gene with less unexplained variance is a function of its neighbours
SWEEPS_TO_LEAVE_SINGULARITY = 50
MAX_SWEEPS = 5000


class Fit(NamedTuple):
    """A Gaussian model on one graph."""

    covariance: np.ndarray
    precision: np.ndarray
    log_determinant: float  # of the covariance


@inner_kernel
def _regress_on_neighbours(
    estimate: np.ndarray, neighbours: np.ndarray, gene: int, beta: np.ndarray, block: np.ndarray, fitted: np.ndarray
) -> float:
    """Solve least squares under the current estimate. Return the residual variance, or 0 if singular."""
    count = len(neighbours)
    for i in range(count):
        row = estimate[neighbours[i]]
        for k in range(i - i % WIDTH, count):
            block[i, k] = row[neighbours[k]]
        block[i, count] = row[gene]
    if not eliminate(block, count, count + 1):
        return 0.0
    for k in range(len(fitted)):
        fitted[k] = 0.0
    for i in range(count - 1, -1, -1):
        value = block[i, count] / block[i, i]
        beta[neighbours[i]] = value
        for k in range(i):
            block[k, count] -= block[k, i] * value
        subtract_scaled(fitted, -value, estimate[neighbours[i]], 0, len(estimate))
    for k in neighbours:
        fitted[k] = estimate[gene, k]
    return estimate[gene, gene] - fitted[gene]


@kernel
def _complete(estimate: np.ndarray, graph: np.ndarray, coefficients: np.ndarray) -> bool:
    """Fill in the entries outside the graph so that the determinant is largest."""
    size = len(estimate)
    block, fitted = padded(size, size), padded(1, size)[0]
    neighbours = [np.flatnonzero(row).view(np.uint64) for row in graph]
    for sweep in range(MAX_SWEEPS):
        change, least_residual = 0.0, 1.0
        for gene in range(size):
            residual = _regress_on_neighbours(estimate, neighbours[gene], gene, coefficients[gene], block, fitted)
            if not residual > 0.0:
                return False
            least_residual = min(least_residual, residual)
            change = max(change, replace_column(estimate, gene, fitted))
        if change <= TOLERANCE * size * least_residual:
            return least_residual > SINGULAR
        if least_residual <= SINGULAR and sweep >= SWEEPS_TO_LEAVE_SINGULARITY:
            return False
    return False


@kernel
def _fit_correlations(moments: np.ndarray, graph: np.ndarray, estimate: np.ndarray, precision: np.ndarray) -> float:
    """Fit on the scale of correlations, and scale back. Returns the log determinant, or minus infinity."""
    size = len(moments)
    spread, coefficients = np.empty(size), np.zeros((size, size))
    for j in range(size):
        spread[j] = np.sqrt(moments[j, j])
        if not spread[j] > 0.0:
            return -np.inf
        for k in range(j):
            estimate[j, k] = estimate[k, j] = moments[j, k] / (spread[j] * spread[k])
        estimate[j, j] = 1.0 + RIDGE
    if not _complete(estimate, graph, coefficients):
        return -np.inf
    fill_precision(estimate, coefficients, 0.0, precision)
    log_det = log_determinant(estimate)
    for j in range(size):
        log_det += 2.0 * np.log(spread[j])
        for k in range(size):
            estimate[j, k] *= spread[j] * spread[k]
            precision[j, k] /= spread[j] * spread[k]
    return log_det


def constrained_fit(moments: np.ndarray, graph: np.ndarray) -> Fit:
    """Fit the model. Raise ConvergenceError if the graph is too dense for the data, or a gene is zero throughout."""
    estimate, precision = padded(*moments.shape), np.empty(moments.shape)
    log_det = _fit_correlations(moments, graph, estimate, precision)
    if log_det == -np.inf:
        raise ConvergenceError("The constrained fit is singular or did not converge.")
    return Fit(estimate[:, : len(moments)], precision, log_det)
