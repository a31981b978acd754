"""The maximum-likelihood covariance whose inverse is zero outside a graph."""

from typing import NamedTuple

import numpy as np

from netgsa.networks.glasso import ConvergenceError, Workspace, fill_precision, workspace
from netgsa.networks.linalg import (
    cholesky,
    combine_rows,
    gather_block,
    log_determinant,
    replace_column,
    solve_factored,
)
from netgsa.runtime.compiled import inner_kernel, kernel

TOLERANCE = 1e-5  # the likelihood's error is of the order of its square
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
    estimate: np.ndarray, graph: np.ndarray, gene: int, coefficients: np.ndarray, work: Workspace
) -> float:
    """Solve least squares under the current estimate. Return the residual variance, or 0 if singular."""
    fitted, neighbours, block, beta, _, _ = work
    count = 0
    for k in range(len(graph)):
        neighbours[count], beta[count] = k, estimate[gene, k]
        count += graph[gene, k]
    gather_block(estimate, neighbours, count, block)
    if not cholesky(block, count, block):
        return 0.0
    solve_factored(block, count, beta)
    combine_rows(estimate, neighbours, beta, count, fitted)
    for i in range(count):
        coefficients[gene, neighbours[i]] = beta[i]
        fitted[neighbours[i]] = estimate[gene, neighbours[i]]
    return estimate[gene, gene] - fitted[gene]


@kernel
def _complete(estimate: np.ndarray, graph: np.ndarray, coefficients: np.ndarray) -> bool:
    """Fill in the entries outside the graph so that the determinant is largest."""
    size = len(estimate)
    work = workspace(size)
    for sweep in range(MAX_SWEEPS):
        change, least_residual = 0.0, 1.0
        for gene in range(size):
            residual = _regress_on_neighbours(estimate, graph, gene, coefficients, work)
            if not residual > 0.0:
                return False
            least_residual = min(least_residual, residual)
            change = max(change, replace_column(estimate, gene, work[0]))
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
    log_det = log_determinant(estimate, coefficients)
    for j in range(size):
        log_det += 2.0 * np.log(spread[j])
        for k in range(size):
            estimate[j, k] *= spread[j] * spread[k]
            precision[j, k] /= spread[j] * spread[k]
    return log_det


def constrained_fit(moments: np.ndarray, graph: np.ndarray) -> Fit:
    """Fit the model. Raise ConvergenceError if the graph is too dense for the data, or a gene is zero throughout."""
    estimate, precision = np.empty(moments.shape), np.empty(moments.shape)
    log_det = _fit_correlations(moments, graph, estimate, precision)
    if log_det == -np.inf:
        raise ConvergenceError("The constrained fit is singular or did not converge.")
    return Fit(estimate, precision, log_det)
