"""The one network that is fitted to all samples of a set, blind to their groups."""

import math

import numpy as np

from netgsa.methods.permutation.labellings import ranked_again, score_table
from netgsa.methods.permutation.records import Scores
from netgsa.networks.bic import precision_by_bic
from netgsa.networks.glasso import ConvergenceError


def pooled_precision(data: Scores, members: np.ndarray, full_path: bool = False) -> np.ndarray:
    """Fit Ω to a set's scores as the test sees them, with ties broken. It is empty where the solver did not converge.

    Fitted to tied scores, Ω would magnify the noise that breaks the ties, and the observed groups would look unusual:
    with 3 of 10 samples on a floor, two in five tight null sets were rejected.
    """
    design = data.design
    of_unit_length = ranked_again(data.orders[members], design.cells, score_table(design))
    scores = of_unit_length * np.sqrt(design.cell_sizes[design.cells] - 1)
    try:
        return precision_by_bic(scores.T, full_path)
    except ConvergenceError:
        return np.empty((0, 0))


def packed(precision: np.ndarray) -> np.ndarray:
    """Keep the lower triangle, in the precision that the kernel works in."""
    return precision[np.tri(len(precision), dtype=bool)].astype(np.float32)


def unpacked(triangle: np.ndarray) -> np.ndarray:
    """Restore the symmetric matrix that `packed` took."""
    lower = np.tri(math.isqrt(2 * len(triangle)), dtype=bool)
    precision = np.empty(lower.shape)
    precision[lower] = precision.T[lower] = triangle
    return precision
