"""Missing values. They are drawn, since a mean would weaken the correlations of the group that has more."""

import numpy as np

from netgsa.cleaning.genes.worth_reading import Rows
from netgsa.cleaning.samples.selection import Selection
from netgsa.design import Design
from netgsa.errors import examples
from netgsa.runtime.journal import Journal
from netgsa.runtime.streams import stream
from netgsa.runtime.wording import option
from netgsa.study import Study

MOST_OF_A_SAMPLE, MOST_OF_A_GROUP = 0.5, 0.2
PREDICTORS, VALUES_PER_PREDICTOR, PASSES = 10, 5, 5
_GENES_AT_ONCE = 512
_UNEVEN_RATIO, _UNEVEN_GAPS = 2, 0.02  # between the groups' shares of gaps: their ratio and their difference


def samples_with_values(rows: Rows, set_genes: set[str], selection: Selection, journal: Journal) -> np.ndarray:
    """Return the positions of the samples that have values for at least half of the sets' genes."""
    missing = np.isnan(rows.values)[[gene in set_genes for gene in rows.genes]]
    labels = np.unique(selection.cell_names, axis=0, return_inverse=True)[1]
    gappy = np.zeros(len(labels), bool)
    for group in set(labels):
        in_group = missing[:, labels == group]
        seen = ~in_group.all(axis=1)  # a gene that a whole group lacks is that gene's fault, not the samples'
        if seen.any():
            gappy[labels == group] = in_group[seen].mean(axis=0) > MOST_OF_A_SAMPLE
    if dropped := np.compress(gappy, selection.names).tolist():
        journal.warnings.append(f"Left out for lacking over half of the genes: {examples(dropped, 10)}.")
        for name in dropped:
            journal.skip("sample", name, "lacks over half of the genes")
    return np.flatnonzero(~gappy)


def gap_shares(missing: np.ndarray, design: Design) -> np.ndarray:
    """Turn genes × samples into genes × cells, with the share of gaps in each."""
    return np.transpose([cell.mean(axis=0) for cell in design.split_cells(missing.T)])


def _predictors(genes: np.ndarray, gappy: np.ndarray) -> list[np.ndarray]:
    """List, for each of `gappy`, the genes that correlate most with it, closest first."""
    unit = genes / np.linalg.norm(genes, axis=1, keepdims=True)
    found = []
    most = min(PREDICTORS, len(genes) - 1)
    for block in np.array_split(gappy, len(gappy) // _GENES_AT_ONCE + 1):
        distance = -np.abs(unit[block] @ unit.T).round(12)
        distance[np.arange(len(block)), block] = np.inf
        nearest = np.sort(np.argpartition(distance, most, axis=1)[:, :most], axis=1)
        found += [neighbours[np.argsort(row[neighbours], kind="stable")] for neighbours, row in zip(nearest, distance)]
    return found


def filled(values: np.ndarray, design: Design, seed: int) -> np.ndarray:
    """Draw each gap of samples × genes around what the most similar genes predict, over all groups at once."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    rows = design.order_by_content(values)
    trusted = np.where(design.is_set_aside[:, None], np.nan, values)[rows]  # a wild sample must not steer the others
    cells = design.split_cells(trusted)
    means = np.array([np.nanmean(cell, axis=0) for cell in cells])[design.cells]
    spreads = np.array([np.nanstd(cell, axis=0, ddof=1) for cell in cells])[design.cells]
    spreads[spreads == 0] = 1.0  # a gene that is off in one group stays in the test of means
    genes = np.ascontiguousarray(np.nan_to_num((trusted - means) / spreads).T)
    gaps = np.isnan(trusted).T.copy()
    gappy = np.flatnonzero(missing.any(axis=0))
    generator = stream(seed, "gaps")
    predictors = _predictors(genes, gappy)
    for _ in range(PASSES):
        for gene, nearest in zip(gappy, predictors):
            seen = ~gaps[gene]
            columns = np.vstack([np.ones(len(seen)), genes[nearest[: seen.sum() // VALUES_PER_PREDICTOR]]]).T
            slopes, _, rank, _ = np.linalg.lstsq(columns[seen], genes[gene, seen])
            predicted = columns @ slopes
            variance = np.square(genes[gene, seen] - predicted[seen]).sum() / (seen.sum() - rank)
            genes[gene, ~seen] = generator.normal(predicted[~seen], np.sqrt(variance))
    return np.where(missing, (genes.T * spreads + means)[np.argsort(rows)], values)


def describe_gaps(missing: np.ndarray, design: Design, journal: Journal) -> None:
    """Note how many gaps of samples × genes are filled, and warn where the groups differ in that."""
    if not missing.any():
        return
    groups = design.split(missing)
    counts = ", ".join(f"{group.sum():,} in {name} ({group.mean():.1%})" for name, group in zip(design.groups, groups))
    journal.notes.append(f"Gaps: filled {missing.sum():,} missing values by drawing them from similar genes: {counts}.")
    shares = [group.mean() for group in groups]
    if max(shares) > _UNEVEN_RATIO * min(shares) and max(shares) - min(shares) > _UNEVEN_GAPS:
        journal.warnings.append(
            f"The groups differ in their share of missing values: {counts}. Filling assumes that values are missing "
            "at random. If they are missing because they were too low to detect, a difference in network may be "
            f"false: then use {option('gaps', 'floor')}."
        )


def fill_gaps(study: Study, seed: int) -> None:
    """Fill the study's gaps in place: first those of the sets' genes, without help from the spare ones."""
    describe_gaps(np.isnan(study.set_values), study.design, study.journal)
    study.set_values[:] = filled(study.set_values, study.design, seed)
    study.values = filled(study.values, study.design, seed)
