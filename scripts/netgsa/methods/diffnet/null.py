"""DiffNet's null distribution: its weights, and bounds on a p-value that need no weights."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from netgsa.methods.diffnet.tail import weighted_chi2_tail
from netgsa.networks.glasso import ConvergenceError
from netgsa.runtime.compiled import kernel

LARGEST_EXACT = 100  # beyond this many eigenvalues, four moments stand in for them
LARGEST_SINGLE_CONDITION = 1000.0  # of the correlations; beyond it, single precision is not enough
_LOW_RANK = 0.8  # of the matrix's size, up to which working with its factors is quicker
_NEGLIGIBLE_TRACE = 1e-3
_ONE_EIGENVALUE = 1e-5  # eigenvalues that vary less than this are taken as one

SHRINKAGE_MARGIN = 0.04  # beyond the range of the first splits

_TILTS = np.geomspace(0.01, 0.49, 24)
_LOG_ABOVE, _LOG_BELOW = np.log1p(2.0 * _TILTS), np.log1p(-2.0 * _TILTS)


class NullWeights(NamedTuple):
    """The null distribution, as a weighted sum of chi-squares."""

    weights: np.ndarray
    counts: np.ndarray  # the degrees of freedom that go with each weight


class Spectrum(NamedTuple):
    """Eigenvalues of I - M, and how often each occurs."""

    values: np.ndarray
    counts: np.ndarray

    @property
    def trace(self) -> float:
        """Add them up."""
        return float(self.values @ self.counts)


class _Unexplained(NamedTuple):
    """I - M, as a multiple of the identity, plus F F' times a weight for each factor F."""

    size: int
    identity: float
    factors: list[tuple[float, np.ndarray]]

    def lower_triangle(self, dtype: np.dtype) -> np.ndarray:
        """Multiply it out."""
        result = np.zeros((self.size, self.size), dtype, order="F")
        result.flat[:: self.size + 1] = self.identity
        for weight, factor in self.factors:
            result += blas.get_blas_funcs("syrk", (factor,))(weight, factor, lower=1)
        return result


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
) -> _Unexplained:
    """Return I - M, on the joint edges that a group's graph lacks."""
    only_x, neither, only_y = (
        _pairs(joint & part, False) for part in (graph_x > graph_y, ~(graph_x | graph_y), graph_y > graph_x)
    )
    # In this order, the edges that either group lacks form one block.
    edges = np.concatenate([only_x, neither, only_y])
    if not len(edges):
        return _Unexplained(0, 0.0, [])
    shared = graph_x & graph_y & joint
    common = _pairs(shared, True)
    whitener = _factor(covariance, np.concatenate([common, edges]))
    solve = blas.get_blas_funcs("trsm", (covariance,))
    identity, factors = 0.0, []
    for graph, share, start, lacking in (
        (graph_x, share_x, len(only_x), edges[len(only_x) :]),
        (graph_y, 1.0 - share_x, 0, edges[: len(edges) - len(only_y)]),
    ):
        group_edges = _pairs(graph > shared, False)
        # What a model loses has the rank of the edges that it lacks; what it keeps, of its own. Take the smaller.
        if len(group_edges) < len(lacking):
            identity += share
            if len(group_edges):
                factors.append((-share, _explained(covariance, common, edges, whitener, group_edges)))
        elif len(lacking):
            lost = np.zeros((len(edges), len(lacking)), covariance.dtype, "F")
            corner = len(common) + start
            lost[start : start + len(lacking)] = _residual_factor(covariance, _pairs(graph, True), lacking)
            lost[start:] = solve(1.0, whitener[corner:, corner:], lost[start:], lower=1, overwrite_b=1)
            factors.append((share, lost))
    return _Unexplained(len(edges), identity, factors)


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


def _traces_of_powers(matrix: np.ndarray, square: np.ndarray, is_symmetric: bool) -> np.ndarray:
    across, square_across = (matrix, square) if is_symmetric else (matrix.T.copy(), square.T.copy())
    diagonals = [matrix.diagonal(), square.diagonal(), np.vecdot(square, across), np.vecdot(square, square_across)]
    return np.sum(diagonals, axis=1, dtype=float)


