"""The ways to infer a graph, and the cross-validation that two of them share."""

from collections.abc import Callable, Iterator

import numpy as np

from netgsa.networks import glasso
from netgsa.networks.glasso import deviance, penalty_grid, precision_by_bic
from netgsa.networks.lasso import regress_all
from netgsa.networks.linalg import padded
from netgsa.networks.ranks import covariance, partial_correlations, second_moments

FOLDS = 10
PATIENCE = 2  # unlike the BIC, a held-out loss has no jumps
FOLD_TOLERANCE = 3e-3  # the folds only rank penalties; the final fit converges fully

LossPath = Callable[[np.ndarray, np.ndarray, np.ndarray, float], Iterator[float]]


SAMPLES_PER_PREDICTOR = 5


def _glasso_losses(training: np.ndarray, held_out: np.ndarray, grid: np.ndarray, tolerance: float) -> Iterator[float]:
    sample, moments = covariance(training), second_moments(held_out)
    estimate, (coefficients, precision) = padded(*sample.shape), np.empty((2, *sample.shape))
    limit = tolerance * glasso.off_diagonal_size(sample)[0]
    glasso.cold_start(sample, grid[0], estimate, coefficients)
    for previous, penalty in zip([grid[0], *grid], grid):
        glasso.restart(sample, penalty / previous, estimate, estimate)
        if not glasso.solve(sample, penalty, limit, estimate, coefficients):
            raise glasso.ConvergenceError("The graphical lasso did not converge in a fold.")
        glasso.fill_precision(estimate, coefficients, glasso.ZERO, precision)
        yield len(held_out) * deviance(moments, precision)


def _regress(sample: np.ndarray, penalty: float, tolerance: float, coefficients: np.ndarray) -> None:
    if not regress_all(sample, penalty, tolerance * glasso.off_diagonal_size(sample)[0], coefficients):
        raise glasso.ConvergenceError(f"A lasso regression did not converge at a penalty of {penalty:.3g}.")


def _regression_losses(
    training: np.ndarray, held_out: np.ndarray, grid: np.ndarray, tolerance: float
) -> Iterator[float]:
    sample = covariance(training)
    coefficients = np.zeros_like(sample)
    for penalty in grid:
        _regress(sample, penalty, tolerance, coefficients)
        yield float(np.square(held_out - held_out @ coefficients.T).sum())


def _best_penalty(rows: np.ndarray, losses: LossPath, full_path: bool) -> float:
    grid = penalty_grid(covariance(rows), len(rows))
    if grid[0] == 0.0:
        return 0.0
    # Rows arrive in random order, and dealing them in turn spreads stacked groups over the folds.
    folds = np.arange(len(rows)) % FOLDS
    tolerance = glasso.TOLERANCE if full_path else FOLD_TOLERANCE
    paths = [losses(rows[folds != fold], rows[folds == fold], grid, tolerance) for fold in np.unique(folds)]
    lowest, best = np.inf, 0
    for step, fold_losses in enumerate(zip(*paths)):
        if (loss := sum(fold_losses)) < lowest:
            lowest, best = loss, step
        if step - best >= PATIENCE and not full_path:
            break
    return float(grid[best])


def precision_by_cv(rows: np.ndarray, full_path: bool = False) -> np.ndarray:
    """Return the graphical lasso's precision matrix at the penalty with the largest held-out likelihood."""
    penalty = _best_penalty(rows, _glasso_losses, full_path)
    return glasso.graphical_lasso(covariance(rows), penalty, zero=glasso.ZERO)


def neighbourhoods_by_cv(rows: np.ndarray, full_path: bool = False) -> np.ndarray:
    """Return each gene's lasso coefficients, as a row, at the shared penalty with the smallest held-out error."""
    sample = covariance(rows)
    coefficients = np.zeros_like(sample)
    _regress(sample, _best_penalty(rows, _regression_losses, full_path), glasso.TOLERANCE, coefficients)
    return coefficients


PRECISION_ESTIMATORS = {"gl-bic": precision_by_bic, "gl-cv": precision_by_cv}


def support(precision: np.ndarray) -> np.ndarray:
    """Return the graph of a precision matrix's non-zero entries."""
    graph = precision != 0.0
    np.fill_diagonal(graph, False)
    return graph


def thresholded_support(precision: np.ndarray, n_rows: int) -> np.ndarray:
    """Keep only as many of the strongest edges as the rows can bear: the paper's adaptive thresholding."""
    most = n_rows * len(precision) // (2 * SAMPLES_PER_PREDICTOR)
    graph = support(precision)
    if np.count_nonzero(graph) > 2 * most:
        first, second = np.nonzero(np.triu(graph))
        weakest = np.argsort(-np.abs(partial_correlations(precision)[first, second]), kind="stable")[most:]
        graph[first[weakest], second[weakest]] = graph[second[weakest], first[weakest]] = False
    return graph


def infer_graph(rows: np.ndarray, method: str = "gl-bic-at", full_path: bool = False) -> np.ndarray:
    """Infer a graph from samples × genes by the named method. Raise ConvergenceError where a solver fails."""
    if method == "shrink":
        # SciPy's optimisers take half a second to load, in every job.
        from netgsa.networks.shrinkage import shrinkage_graph

        return shrinkage_graph(rows)
    if method == "mb-cv":
        selected = neighbourhoods_by_cv(rows, full_path) != 0.0
        return selected | selected.T
    precision = PRECISION_ESTIMATORS[method.removesuffix("-at")](rows, full_path)
    return thresholded_support(precision, len(rows)) if method.endswith("-at") else support(precision)
