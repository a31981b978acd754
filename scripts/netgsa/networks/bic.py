"""Choosing the graphical lasso's penalty by BIC."""

import numpy as np

from netgsa.networks import glasso
from netgsa.networks.glasso import TOLERANCE, ZERO, cold_start, fill_precision, restart, solve
from netgsa.networks.lasso import workspace
from netgsa.networks.linalg import copy_into, log_determinant
from netgsa.networks.moments import covariance, second_moments
from netgsa.runtime.compiled import kernel

GRID_SIZE = 20
PATIENCE = 5  # penalties in a row without a better BIC before the path is left
FIRST_STEPS = 5  # penalties that are always tried
SCOUTING_TOLERANCE = 3e-2  # times the mean absolute covariance
SCOUTING_SHARE = 1e-2  # of the penalty, which is the tighter limit towards the dense end
# These margins are in units of one edge's cost in the BIC.
SLACK_EDGES, SLACK_SHARE = 2.0, 0.02  # how far a scouted BIC may fall once it has converged
HOPELESS_EDGES, HOPELESS_PER_GENE = 10.0, 0.5  # a BIC this far above the best does not come back
_SHORT_GRID, _LONG_GRID = (end ** np.linspace(0.0, 1.0, GRID_SIZE) for end in (0.01, 0.001))


def penalty_grid(sample: np.ndarray, n_rows: int) -> np.ndarray:
    """Return the penalties to try, from the smallest that gives an empty graph downwards."""
    return glasso.off_diagonal_size(sample)[1] * (_SHORT_GRID if len(sample) > n_rows else _LONG_GRID)


@kernel
def deviance(moments: np.ndarray, precision: np.ndarray, scratch: np.ndarray) -> float:
    """Return minus twice the zero-mean Gaussian log-likelihood of one sample, up to a constant."""
    trace = 0.0
    for j in range(len(moments)):
        for k in range(len(moments)):
            trace += moments[j, k] * precision[j, k]
    return trace - log_determinant(precision, scratch)


@kernel
def _search(
    sample: np.ndarray, moments: np.ndarray, n_rows: int, grid: np.ndarray, full_path: bool, best: np.ndarray
) -> bool:
    """Scout the path at a loose tolerance, then converge wherever the BIC could be the smallest."""
    size, steps = len(sample), len(grid)
    estimates, coefficients = np.empty((steps, size, size)), np.empty((steps, size, size))
    precision, scratch = np.empty((size, size)), np.empty((size, size))
    work = workspace(size)
    scale = glasso.off_diagonal_size(sample)[0]
    edge_cost = np.log(n_rows)
    floors = np.full(steps, np.inf)  # how low each BIC might turn out once converged
    scouted_best, best_step, previous = np.inf, 0, np.inf
    for step in range(steps):
        estimate, betas = estimates[step], coefficients[step]
        if step == 0:
            cold_start(sample, grid[0], estimate, betas)
        else:
            restart(sample, grid[step] / grid[step - 1], estimates[step - 1], estimate)
            copy_into(coefficients[step - 1], betas)
        loose = min(SCOUTING_TOLERANCE * scale, SCOUTING_SHARE * grid[step])
        if not solve(sample, grid[step], loose, estimate, betas, work):
            return False
        edges = fill_precision(estimate, betas, ZERO, precision)
        score = n_rows * deviance(moments, precision, scratch) + edge_cost * edges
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
        if not solve(sample, grid[step], TOLERANCE * scale, estimates[step], coefficients[step], work):
            return False
        edges = fill_precision(estimates[step], coefficients[step], ZERO, precision)
        score = n_rows * deviance(moments, precision, scratch) + edge_cost * edges
        if score < lowest:
            lowest = score
            copy_into(precision, best)
    return lowest < np.inf


def precision_by_bic(rows: np.ndarray, full_path: bool = False) -> np.ndarray:
    """Return the graphical lasso's precision matrix at the penalty with the smallest BIC."""
    sample = covariance(rows)
    grid = penalty_grid(sample, len(rows))
    if grid[0] == 0.0:
        return np.diag(1.0 / sample.diagonal())
    precision = np.empty_like(sample)
    if not _search(sample, second_moments(rows), len(rows), grid, full_path, precision):
        raise glasso.ConvergenceError("The graphical lasso did not converge along its path.")
    return precision
