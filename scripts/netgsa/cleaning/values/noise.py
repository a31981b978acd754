"""Levelling the noise. A gene that is lower in one group is measured worse there, which passes for rewiring."""

from dataclasses import replace

import numpy as np

from netgsa.cleaning.genes.matrix import GeneMatrix
from netgsa.cleaning.values.counts import keep_reads, log_counts, lowest_compared, size_factors
from netgsa.design import Design
from netgsa.runtime.streams import stream
from netgsa.settings import Settings
from netgsa.study import Levelling, Study

TRIMMED = 0.1  # of a group's counts, at each end, before their mean is taken as the gene's level
_MOVED_BY_ROUNDING, _FEW_MOVED = 3, 0.002  # values of one gene; and the share of all values
_VALUES_AT_ONCE = 2**21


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
    # Many genes that are lower in one group bend its median of ratios, which left a false factor in all of its genes.
    factors = size_factors(counts)
    values, too_few_reads = log_counts(counts, factors if factors.all() else genes.size_factors, design)
    return replace(genes, values=values, unlogged=counts, too_few_reads=too_few_reads)


def _level_floor(values: np.ndarray, floors: np.ndarray, cells: list[np.ndarray], chance: np.ndarray) -> None:
    """For genes × samples, put the largest share that any of these cells has on the floor there in all, in place."""
    shares = np.max([np.mean(values[:, rows] <= floors[:, None], axis=1) for rows in cells], axis=0)
    for rows in cells:
        places = np.argsort(np.lexsort((chance[:, rows], values[:, rows])), axis=1)
        values[:, rows] = np.where(places < np.round(shares * len(rows))[:, None], floors[:, None], values[:, rows])


def _levelled(values: np.ndarray, observed: np.ndarray, genes: list[str], study: Study, seed: int) -> Levelling:
    """Level samples × genes, wherever two observed samples share the lowest value. A ceiling is a negated floor."""
    design, ends = study.design, []
    for compared in design.cells_by_stratum:
        cells = [np.flatnonzero(design.cells == cell) for cell in compared]
        for sign in (1, -1):
            signed = sign * observed[np.concatenate(cells)]
            floors = np.fmin.reduce(signed, axis=0)
            ends.append((cells, sign, floors, np.count_nonzero(signed == floors, axis=0) >= 2))
    found = np.flatnonzero(np.any([has_floor for *_, has_floor in ends], axis=0))
    levelled = np.ascontiguousarray(values[:, found].T)
    chance, rows = np.empty(levelled.shape), design.order_by_content(study.values)
    for draws, gene in zip(chance, found):
        draws[rows] = stream(seed, "floors", genes[gene].upper()).random(len(rows))
    for cells, sign, floors, has_floor in ends:
        chosen = has_floor[found]
        signed = sign * levelled[chosen]
        _level_floor(signed, floors[found][chosen], cells, chance[chosen])
        levelled[chosen] = sign * signed
    return Levelling(found, levelled.T)


def _level_other_genes(study: Study, seed: int) -> None:
    """Level those without gaps, which are all that the test of each gene takes."""
    others, parts = study.others, []
    whole = np.flatnonzero(~np.isnan(others.values).any(axis=0))
    for block in np.array_split(whole, 1 + others.values.size // _VALUES_AT_ONCE):
        values = others.values[:, block]
        observed = np.where(study.design.is_set_aside[:, None], np.nan, values)
        part = _levelled(values, observed, [others.names[gene] for gene in block], study, seed)
        parts.append(Levelling(block[part.genes], part.values))
    others.levelling = Levelling(
        np.concatenate([part.genes for part in parts]), np.hstack([part.values for part in parts])
    )


def level_floors(study: Study, seed: int) -> None:
    """Give the study, for each gene with a floor or a ceiling, values with the same share of each group on it."""
    observed = study.values.copy()
    observed.flat[study.gaps] = observed[study.design.is_set_aside] = np.nan
    study.levelling = levelling = _levelled(study.values, observed, study.genes, study, seed)
    if study.others.names:
        _level_other_genes(study, seed)
    moved = (study.values[:, levelling.genes] != levelling.values)[:, levelling.genes < study.n_set_genes]
    if moved.sum(axis=0).max(initial=0) <= _MOVED_BY_ROUNDING and moved.sum() < _FEW_MOVED * study.set_values.size:
        return  # rounding ties a few values by chance, and levelling those is not worth a word
    levelling.n_changed = int(np.count_nonzero(moved.any(axis=0)))
    study.journal.notes.append(
        f"Floors: in {levelling.n_changed:,} of the sets' {study.n_set_genes:,} genes, several samples share the "
        "lowest or the highest value, more of them in one group. For the permutation test, the same share of every "
        f"group was set to that value, which moved {moved.sum():,} values ({moved.sum() / study.set_values.size:.2%})."
    )
