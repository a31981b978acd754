"""Genes whose spreads in different cells are not in one unit, and how to centre them. Matrices are genes × samples.

That is so where the groups come from different platforms, or were standardised one by one. One offset then takes more
from a gene in the cell where it is narrow, and so changes its correlations.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import special

from netgsa.cleaning.values.neighbours import WithinCells
from netgsa.design import Design
from netgsa.networks.ranks import robust_deviation

GENES_TO_TELL = 100
OWN_SCALES = (0.15, 0.3)  # over this range of the scales' scatter, centring comes to allow for them fully
EXTREME = 0.05  # the share of a gene's values at either end
MADE_ALIKE = 0.5  # standard errors; by chance, two spreads typically differ by 0.67
PASSES = 3  # of centring, since what it removes inflates the spreads that the first one uses
NARROWEST = 0.01  # the share of genes whose spread is raised, so that no nearly flat one makes a pattern alone
LOADING = (2.0, 4.0)  # ratios of the offsets' variances over which loading comes to be assumed; noise gives less
CHANCE = 0.005  # a smaller p-value says that the offsets scatter more in one cell


class Shifts(NamedTuple):
    """What else to take from centred values."""

    values: np.ndarray | float = 0.0
    regressed: tuple[int, ...] = ()  # the cells in which each gene had a slope fitted, at the cost of one sample


def _spreads(values: np.ndarray, design: Design) -> np.ndarray:
    """Return genes × cells of standard deviations."""
    return np.maximum(np.column_stack([values[:, used].std(axis=1) for used in design.used_by_cell]), 1e-12)


def _clipped_spreads(values: np.ndarray, design: Design) -> np.ndarray:
    """Return genes × cells of standard deviations with the extremes clipped, so that no wild sample sets them."""
    spreads = np.empty((len(values), len(design.cell_sizes)))
    for cell, used in enumerate(design.used_by_cell):
        ascending = np.sort(values[:, used], axis=1)
        count = int(np.ceil(EXTREME * len(used)))
        spreads[:, cell] = np.clip(ascending, ascending[:, count, None], ascending[:, -1 - count, None]).std(axis=1)
    return np.maximum(spreads, 1e-12)


def _log_ratios(spreads: np.ndarray, design: Design) -> Iterator[tuple[np.ndarray, float]]:
    """Yield the genes' log ratios of spreads for each two cells that are compared, and their standard error."""
    if len(spreads) < GENES_TO_TELL:
        return
    by_chance = 0.5 / (design.weights() + 2.0)
    for compared in design.levelled_together:
        for x, y in combinations(compared, 2):
            yield np.log(spreads[:, x] / spreads[:, y]), np.sqrt(by_chance[x] + by_chance[y])


def scatter_of_scales(deviations: np.ndarray, design: Design) -> float:
    """Return how far the genes' log ratios of spreads scatter beyond chance, in the two cells that differ most.

    Random groups have about 0, two kinds of tissue 0.1 to 0.4, and two platforms may have more.
    """
    compared = _log_ratios(_clipped_spreads(deviations, design), design)
    beyond_chance = [robust_deviation(ratios) ** 2 - error**2 for ratios, error in compared]
    return float(np.sqrt(max([0.0, *beyond_chance])))


def were_standardised(values: np.ndarray, design: Design) -> bool:
    """Say whether the spreads of two cells are more alike than chance allows. The samples must not be centred."""
    spreads = np.column_stack([cell.std(axis=0) for cell in design.split_cells(values.T)]) + 1e-12  # of all samples
    return any(np.median(np.abs(ratios)) < MADE_ALIKE * error for ratios, error in _log_ratios(spreads, design))


def _shared_patterns(
    deviations: np.ndarray, offsets: np.ndarray, design: Design, levels: np.ndarray | None
) -> np.ndarray:
    """Fit a few patterns to each sample's standard scores: a constant, and what an offset looks like in each cell.

    Given the genes' levels, also what a wider range looks like there.
    """
    shifts = -offsets  # put back at first, since they swamp the narrowest genes
    for _ in range(PASSES):
        spreads = _spreads(deviations - shifts, design)
        loading = 1 / np.maximum(spreads, np.quantile(spreads, NARROWEST, axis=0))
        patterns = np.column_stack([np.ones(len(deviations)), loading])
        if levels is not None:
            patterns = np.column_stack([patterns, levels[:, None] * loading])
        units = spreads[:, design.cells]
        shifts = units * (patterns @ (np.linalg.pinv(patterns) @ (deviations / units)))
    return shifts


def _leftover_loading(values: np.ndarray, offsets: np.ndarray, design: Design) -> Shifts:
    """Return the part of each gene that still follows the offsets, in the cells where those scatter clearly more.

    Values that were rescaled after unequal loading carry more of it in some genes than in others. What a gene shares
    with the offsets in the calmest cell is biology, and stays.
    """
    genes, levels = WithinCells.of(values, design), WithinCells.of(offsets[None], design)
    level_scores = (offsets - levels.fit[0]) / levels.spreads[0, design.cells]
    freedom = design.weights() + 2.0
    scores = genes.scores(design)
    correlations = [scores[:, used] @ level_scores[used] / len(used) for used in design.used_by_cell]
    scatter = levels.spreads[0] / np.median(genes.spreads, axis=0)
    shifts, regressed = np.zeros(values.shape), []
    for compared in design.levelled_together:
        calmest = compared[np.argmin(scatter[compared])]
        for cell in compared:
            ratio = scatter[cell] / scatter[calmest]
            share = np.interp(ratio**2, LOADING, [0.0, 1.0])
            if share and special.fdtrc(freedom[cell], freedom[calmest], ratio**2) < CHANCE:
                regressed.append(int(cell))
                slopes = share * (correlations[cell] - correlations[calmest] / ratio) * genes.spreads[:, cell]
                shifts[:, design.cell_slices[cell]] = np.outer(slopes, level_scores[design.cell_slices[cell]])
    return Shifts(shifts, tuple(regressed))


def shifts_on_own_scales(
    centred: np.ndarray, offsets: np.ndarray, trends: np.ndarray | float, design: Design, is_standardised: bool
) -> Shifts:
    """Return what else to take from values without gaps that have lost their samples' offsets; 0 if they have one unit.

    Unless the groups were standardised, it sets in gradually as the genes' scales scatter more. It then takes the place
    of the `trends` of unlike ranges, which are still in the values.
    """
    if is_standardised:
        return _leftover_loading(centred, offsets, design)
    deviations = centred - WithinCells.of(centred, design).fit  # of all samples, as DiffNet sets none aside
    share = np.interp(scatter_of_scales(deviations - trends, design), OWN_SCALES, [0.0, 1.0])
    if not share:
        return Shifts()
    shifts = _shared_patterns(deviations, offsets, design, centred.mean(axis=1) if np.any(trends) else None)
    leftover = _leftover_loading(centred - shifts, offsets, design)
    return Shifts(share * (shifts + leftover.values - trends), leftover.regressed)
