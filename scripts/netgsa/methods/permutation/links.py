"""How each pair of a set's genes changed."""

from dataclasses import dataclass

import numpy as np

from netgsa.design import LARGEST_CORRELATION, Design
from netgsa.methods.permutation.records import Z_95, Scores
from netgsa.methods.permutation.scores import ScoreTable, ranked_again
from netgsa.networks.linalg import padded, subtract_scaled
from netgsa.networks.ranks import partial_correlations
from netgsa.runtime.compiled import kernel

SAMPLES_PER_NEIGHBOUR = 5
WORDS = ("reversed", "gained", "lost", "stronger", "weaker")
_EXPLAINED = 1e-8  # a gene with less variance left adds nothing to those before it


@dataclass
class Links:
    """A set's pairs, with one entry or column for each, in the order of the lower triangle."""

    first: np.ndarray  # positions among the set's genes
    second: np.ndarray
    partial: np.ndarray  # groups × pairs
    correlation: np.ndarray
    z: np.ndarray  # of the partial correlation; without a sign where the design has no direction
    correlation_z: np.ndarray

    def gene_shares(self) -> np.ndarray:
        """Return each gene's part of the summed z², with a pair's shared between its two genes."""
        sums = np.bincount(np.concatenate([self.first, self.second]), np.tile(self.z**2, 2))
        return sums / sums.sum() if sums.any() else sums


def least_detectable(n_samples: int | np.ndarray) -> np.ndarray:
    """Return the weakest correlation that so many samples tell from 0, at the 5% level."""
    return np.tanh(Z_95 / np.sqrt(n_samples - 3))


def describe_changes(partial_x: np.ndarray, partial_y: np.ndarray, n_smaller: int) -> np.ndarray:
    """Return positions in WORDS, for x against y. A link is present where the smaller group could detect it."""
    threshold = least_detectable(n_smaller)
    in_x, in_y = np.abs(partial_x) > threshold, np.abs(partial_y) > threshold
    cases = [
        in_x & in_y & (partial_x * partial_y < 0),
        in_x & ~in_y,
        in_y & ~in_x,
        np.abs(partial_x) > np.abs(partial_y),
    ]
    return np.select(cases, range(len(cases)), len(cases))


@kernel
def _neighbours(strength: np.ndarray, ranked: np.ndarray, j: int, k: int, most: int, chosen: np.ndarray) -> int:
    """Merge the two genes' lists of neighbours, strongest first. Each list ends with a strength of 0."""
    count = next_of_j = next_of_k = 0
    while count < most:
        from_j, from_k = strength[j, ranked[j, next_of_j]], strength[k, ranked[k, next_of_k]]
        if max(from_j, from_k) == 0.0:
            break
        gene = ranked[j, next_of_j] if from_j >= from_k else ranked[k, next_of_k]
        if from_j >= from_k:
            next_of_j += 1
        else:
            next_of_k += 1
        is_new = gene != j and gene != k
        for earlier in range(count):
            is_new &= chosen[earlier] != gene
        chosen[count] = gene
        count += is_new
    return count


@kernel
def _given_neighbours(correlations: np.ndarray, strength: np.ndarray, ranked: np.ndarray, most: int) -> np.ndarray:
    """Return groups × pairs: what is left of each correlation once the neighbours are swept out."""
    size = len(strength)
    result = np.empty((len(correlations), size * (size - 1) // 2))
    pair = 0
    chosen, block = np.empty(most + 2, np.uint64), padded(most + 2, most + 2)
    for j in range(size):
        for k in range(j):
            count = _neighbours(strength, ranked, j, k, most, chosen[2:]) + 2
            chosen[0], chosen[1] = j, k
            for group in range(len(correlations)):
                for row in range(count):
                    source = correlations[group, chosen[row]]
                    for column in range(row + 1):
                        block[row, column] = source[chosen[column]]
                for pivot in range(count - 1, 1, -1):
                    if block[pivot, pivot] > _EXPLAINED:
                        swept, inverse = block[pivot], 1.0 / block[pivot, pivot]
                        for row in range(pivot):
                            subtract_scaled(block[row], swept[row] * inverse, swept, 0, row + 1)
                spread = np.sqrt(max(block[0, 0], _EXPLAINED) * max(block[1, 1], _EXPLAINED))
                result[group, pair] = min(1.0, max(-1.0, block[1, 0] / spread))
            pair += 1
    return result


def _scores(matrices: np.ndarray, lower: np.ndarray, design: Design) -> np.ndarray:
    spread = np.sqrt(np.maximum(matrices.diagonal(axis1=1, axis2=2), 1e-20))
    correlations = (matrices / spread[:, None] / spread[:, :, None])[:, lower]
    z = design.contrast() @ np.arctanh(np.clip(correlations, -LARGEST_CORRELATION, LARGEST_CORRELATION))
    return z[0] if design.has_direction else np.linalg.norm(z, axis=0)


def links(data: Scores, members: np.ndarray, precision: np.ndarray, table: ScoreTable) -> Links:
    """Describe each pair of a set, with the z that the test saw. `table` is the design's `score_table`."""
    design = data.design
    lower = np.tri(len(members), k=-1, dtype=bool)
    ranked = ranked_again(data.orders[members], design.cells, table)
    tested = np.array([rows.T @ rows for rows in design.split_cells(ranked.T)])
    shown = np.array([rows.T @ rows / (len(rows) - 1) for rows in design.split_cells(data.base[members].T)])
    strength = np.abs(partial_correlations(precision))
    most = min(int(design.cell_sizes.min()) // SAMPLES_PER_NEIGHBOUR, len(members))
    partial = _given_neighbours(shown, strength, np.argsort(-strength, axis=1, kind="stable"), most)
    second, first = np.nonzero(lower)
    z, plain_z = _scores(precision @ tested @ precision, lower, design), _scores(tested, lower, design)
    pooled = design.pooled_correlations
    return Links(first, second, pooled(partial), pooled(shown[:, lower]), z, plain_z)