def _power_sums(unexplained: _Unexplained, dtype: np.dtype) -> np.ndarray:
    """Return the sums of the eigenvalues' first four powers."""
    size, identity, factors = unexplained
    widths = [factor.shape[1] for _, factor in factors]
    if not factors or sum(widths) > _LOW_RANK * size:
        lower = unexplained.lower_triangle(dtype)
        matrix = lower + lower.T
        np.fill_diagonal(matrix, lower.diagonal())
        return _traces_of_powers(matrix, matrix @ matrix.T, is_symmetric=True)
    # F W F' has the eigenvalues of the smaller W F' F, and zeros.
    joined = np.concatenate([factor.T for _, factor in factors])
    small = joined @ joined.T
    small *= np.repeat([weight for weight, _ in factors], widths).astype(dtype)[:, None]
    small.flat[:: len(small) + 1] += identity
    of_the_rest = (size - len(small)) * identity ** np.arange(1, 5)
    return _traces_of_powers(small, small @ small, is_symmetric=False) + of_the_rest


def _matching_spectrum(power_sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Find two eigenvalues, with multiplicities, that have these first four power sums."""
    total, *higher = power_sums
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


def plain_spectrum(graph_x: np.ndarray, graph_y: np.ndarray, joint: np.ndarray, share_x: float) -> Spectrum:
    """Return the eigenvalues that I - M would have among uncorrelated genes. Correlations only lower their sum."""
    lacking_x, lacking_y = joint > graph_x, joint > graph_y
    counts = [np.count_nonzero(part) for part in (lacking_x, lacking_y, lacking_x & lacking_y)]
    return Spectrum(np.array([share_x, 1.0 - share_x, 1.0]), (counts - counts[2] * np.array([1, 1, 0])) / 2)


def _in_pairs(values: np.ndarray, counts: np.ndarray, extra: int) -> NullWeights:
    """Give each eigenvalue its two weights, and add the k weights of 1."""
    roots = np.sqrt(np.clip(values, 0.0, 1.0))
    return NullWeights(
        np.concatenate([roots, -roots, [-1.0 if extra < 0 else 1.0]]),
        np.concatenate([counts, counts, [abs(extra)]]),
    )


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
    exact = exact or int(np.count_nonzero(joint > (graph_x & graph_y))) // 2 <= LARGEST_EXACT
    working = covariance if exact else _in_working_precision(covariance)
    unexplained = _unexplained(working, graph_x, graph_y, joint, share_x)
    if exact:
        values = np.linalg.eigvalsh(unexplained.lower_triangle(working.dtype))[: unexplained.size - ones_removed]
        counts = np.ones(len(values))
    else:
        values, counts = _matching_spectrum(_power_sums(unexplained, working.dtype) - ones_removed)
    return _in_pairs(values, counts, extra)


def is_surely_above(level: float, statistic: float, extra: int, plain: Spectrum) -> bool:
    """Say whether a bound shows the p-value to be above `level`. False decides nothing."""
    # The pairs' sum is symmetric, so half of the time it adds to the k chi-squares.
    if level < 0.5 and weighted_chi2_tail(statistic, np.sign([extra]), np.abs([extra])) > 2.0 * level:
        return True
    if statistic >= extra or level >= 1.0:
        return False
    # Below the mean, Chernoff's bound holds the lower tail. For a given trace, it is weakest where every w is 1.
    log_tails = _TILTS * statistic - 0.5 * (plain.trace + extra) * _LOG_ABOVE - 0.5 * plain.trace * _LOG_BELOW
    return bool(log_tails.min() < math.log1p(-level))


def shrinkage_of(null: NullWeights, extra: int, plain: Spectrum) -> float:
    """Return the trace of I - M, as a share of what it would be among uncorrelated genes."""
    return float(null.weights**2 @ null.counts - extra) / 2 / plain.trace if plain.trace else np.nan


def likely_p_values(statistic: float, extra: int, plain: Spectrum, shrinkages: Sequence[float]) -> list[float]:
    """Return two p-values that enclose the true one, if the trace has shrunk about as in these other splits."""
    least, most = min(shrinkages) - SHRINKAGE_MARGIN, min(1.0, max(shrinkages) + SHRINKAGE_MARGIN)
    counts = plain.counts - [0, 0, max(0, -extra)]  # as in `null_weights`
    lowest = _in_pairs(plain.values * least, counts, extra)
    highest = _in_pairs(plain.values, counts * most, extra)
    return [weighted_chi2_tail(statistic, *null) for null in (lowest, highest)]
