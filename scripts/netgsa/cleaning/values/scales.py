"""Whether a gene's spreads in different cells are in one unit. Matrices are genes × samples.

They are not where the groups come from different platforms, or were standardised one by one.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from netgsa.design import Design
from netgsa.networks.ranks import MAD_TO_DEVIATION

GENES_TO_TELL = 100
OWN_SCALES = 0.4  # the scatter of genes' log ratios of spreads; studies on one platform have 0.1 to 0.4
EXTREME = 0.05  # the share of a gene's values at either end
MADE_ALIKE = 0.5  # standard errors; by chance, two spreads typically differ by 0.67


def cell_spreads(values: np.ndarray, design: Design) -> np.ndarray:
    """Return genes × cells of standard deviations."""
    return np.maximum(np.column_stack([values[:, samples].std(axis=1) for samples in design.cell_slices]), 1e-12)


def _log_ratios(values: np.ndarray, design: Design) -> Iterator[tuple[np.ndarray, float]]:
    """Yield the genes' log ratios of spreads for each two cells that are compared, and their standard error."""
    if len(values) < GENES_TO_TELL:
        return
    spreads = cell_spreads(values, design)
    by_chance = 0.5 / (design.weights() + 2.0)
    for compared in design.levelled_together:
        for x, y in combinations(compared, 2):
            yield np.log(spreads[:, x] / spreads[:, y]), np.sqrt(by_chance[x] + by_chance[y])


def _without_extremes(values: np.ndarray, design: Design) -> np.ndarray:
    """Clip each gene's lowest and highest values in each cell, so that a wild sample does not set its spread."""
    clipped = np.empty(values.shape, np.float32)
    for samples in design.cell_slices:
        ascending = np.sort(values[:, samples], axis=1)
        count = int(np.ceil(EXTREME * ascending.shape[1]))
        clipped[:, samples] = np.clip(values[:, samples], ascending[:, count, None], ascending[:, -1 - count, None])
    return clipped


def _ratios_scatter(values: np.ndarray, design: Design) -> bool:
    for ratios, error in _log_ratios(values, design):
        scatter = MAD_TO_DEVIATION * np.median(np.abs(ratios - np.median(ratios)))
        if scatter**2 - error**2 > OWN_SCALES**2:
            return True
    return False


def have_own_scales(values: np.ndarray, design: Design) -> bool:
    """Say whether the spreads of two cells differ from gene to gene as between platforms, with and without extremes."""
    return _ratios_scatter(values, design) and _ratios_scatter(_without_extremes(values, design), design)


def were_standardised(values: np.ndarray, design: Design) -> bool:
    """Say whether the spreads of two cells are more alike than chance allows."""
    return any(np.median(np.abs(ratios)) < MADE_ALIKE * error for ratios, error in _log_ratios(values, design))
