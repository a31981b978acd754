"""How the correlations of two groups differ, for the observed labelling."""

import numpy as np

from netgsa.networks.moments import standardise

LARGEST_CORRELATION = 1.0 - 1e-6  # genes with the same ranks would have an infinite Fisher z


def difference_variance(n_x: int, n_y: int) -> float:
    return 1.0 / (n_x - 3) + 1.0 / (n_y - 3)


def fisher_correlations(rows: np.ndarray) -> np.ndarray:
    """atanh of the correlation matrix."""
    scaled = standardise(rows)
    return np.arctanh(np.clip(scaled.T @ scaled / (len(rows) - 1), -LARGEST_CORRELATION, LARGEST_CORRELATION))


def nested_effects(scores: np.ndarray, n_x: int) -> np.ndarray:
    """The typical change in correlation beyond noise among the first 2, 3, … genes, up to all of them."""
    changes = fisher_correlations(scores[:n_x]) - fisher_correlations(scores[n_x:])
    sums = np.cumsum(np.square(np.tril(changes, -1)).sum(axis=1))[1:]
    mean_squares = sums / np.cumsum(np.arange(1, scores.shape[1]))
    return np.sqrt(np.maximum(0.0, mean_squares - difference_variance(n_x, len(scores) - n_x)))
