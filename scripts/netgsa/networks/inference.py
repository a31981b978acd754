"""The six ways to infer a graph. A graph is a symmetric boolean matrix with a false diagonal."""

import numpy as np

from netgsa.networks.bic import precision_by_bic
from netgsa.networks.crossvalidation import neighbourhoods_by_cv, precision_by_cv
from netgsa.networks.moments import partial_correlations

SAMPLES_PER_PREDICTOR = 5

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
