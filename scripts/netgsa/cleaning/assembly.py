"""The last step: the sets' genes and the spare ones as one matrix without gaps."""

import hashlib

import numpy as np

from netgsa.cleaning import gaps
from netgsa.cleaning.arranged import Samples
from netgsa.cleaning.gene_rows import GeneMatrix
from netgsa.cleaning.set_members import MatchedSets
from netgsa.runtime.journal import Journal
from netgsa.settings import Settings
from netgsa.study import FEWEST_IN_POOL, POOL_TOPPED_UP_TO, Study


def _top_up_rows(names: list[str], tested_rows: set[int]) -> list[int]:
    """Choose other genes for the pool of random sets, in an order that has nothing to do with their biology."""
    if len(names) < FEWEST_IN_POOL:
        return []
    candidates = [row for row in range(len(names)) if row not in tested_rows]
    candidates.sort(key=lambda row: hashlib.sha256(names[row].upper().encode()).digest())
    return sorted(candidates[: max(0, POOL_TOPPED_UP_TO - len(tested_rows))])


def assemble(
    genes: GeneMatrix,
    samples: Samples,
    sets: MatchedSets,
    members: dict[str, np.ndarray],
    transform: str,
    settings: Settings,
    journal: Journal,
) -> Study:
    """Make the study from the usable genes, and the rows of each set to test."""
    design = samples.design
    set_rows = [row for row, gene in enumerate(genes.names) if gene in sets.genes]
    top_up_rows = _top_up_rows(genes.names, set(np.concatenate(list(members.values())).tolist()))
    spare_rows = [row for row in top_up_rows if genes.names[row] not in sets.genes]
    rows = set_rows + spare_rows
    values = np.ascontiguousarray(genes.values[rows].T)
    missing = np.isnan(values)
    in_sets = slice(len(set_rows))
    gaps.warn_of_floor(values[:, in_sets], design, journal)
    gaps.describe_gaps(missing[:, in_sets], design, journal)
    values[:, in_sets] = gaps.filled(values[:, in_sets], design, settings.seed)  # without help from spare genes
    journal.notes.append(f"To be tested: {len(members)} sets.")
    return Study(
        gaps.filled(values, design, settings.seed),
        samples.names,
        [genes.names[row] for row in rows],
        design,
        list(members),
        [np.searchsorted(set_rows, member_rows) for member_rows in members.values()],
        listed=[len(sets.listed[name]) for name in members],
        n_spare=len(spare_rows),
        top_up=np.flatnonzero(np.isin(rows, top_up_rows)),
        gaps=np.flatnonzero(missing),
        traits=samples.traits,
        flagged=sorted(samples.flagged),
        transform=transform,
        thinned=genes.thinned,
        coverage=[len(set_rows), sets.n_listed_genes],
        journal=journal,
    )
