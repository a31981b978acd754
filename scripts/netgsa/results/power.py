"""How large a change a study could have seen. docs/validation.md checks the rules in simulation."""

from typing import NamedTuple

import numpy as np
from scipy import special

from netgsa.design import Design
from netgsa.methods.permutation.records import CHANGES

POWER = 0.8
_CANDIDATES = np.linspace(0.01, 0.99, 99)


class DetectableChange(NamedTuple):
    """The correlation that genes must gain, from none, for their set to be found with a chance of POWER."""

    one_link: float
    whole_set: float


def hardest_pattern(design: Design) -> np.ndarray:
    """Give each cell its share of the change: steady along a trend, and otherwise all in the smallest group."""
    if design.is_trend:
        return ((design.steps[-1] - design.steps) / np.ptp(design.steps))[design.cell_groups]
    smallest = np.bincount(design.cell_groups, design.weights()).argmin()
    return (design.cell_groups == smallest).astype(float)


def _shared_noise(correlation: np.ndarray, n_genes: int) -> np.ndarray:
    """Return the variance of the mean z of equally correlated genes, which barely falls with their number."""
    return 2 * ((1 + (n_genes - 1) * correlation) / (1 + correlation)) ** 2 / (n_genes * (n_genes - 1))


def detectable_change(design: Design, n_genes: int, n_sets: int, alpha: float, noise: float = 1.0) -> DetectableChange:
    """Estimate what could be found if only one set changed.

    `noise` is the mean z² under random labellings, which pairs lower.
    """
    contrast, weights = design.contrast(), design.weights()
    pattern = hardest_pattern(design)
    rows = len(contrast)
    pairs = n_genes * (n_genes - 1) / 2
    level = alpha / n_sets / len(CHANGES)
    signal = float(np.linalg.norm(contrast @ pattern)) / np.sqrt(noise)  # the z of a change of 1
    one_link = np.sqrt(special.chndtrinc(special.chdtri(rows, level / pairs), rows, 1.0 - POWER)) / signal

    # The sum of all z² must pass both the scatter of the single pairs and that of their mean.
    by_group = np.tanh(np.outer(np.arctanh(_CANDIDATES), pattern))
    shares = np.square(contrast.T @ contrast @ pattern) / weights
    own_noise = _shared_noise(by_group, n_genes) @ shares / shares.sum()
    pooled_noise = _shared_noise(by_group @ weights / weights.sum(), n_genes)
    bar = np.hypot(special.chdtri(pairs * rows, level) / pairs - rows, pooled_noise * special.chdtri(rows, level))
    enough = np.arctanh(_CANDIDATES) * signal - special.ndtri(POWER) * np.sqrt(own_noise) >= np.sqrt(bar)
    return DetectableChange(float(np.tanh(one_link)), float(_CANDIDATES[enough].min(initial=1.0)))
