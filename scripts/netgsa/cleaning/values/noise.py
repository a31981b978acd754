"""Levelling the noise. A gene that is lower in one group is measured worse there, which passes for rewiring."""

from dataclasses import replace

import numpy as np

from netgsa.cleaning.genes.matrix import GeneMatrix
from netgsa.cleaning.values.counts import keep_reads, log_counts, lowest_compared
from netgsa.design import Design
from netgsa.runtime.streams import stream
from netgsa.settings import Settings
from netgsa.study import Levelling, Study

TRIMMED = 0.1  # of a group's counts, at each end, before their mean is taken as the gene's level


def _trimmed_means(reads: np.ndarray) -> np.ndarray:
    """Average each row of genes × samples, without its gaps and its two ends."""
    present = np.count_nonzero(~np.isnan(reads), axis=1, keepdims=True)
    cut = (TRIMMED * present).astype(int)
    places = np.arange(reads.shape[1])
    is_kept = (places >= cut) & (places < present - cut)
    return np.sum(np.sort(reads, axis=1), axis=1, where=is_kept) / np.maximum(1, is_kept.sum(axis=1))


def shares_to_keep(genes: GeneMatrix, design: Design) -> np.ndarray:
    """Return cells × genes: the share of reads that brings each gene down to its lowest level in the stratum."""
    reads = genes.unlogged / genes.size_factors
    levels = np.array([_trimmed_means(cell.T) for cell in design.split_cells(reads.T)])
    return np.divide(lowest_compared(levels, design), levels, out=np.ones(levels.shape), where=levels > 0)


def thin_each_gene(genes: GeneMatrix, design: Design, settings: Settings) -> GeneMatrix:
    """Drop reads at random until each gene has one level in all groups. Other values stay as they are."""
    if genes.size_factors is None or not settings.thinning:
        return genes
    shares = shares_to_keep(genes, design)[design.cells].T
    counts = keep_reads(genes.unlogged, shares, settings.seed, "thinning each gene")
    values, too_few_reads = log_counts(counts, genes.size_factors, design)
    return replace(genes, values=values, unlogged=counts, too_few_reads=too_few_reads)


def _level_floor(values: np.ndarray, floor: float, cells: list[np.ndarray], chance: np.ndarray) -> None:
    """Put the largest share that any of these cells has on the floor there in all of them, in place."""
    share = max(np.mean(values[rows] <= floor) for rows in cells)
    for rows in cells:
        lowest_first = rows[np.lexsort((chance[rows], values[rows]))]
        values[lowest_first[: round(share * len(rows))]] = floor


def _ends_to_level(observed: np.ndarray, design: Design) -> dict[int, list[tuple[list[np.ndarray], int, float]]]:
    """List, for each gene, where two samples or more share its lowest value: the cells, a sign and the value.

    A ceiling is a floor of the negated values, and has the sign -1.
    """
    ends: dict[int, list[tuple[list[np.ndarray], int, float]]] = {}
    for compared in design.cells_by_stratum:
        cells = [np.flatnonzero(design.cells == cell) for cell in compared]
        for sign in (1, -1):
            values = sign * observed[np.concatenate(cells)]
            floors = np.nanmin(values, axis=0)
            for gene in np.flatnonzero(np.count_nonzero(values == floors, axis=0) >= 2).tolist():
                ends.setdefault(gene, []).append((cells, sign, floors[gene]))
    return ends


def level_floors(study: Study, seed: int) -> None:
    """Give the study, for each gene with a floor or a ceiling, values with the same share of each group on it."""
    observed = study.values.copy()
    observed.flat[study.gaps] = observed[study.design.is_set_aside] = np.nan
    ends = _ends_to_level(observed, study.design)
    genes = np.array(sorted(ends), int)
    levelled = np.ascontiguousarray(study.values[:, genes].T)
    rows = study.design.order_by_content(study.values)
    chance = np.empty(len(rows))
    for gene, values in zip(genes.tolist(), levelled):
        chance[rows] = stream(seed, "floors", study.genes[gene].upper()).random(len(rows))
        for cells, sign, floor in ends[gene]:
            values *= sign
            _level_floor(values, floor, cells, chance)
            values *= sign
    moved = (study.values[:, genes] != levelled.T)[:, genes < study.n_set_genes]
    n_changed = int(np.count_nonzero(moved.any(axis=0)))
    study.levelling = Levelling(genes, levelled.T, n_changed)
    if n_changed:
        study.journal.notes.append(
            f"Floors: in {n_changed:,} of the sets' {study.n_set_genes:,} genes, several samples share the lowest or "
            "the highest value, more of them in one group. For the permutation test, the same share of every group "
            f"was set to that value, which moved {moved.sum():,} values ({moved.sum() / study.set_values.size:.2%})."
        )
