"""The genes that no test can use."""

from collections import Counter

import numpy as np

from netgsa.cleaning.genes.matrix import MOST_OF_A_GROUP, MOST_PLACEHOLDERS, GeneMatrix, gap_shares
from netgsa.cleaning.values.counts import FEWEST_READS
from netgsa.design import Design
from netgsa.runtime.wording import IN_NO_SET, Journal, Reason
from netgsa.study import MANY_GENES

_ROUNDING = 1e-12  # values that are this close, relative to their size, are the same
OFF_IN_A_GROUP = Reason("off or nearly off in a group", "left out of the tests of wiring only")


def tied_share(values: np.ndarray) -> np.ndarray:
    """Return the share of each row that its median value holds. A value that holds over half is always the median."""
    present = np.count_nonzero(~np.isnan(values), axis=1)
    middle = np.take_along_axis(np.sort(values, axis=1), present[:, None] // 2, axis=1)
    return (values == middle).sum(axis=1) / np.maximum(1, present)


def _is_flat(values: np.ndarray) -> np.ndarray:
    """Find the columns of samples × genes whose values, but for the gaps, are all one number."""
    return np.fmax.reduce(values) - np.fmin.reduce(values) <= _ROUNDING * np.fmax.reduce(np.abs(values))


def gene_faults(genes: GeneMatrix, design: Design, most_gaps: float = MOST_OF_A_GROUP) -> list[Reason | None]:
    """Say why each gene cannot be used, or give None."""
    gappy, constant, other = {}, {}, {}  # each maps a reason to the genes that it applies to
    gaps_by_group = gap_shares(np.isnan(genes.values), design).T
    parts = design.cell_covariates, design.split_cells(genes.unlogged.T), design.split_cells(genes.values.T)
    for group, gaps, covariates, unlogged, values in zip(design.cell_names, gaps_by_group, *parts):
        tied = tied_share(unlogged.T)
        gappy[Reason(f"missing in over {most_gaps:.0%} of a group's samples", group)] = gaps > most_gaps
        constant[Reason("constant in a group", group)] = (tied == 1) | _is_flat(values)
        other[Reason("one value holds over half of a group's samples", group)] = tied > 0.5
        if covariates.shape[1] > 1:
            explained = explained_fully(np.nan_to_num(values.T), covariates)
            other[Reason("explained fully by the covariates", f"in {group}")] = explained & (gaps == 0)
    if genes.kinds is not None:
        is_gap = genes.kinds > 0
        for group, samples, shares in zip(design.cell_names, design.cell_slices, gap_shares(is_gap, design).T):
            other[Reason("placeholders or gaps in over half of a group's samples", group)] = shares > MOST_PLACEHOLDERS
            # Its gaps would all be drawn as that number, and the gene would seem to have lost its links.
            measured = np.where(is_gap[:, samples], np.nan, genes.values[:, samples])
            other[Reason("constant in a group, but for placeholders", group)] = _is_flat(measured.T)
    other[Reason("low counts", f"under {FEWEST_READS} reads in too many samples")] = genes.too_few_reads
    checks = gappy | constant | other
    reasons = [*checks, None]
    return [reasons[first] for first in np.select(list(checks.values()), list(range(len(checks))), -1)]


def usable_for_means(unthinned: GeneMatrix, design: Design) -> np.ndarray:
    """Find the counts whose means can be compared. Those may be 0 throughout one group."""
    few_gaps = gap_shares(np.isnan(unthinned.values), design).max(axis=1) <= MOST_OF_A_GROUP
    varies = np.fmax.reduce(unthinned.unlogged, axis=1) > np.fmin.reduce(unthinned.unlogged, axis=1)
    return few_gaps & varies & ~unthinned.too_few_reads


def filter_genes(
    genes: GeneMatrix, design: Design, most_gaps: float, unthinned: GeneMatrix | None = None
) -> tuple[GeneMatrix, dict[str, Reason | None]]:
    """Keep the genes whose wiring can be tested, in a set or not. Also return each gene's fault, if it has one."""
    faults = gene_faults(genes, design, most_gaps)
    if unthinned is not None:
        stays_for_means = usable_for_means(unthinned, design)
        earlier_faults = gene_faults(unthinned, design, most_gaps)
        for row in np.flatnonzero(list(map(bool, faults))):
            faults[row] = OFF_IN_A_GROUP if stays_for_means[row] else earlier_faults[row] or faults[row]
    return genes.take(np.flatnonzero([not fault for fault in faults])), dict(zip(genes.names, faults))


def list_unused_genes(faults: dict[str, Reason | None], set_genes: set[str], journal: Journal) -> None:
    """List the genes that no test can use, and those in no set."""
    causes = Counter[str]()
    for gene, fault in faults.items():
        if gene not in set_genes:
            journal.skip("gene", gene, IN_NO_SET, fault or "", IN_NO_SET)
        elif fault:
            journal.skip("gene", gene, *fault)
            causes[fault.cause] += 1
    if causes.total() > MANY_GENES * len(set_genes):
        journal.warnings.append(
            f"{causes.total()} of the sets' {len(set_genes)} measured genes were dropped. "
            f"The commonest reason: {causes.most_common()[0][0]}."
        )


def explained_fully(values: np.ndarray, design: np.ndarray) -> np.ndarray:
    """Find the rows of genes × samples that are a function of the covariates."""
    residuals = values.T - design @ np.linalg.lstsq(design, values.T)[0]
    return residuals.var(axis=0) <= 1e-12 * values.var(axis=1)
