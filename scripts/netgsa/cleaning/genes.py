"""From the rows of a file to one row of log values for each gene, and the genes that no test can use."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from netgsa.cleaning import counts
from netgsa.cleaning.covariates import explained_fully
from netgsa.cleaning.gaps import MOST_OF_A_GROUP, worst_shares
from netgsa.cleaning.sample_checks import failed_libraries
from netgsa.cleaning.values import logged, tied_share
from netgsa.design import Design
from netgsa.errors import InputError
from netgsa.runtime.journal import Journal
from netgsa.settings import Settings


class Logged(NamedTuple):
    values: np.ndarray  # genes × samples, with gaps
    faults: list[str]  # why each gene cannot be used, or an empty string
    flagged: list[str]  # samples
    thinned: bool


def one_row_each(
    values: np.ndarray, ids: list[str], genes: list[str], add_up: bool, design: Design, journal: Journal
) -> tuple[list[str], np.ndarray]:
    """The genes in order of name. Counts add up; otherwise the row with the highest mean stands."""
    rows_of = defaultdict(list)
    for row, gene in enumerate(genes):
        if gene:
            rows_of[gene].append(row)
    names = sorted(rows_of, key=lambda gene: (gene.upper(), gene))
    result = values[[rows_of[gene][0] for gene in names]]
    several = [(at, gene) for at, gene in enumerate(names) if len(rows_of[gene]) > 1]
    fillable = worst_shares(np.isnan(values), design).max(axis=1) <= MOST_OF_A_GROUP

    def merit(row: int) -> tuple[bool, float, list[float]]:
        # The values themselves break ties, so that the order of the rows cannot.
        present = values[row][~np.isnan(values[row])].tolist()
        return fillable[row], sum(present) / max(1, len(present)), present

    for at, gene in several:
        if add_up:
            result[at] = np.sort(values[rows_of[gene]], axis=0).sum(axis=0)
            continue
        *others, best = sorted(rows_of[gene], key=merit)
        result[at] = values[best]
        for row in others:
            cause = "has a higher mean" if fillable[row] == fillable[best] else "has fewer missing values"
            journal.skip("gene", ids[row], f"another row of the gene {cause}: {gene}")
    if add_up and several:
        journal.notes.append(
            f"Added up the counts of {len(several)} genes that have several rows, such as transcripts."
        )
    return names, result


def _faults(raw: np.ndarray, values: np.ndarray, too_low: np.ndarray, design: Design) -> list[str]:
    checks, shares = {}, worst_shares(np.isnan(values), design)
    for group, gaps, columns, before, after in zip(
        design.groups, shares.T, design.within_groups, design.split(raw.T), design.split(values.T)
    ):
        share, span = tied_share(before.T), np.fmax.reduce(after) - np.fmin.reduce(after)
        checks[f"missing in over {MOST_OF_A_GROUP:.0%} of a group's samples: {group}"] = gaps > MOST_OF_A_GROUP
        checks[f"constant in a group: {group}"] = (share == 1) | (span <= 1e-12 * np.fmax.reduce(np.abs(after)))
        checks[f"one value holds over half of a group's samples: {group}"] = share > 0.5
        if columns.shape[1] > 1:
            explained = explained_fully(np.nan_to_num(after.T), columns)
            checks[f"explained fully by the covariates: in {group}"] = explained & (gaps == 0)
    checks[f"low counts: under {counts.FEWEST_READS} reads in too many samples"] = too_low
    reasons = sorted(checks, key=lambda reason: (not reason.startswith("missing"), not reason.startswith("constant")))
    return np.select([checks[reason] for reason in reasons], reasons, "").tolist()


def _depths(raw: np.ndarray, samples: list[str], source: str) -> np.ndarray:
    if not (factors := counts.size_factors(raw)).all():
        sample = samples[int(factors.argmin())]
        raise InputError(f"{source}: the sample {sample!r} has no reads to speak of. Leave it out with --exclude.")
    return factors


def on_log_scale(
    raw: np.ndarray,
    transform: str,
    samples: list[str],
    design: Design,
    settings: Settings,
    source: str,
    journal: Journal,
) -> Logged:
    if transform != "counts":
        values = logged(raw, transform)
        return Logged(values, _faults(raw, values, np.zeros(len(raw), bool), design), [], False)
    factors = _depths(raw, samples, source)
    flagged = failed_libraries(factors, np.nansum(raw, axis=0), samples, design, journal)
    journal.notes.append(f"Size factors: from {factors.min():.2g} to {factors.max():.2g}, with a median of 1.")
    ratio, words = counts.depth_ratio(factors, design)
    if thin := ratio > counts.UNEVEN_DEPTH and settings.thinning:
        raw = counts.thinned(raw, factors, design, settings.seed, journal)
        factors = _depths(raw, samples, source)
    elif ratio > counts.UNEVEN_DEPTH:
        journal.warnings.append(
            f"The group {words}. Shallow libraries have weaker correlations, so without thinning sets may differ "
            "for that reason alone."
        )
    values, too_low = counts.log_counts(raw, factors, design)
    return Logged(values, _faults(raw, values, too_low, design), flagged, thin)
