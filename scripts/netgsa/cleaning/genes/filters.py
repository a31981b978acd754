"""The genes that no test can use."""

from collections import Counter

import numpy as np

from netgsa.cleaning.genes.matrix import GeneMatrix
from netgsa.cleaning.samples.covariates import explained_fully
from netgsa.cleaning.values.counts import FEWEST_READS
from netgsa.cleaning.values.gaps import MOST_OF_A_GROUP, gap_shares
from netgsa.design import Design
from netgsa.runtime.journal import IN_NO_SET, Journal
from netgsa.study import MANY_GENES

_ROUNDING = 1e-12  # values that are this close, relative to their size, are the same
OFF_IN_A_GROUP = "off or nearly off in a group: left out of the tests of wiring only"


def tied_share(values: np.ndarray) -> np.ndarray:
    """Return the share of each row that its median value holds. A value that holds over half is always the median."""
    present = np.count_nonzero(~np.isnan(values), axis=1)
    middle = np.take_along_axis(np.sort(values, axis=1), present[:, None] // 2, axis=1)
    return (values == middle).sum(axis=1) / np.maximum(1, present)


def gene_faults(genes: GeneMatrix, design: Design) -> list[str]:
    """Say why each gene cannot be used, or give an empty string."""
    gappy, constant, other = {}, {}, {}  # each maps a reason to the genes that it applies to
    gaps_by_group = gap_shares(np.isnan(genes.values), design).T
    parts = design.cell_covariates, design.split_cells(genes.unlogged.T), design.split_cells(genes.values.T)
    for group, gaps, covariates, unlogged, values in zip(design.cell_names, gaps_by_group, *parts):
        tied = tied_share(unlogged.T)
        is_flat = np.fmax.reduce(values) - np.fmin.reduce(values) <= _ROUNDING * np.fmax.reduce(np.abs(values))
        gappy[f"missing in over {MOST_OF_A_GROUP:.0%} of a group's samples: {group}"] = gaps > MOST_OF_A_GROUP
        constant[f"constant in a group: {group}"] = (tied == 1) | is_flat
        other[f"one value holds over half of a group's samples: {group}"] = tied > 0.5
        if covariates.shape[1] > 1:
            explained = explained_fully(np.nan_to_num(values.T), covariates)
            other[f"explained fully by the covariates: in {group}"] = explained & (gaps == 0)
    other[f"low counts: under {FEWEST_READS} reads in too many samples"] = genes.too_few_reads
    checks = gappy | constant | other
    return np.select(list(checks.values()), list(checks), "").tolist()


def usable_for_means(unthinned: GeneMatrix, design: Design) -> np.ndarray:
    """Find the counts whose means can be compared. Those may be 0 throughout one group."""
    few_gaps = gap_shares(np.isnan(unthinned.values), design).max(axis=1) <= MOST_OF_A_GROUP
    varies = np.fmax.reduce(unthinned.unlogged, axis=1) > np.fmin.reduce(unthinned.unlogged, axis=1)
    return few_gaps & varies & ~unthinned.too_few_reads


def filter_genes(genes: GeneMatrix, unthinned: GeneMatrix, design: Design) -> tuple[GeneMatrix, dict[str, str]]:
    """Keep the genes whose wiring can be tested, in a set or not. Also return each gene's fault, if it has one."""
    faults = gene_faults(genes, design)
    if unthinned is not genes:
        stays_for_means = usable_for_means(unthinned, design)
        earlier_faults = gene_faults(unthinned, design)
        for row in np.flatnonzero(list(map(bool, faults))):
            faults[row] = OFF_IN_A_GROUP if stays_for_means[row] else earlier_faults[row] or faults[row]
    return genes.take(np.flatnonzero([not fault for fault in faults])), dict(zip(genes.names, faults))


def list_unused_genes(faults: dict[str, str], set_genes: set[str], journal: Journal) -> None:
    """List the genes that no test can use, and those in no set."""
    causes = Counter[str]()
    for gene, fault in faults.items():
        if gene not in set_genes:
            journal.skip("gene", gene, f"{IN_NO_SET}: {fault}" if fault else IN_NO_SET)
        elif fault:
            journal.skip("gene", gene, fault)
            causes[fault.partition(":")[0]] += 1
    if causes.total() > MANY_GENES * len(set_genes):
        journal.warnings.append(
            f"{causes.total()} of the sets' {len(set_genes)} measured genes were dropped. "
            f"The commonest reason: {causes.most_common()[0][0]}."
        )
