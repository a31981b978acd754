"""The weights of DiffNet's null distribution.

Each eigenvalue a of I - M (see docs/method.md) gives the weights +sqrt(a) and -sqrt(a). I - M is the
share of the joint model's information that the groups' models cannot express. It vanishes on the
parameters that all three graphs have, so only the others enter the eigenproblem.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from netgsa.networks.glasso import ConvergenceError
from netgsa.runtime.compiled import kernel

LARGEST_EXACT = 100  # beyond this many eigenvalues, four moments stand in for them
LARGEST_SINGLE_CONDITION = 1000.0  # of the correlations; beyond it, single precision is not enough
_NEGLIGIBLE_TRACE = 1e-3
_ONE_EIGENVALUE = 1e-5  # eigenvalues that vary less than this are taken as one


class NullWeights(NamedTuple):
    """The null distribution, as a weighted sum of chi-squares."""

    weights: np.ndarray
    counts: np.ndarray  # the degrees of freedom that go with each weight


@kernel
def _pairs(graph: np.ndarray, diagonal: bool) -> np.ndarray:
    """List a graph's edges as rows of two genes, with or without each gene paired with itself."""
    pairs = np.empty((len(graph) * (len(graph) + 1) // 2 + 1, 2), np.uint32)
    count = 0
    for j in range(len(graph)):
        for k in range(j + 1):
            pairs[count, 0], pairs[count, 1] = j, k
            count += diagonal if j == k else graph[j, k]
    return pairs[:count]


@kernel
def _information(
    covariance: np.ndarray, rows: np.ndarray, columns: np.ndarray, upper: bool, result: np.ndarray
) -> None:
    """Fill the information between two lists of pairs, or only its upper triangle. LAPACK reads it transposed."""
    for row in range(len(rows)):
        first, second = covariance[rows[row, 0]], covariance[rows[row, 1]]
        start = row if upper else 0
        out, rest = result[row, start:], columns[start:]
        for i in range(len(rest)):
            a, b = rest[i, 0], rest[i, 1]
            out[i] = first[a] * second[b] + first[b] * second[a]


def _factor(covariance: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """Return the lower Cholesky factor of these parameters' information."""
    information = np.zeros((len(pairs), len(pairs)), covariance.dtype)
    _information(covariance, pairs, pairs, True, information)
    factorise = lapack.get_lapack_funcs("potrf", (covariance,))
    factor, failed = factorise(information.T, lower=1, overwrite_a=1, clean=0)
    if failed:
        raise ConvergenceError("The information matrix is singular.")
    return factor


def _residual_factor(covariance: np.ndarray, given: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Return the Cholesky factor of the information left in `edges` once the parameters `given` are known."""
    return _factor(covariance, np.concatenate([given, edges]))[len(given) :, len(given) :]


def _explained(
    covariance: np.ndarray, common: np.ndarray, edges: np.ndarray, whitener: np.ndarray, group_edges: np.ndarray
) -> np.ndarray:
    """Return U, where U U' is the share of the information in `edges` that a group's edges express."""
    solve = blas.get_blas_funcs("trsm", (covariance,))
    cross = np.empty((len(group_edges), len(whitener)), covariance.dtype)
    _information(covariance, group_edges, np.concatenate([common, edges]), False, cross)
    whitened = solve(1.0, whitener, cross.T, lower=1, overwrite_b=1)[len(common) :]
    return solve(1.0, _residual_factor(covariance, common, group_edges), whitened, lower=1, side=1, trans_a=1)


def _unexplained(
    covariance: np.ndarray, graph_x: np.ndarray, graph_y: np.ndarray, joint: np.ndarray, share_x: float
) -> np.ndarray:
    """Return the lower triangle of I - M, on the joint edges that a group's graph lacks."""
    only_x, neither, only_y = (
        _pairs(joint & part, False) for part in (graph_x > graph_y, ~(graph_x | graph_y), graph_y > graph_x)
    )
    # In this order, the edges that either group lacks form one block.
    edges = np.concatenate([only_x, neither, only_y])
    result = np.zeros((len(edges), len(edges)), covariance.dtype, order="F")
    if not len(edges):
        return result
    shared = graph_x & graph_y & joint
    common = _pairs(shared, True)
    whitener = _factor(covariance, np.concatenate([common, edges]))
    solve, square = blas.get_blas_funcs(("trsm", "syrk"), (covariance,))
    for graph, share, start, lacking in (
        (graph_x, share_x, len(only_x), edges[len(only_x) :]),
        (graph_y, 1.0 - share_x, 0, edges[: len(edges) - len(only_y)]),
    ):
        group_edges = _pairs(graph > shared, False)
        # What a model loses has the rank of the edges that it lacks; what it keeps, of its own. Take the smaller.
        if len(group_edges) < len(lacking):
            result.flat[:: len(edges) + 1] += share
            if len(group_edges):
                result -= square(share, _explained(covariance, common, edges, whitener, group_edges), lower=1)
        elif len(lacking):
            lost = np.zeros((len(edges) - start, len(lacking)), covariance.dtype, "F")
            corner = len(common) + start
            lost[: len(lacking)] = _residual_factor(covariance, _pairs(graph, True), lacking)
            whitened = solve(1.0, whitener[corner:, corner:], lost, lower=1, overwrite_b=1)
            result[start:, start:] += square(share, whitened, lower=1)
    return result


def _in_working_precision(covariance: np.ndarray) -> np.ndarray:
    """Return the correlations, in single precision where rounding cannot move an eigenvalue of I - M far.

    On any set of parameters, the information's condition number is at most twice the square of theirs.
    """
    spread = np.sqrt(covariance.diagonal())
    correlation = covariance / spread / spread[:, None]
    values = np.linalg.eigvalsh(correlation)
    if values[-1] > LARGEST_SINGLE_CONDITION * values[0]:
        return correlation
    # Products of tinier values would be subnormal, which processors handle very slowly.
    return np.where(np.abs(correlation) < 1e-8, 0.0, correlation).astype(np.float32)


def _matching_spectrum(lower: np.ndarray, ones_removed: int) -> tuple[np.ndarray, np.ndarray]:
    """Find two eigenvalues, with multiplicities, whose first four power sums are those of the matrix."""
    matrix = lower + lower.T
    np.fill_diagonal(matrix, lower.diagonal())
    square = matrix @ matrix.T
    diagonals = [matrix.diagonal(), square.diagonal(), np.vecdot(square, matrix), np.vecdot(square, square)]
    total, *higher = np.sum(diagonals, axis=1, dtype=float) - ones_removed
    if total < _NEGLIGIBLE_TRACE:
        return np.empty(0), np.empty(0)
    # Gauss quadrature for the measure that gives each eigenvalue a mass equal to itself.
    mean, second, third = np.array(higher) / total
    variance = second - mean**2
    if variance < _ONE_EIGENVALUE:
        return np.array([mean]), np.array([total / mean])
    skew = (third - 3.0 * mean * variance - mean**3) / variance
    offsets = (skew + np.array([-1.0, 1.0]) * np.sqrt(skew**2 + 4.0 * variance)) / 2.0
    nodes = np.clip(mean + offsets, 1e-12, 1.0)
    return nodes, total * np.abs(offsets[::-1]) / np.ptp(offsets) / nodes


def extra_parameters(graph_x: np.ndarray, graph_y: np.ndarray, joint: np.ndarray) -> int:
    """Count k: how many more parameters the two separate models have than the joint one."""
    ends = np.count_nonzero(graph_x) + np.count_nonzero(graph_y) - np.count_nonzero(joint)
    return int(len(joint) + ends // 2)


def unshared_edges(graph_x: np.ndarray, graph_y: np.ndarray, joint: np.ndarray) -> int:
    """Count the joint edges that a group's graph lacks. There is an eigenvalue for each."""
    return int(np.count_nonzero(joint > (graph_x & graph_y))) // 2


def null_weights(
    covariance: np.ndarray,
    graph_x: np.ndarray,
    graph_y: np.ndarray,
    joint: np.ndarray,
    share_x: float,
    exact: bool = False,
) -> NullWeights:
    """Compute the null distribution from the fitted joint covariance and x's share of the samples."""
    extra = extra_parameters(graph_x, graph_y, joint)
    # With k < 0, that many eigenvalues are 1 and keep only their negative weight.
    ones_removed = max(0, -extra)
    exact = exact or unshared_edges(graph_x, graph_y, joint) <= LARGEST_EXACT
    working = covariance if exact else _in_working_precision(covariance)
    unexplained = _unexplained(working, graph_x, graph_y, joint, share_x)
    if exact:
        values = np.linalg.eigvalsh(unexplained)[: len(unexplained) - ones_removed]
        counts = np.ones(len(values))
    else:
        values, counts = _matching_spectrum(unexplained, ones_removed)
    roots = np.sqrt(np.clip(values, 0.0, 1.0))
    return NullWeights(
        np.concatenate([roots, -roots, [-1.0 if extra < 0 else 1.0]]),
        np.concatenate([counts, counts, [abs(extra)]]),
    )
