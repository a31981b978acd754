"""Missing values. They are drawn, since a mean would weaken the correlations of the group that has more."""

import numpy as np

from netgsa.design import Design
from netgsa.runtime.journal import Journal
from netgsa.runtime.streams import stream

MOST_OF_A_SAMPLE, MOST_OF_A_GROUP = 0.5, 0.2
PREDICTORS, VALUES_PER_PREDICTOR, PASSES = 10, 5, 5
_GENES_AT_ONCE = 512


def gappy_samples(missing: np.ndarray, labels: list[str]) -> np.ndarray:
    """From genes × samples. A gene that a whole group lacks is that gene's fault, not the samples'."""
    gappy, groups = np.zeros(len(labels), bool), np.array(labels)
    for group in set(labels):
        own = missing[:, groups == group]
        if (seen := ~own.all(axis=1)).any():
            gappy[groups == group] = own[seen].mean(axis=0) > MOST_OF_A_SAMPLE
    return gappy


def worst_shares(missing: np.ndarray, design: Design) -> np.ndarray:
    """Genes × groups: the share of gaps."""
    return np.transpose([own.mean(axis=0) for own in design.split(missing.T)])


def _predictors(genes: np.ndarray, gappy: np.ndarray) -> list[np.ndarray]:
    """For each of `gappy`, the genes that correlate most with it, closest first."""
    unit, found = genes / np.linalg.norm(genes, axis=1, keepdims=True), []
    most = min(PREDICTORS, len(genes) - 1)
    for block in np.array_split(gappy, len(gappy) // _GENES_AT_ONCE + 1):
        distance = -np.abs(unit[block] @ unit.T).round(12)
        distance[np.arange(len(block)), block] = np.inf
        nearest = np.sort(np.argpartition(distance, most, axis=1)[:, :most], axis=1)
        found += [own[np.argsort(row[own], kind="stable")] for own, row in zip(nearest, distance)]
    return found


def filled(values: np.ndarray, design: Design, seed: int) -> np.ndarray:
    """Samples × genes, with each gap drawn around what the most similar genes predict, over all groups at once."""
    if not (missing := np.isnan(values)).any():
        return values
    # In an order that their values decide, so that the samples' names cannot matter.
    rows = np.lexsort([*np.nan_to_num(values[:, :50], nan=np.inf).T[::-1], design.labels])
    groups = design.split(values[rows])
    means = np.array([np.nanmean(own, axis=0) for own in groups])[design.labels]
    spreads = np.array([np.nanstd(own, axis=0, ddof=1) for own in groups])[design.labels]
    genes, gaps = np.ascontiguousarray(np.nan_to_num((values[rows] - means) / spreads).T), missing[rows].T.copy()
    gappy, generator = np.flatnonzero(gaps.any(axis=1)), stream(seed, "gaps")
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
    """From samples × genes."""
    if not missing.any():
        return
    groups = design.split(missing)
    counts = ", ".join(f"{own.sum():,} in {name} ({own.mean():.1%})" for name, own in zip(design.groups, groups))
    journal.notes.append(f"Gaps: filled {missing.sum():,} missing values by drawing them from similar genes: {counts}.")
    shares = [own.mean() for own in groups]
    if max(shares) > 2 * min(shares) and max(shares) - min(shares) > 0.02:
        journal.warnings.append(
            f"The groups differ in their share of missing values: {counts}. Filling assumes that values are missing "
            "at random. If they are missing because they were too low to detect, a difference in network may be false."
        )


def warn_of_floor(values: np.ndarray, design: Design, journal: Journal) -> None:
    """From samples × genes. Values on a detection floor have lost their order, which weakens their correlations."""
    counts = [np.count_nonzero(own == np.nanmin(own, axis=0), axis=0) for own in design.split(values)]
    shares = np.mean(np.array(counts) - 1, axis=1) / design.sizes
    if shares.max() > 2 * shares.min() and np.ptp(shares) > 0.05:
        listed = ", ".join(f"{share:.0%} in {name!r}" for name, share in zip(design.groups, shares))
        journal.warnings.append(
            f"The groups differ in how many values sit on a detection floor: {listed}. That alone weakens a group's "
            "correlations, and can make tight sets look different. Leave out the genes that are often undetected."
        )
