"""Which gene pairs changed inside a set, and how."""

from dataclasses import dataclass

import numpy as np

from netgsa.methods.permutation.differences import difference_variance, fisher_correlations
from netgsa.methods.permutation.stages import PooledFit


@dataclass
class Links:
    """One entry for each gene pair, in the order of `numpy.triu_indices`."""

    first: np.ndarray  # positions among the set's genes
    second: np.ndarray
    partial_x: np.ndarray
    partial_y: np.ndarray
    correlation_x: np.ndarray
    correlation_y: np.ndarray
    z: np.ndarray
    change: np.ndarray

    def gene_shares(self) -> np.ndarray:
        """Each gene's part of the summed z², with a pair's shared between its two genes."""
        sums = np.bincount(np.concatenate([self.first, self.second]), np.tile(self.z**2, 2))
        return sums / sums.sum() if sums.any() else sums


def describe_changes(partial_x: np.ndarray, partial_y: np.ndarray, n_smaller: int) -> np.ndarray:
    """x against y. A link is present above one threshold for both groups: what the smaller could detect."""
    threshold = np.tanh(1.96 / np.sqrt(n_smaller - 3))
    in_x, in_y = np.abs(partial_x) > threshold, np.abs(partial_y) > threshold
    cases = {
        "reversed": in_x & in_y & (partial_x * partial_y < 0),
        "gained": in_x & ~in_y,
        "lost": in_y & ~in_x,
        "stronger": np.abs(partial_x) > np.abs(partial_y),
    }
    return np.select(list(cases.values()), list(cases), "weaker")


def links(fit: PooledFit, n_x: int) -> Links:
    pairs = np.triu_indices(fit.scores.shape[1], 1)
    n_y = len(fit.scores) - n_x
    v_x, v_y, z_x, z_y = (
        fisher_correlations(rows)[pairs] for values in (fit.whitened, fit.scores) for rows in np.split(values, [n_x])
    )
    # Two columns of V each hold the other's gene, with weight -ρ. Taking it out adds 2 atanh ρ.
    shift = 2.0 * np.arctanh(fit.partial[pairs])
    partial_x, partial_y = np.tanh(v_x + shift), np.tanh(v_y + shift)
    z = (v_x - v_y) / np.sqrt(difference_variance(n_x, n_y))
    words = describe_changes(partial_x, partial_y, min(n_x, n_y))
    return Links(*pairs, partial_x, partial_y, np.tanh(z_x), np.tanh(z_y), z, words)
