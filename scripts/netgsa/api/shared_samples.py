"""Samples that are in both cohorts of a replication.

They carry the discovery's own luck into the other cohort. With 10 of 100 shared, a third of unchanged sets replicated.
"""

from dataclasses import replace

import numpy as np

from netgsa.design import SMALLEST_GROUP
from netgsa.errors import InputError, examples
from netgsa.methods.permutation.scores import base_scores
from netgsa.networks.ranks import standardise
from netgsa.results.table import ResultTables
from netgsa.runtime.wording import Journal, counted, option
from netgsa.study import Study

_SAME_SAMPLE = 0.9  # the correlation of two samples' deviations from their cohorts' means
_FAR_CLOSER = 0.7  # their distance, over that of either to the next sample; strangers hardly ever get under it
_SEVERAL = 3
_FEWEST_GENES_TO_TELL, _MOST_GENES_COMPARED = 50, 2000

Twins = dict[int, int]  # the discovery's sample for each of the other cohort's that is in both


def _correlations(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Correlate each row of the second cohort's samples × genes with each of the first's, whatever their scales."""
    one, other = (standardise(standardise(values).T).astype(np.float32) for values in (first, second))
    return other.T @ one / (len(one) - 1)


def _by_likeness(correlations: np.ndarray) -> Twins:
    """Find near copies, and samples that were measured again with more noise: those have no rival for their twin."""
    closest, best = correlations.argmax(axis=1), correlations.max(axis=1)
    rival_in_first = np.partition(correlations, -2, axis=1)[:, -2]
    rival_in_second = np.partition(correlations, -2, axis=0)[-2, closest]
    to_rival = np.maximum(1 - np.maximum(rival_in_first, rival_in_second), 1e-6)
    ratios = np.sqrt(np.maximum(1 - best, 0.0) / to_rival)
    has_no_rival = ratios < _FAR_CLOSER
    if has_no_rival.sum() >= _SEVERAL:  # they show how close twins are here; a stranger's ratio is about 1
        has_no_rival |= ratios < (np.median(ratios[has_no_rival]) + 1) / 2
    return {int(sample): int(closest[sample]) for sample in np.flatnonzero((best > _SAME_SAMPLE) | has_no_rival)}


def _by_name(first: Study, second: Study, correlations: np.ndarray) -> Twins:
    """Pair the samples of one name, if most are also closest to that person. Two cohorts may each have their S1."""
    row_of = {name: row for row, name in enumerate(first.samples)}
    namesakes = {sample: row_of[name] for sample, name in enumerate(second.samples) if name in row_of}
    persons, closest = first.design.units, correlations.argmax(axis=1)
    n_confirmed = sum(persons[closest[sample]] == persons[twin] for sample, twin in namesakes.items())
    return namesakes if n_confirmed > len(namesakes) / 2 else {}


def find_twins(first: Study, second: Study, genes: np.ndarray) -> Twins:
    """Find the other cohort's samples that are one of the discovery's, also under another name or on another scale.

    `genes` has rows of a gene's position in each study.
    """
    genes = genes[(genes < [first.n_set_genes, second.n_set_genes]).all(axis=1)]
    genes = genes[:: len(genes) // _MOST_GENES_COMPARED + 1]
    if not len(genes):
        return {}
    one, other = first.mean_values[:, genes[:, 0]], second.mean_values[:, genes[:, 1]]
    row_of = {values.tobytes(): row for row, values in enumerate(one)}
    copies = {sample: row_of[values.tobytes()] for sample, values in enumerate(other) if values.tobytes() in row_of}
    if len(genes) < _FEWEST_GENES_TO_TELL:
        return copies
    correlations = _correlations(one, other)
    return _by_name(first, second, correlations) | _by_likeness(correlations) | copies


def _warn_of_namesakes(first: Study, second: Study, twins: Twins, name: str, journal: Journal) -> None:
    if named := sorted((set(first.samples) & set(second.samples)) - {second.samples[sample] for sample in twins}):
        journal.warnings.append(
            f"{name} shares the names of {counted(len(named), 'sample')} with the discovery ({examples(named)}), but "
            "their values do not show them to be the same. A sample that is in both makes any set seem to replicate. "
            f"Run {name} again with {option('exclude')}, if they are the same people."
        )


def without_shared_samples(
    first: Study, other: ResultTables, genes: np.ndarray, name: str, journal: Journal
) -> tuple[ResultTables, np.ndarray]:
    """Set aside the other cohort's persons who are in the discovery too. Also mark their samples."""
    second, design = other.study, other.study.design
    twins = find_twins(first, second, genes)
    if len(twins) == len(second.samples) or first.fingerprint() == second.fingerprint():
        raise InputError(
            f"{name} is the discovery's own cohort, or a part of it, and cannot confirm it. "
            "Name a run of other people's samples."
        )
    _warn_of_namesakes(first, second, twins, name, journal)
    is_shared = np.isin(design.units, design.units[list(twins)])
    if not twins:
        return other, is_shared

    shown = examples(f"{second.samples[sample]} = {first.samples[twin]}" for sample, twin in sorted(twins.items()))
    finding = f"{counted(len(twins), 'sample')} of {name} match one of the discovery by their values ({shown})"
    design = replace(design, set_aside=np.flatnonzero(is_shared | design.is_set_aside))
    for cell in np.unique(design.cells[is_shared]):
        if design.usable_sizes[cell] < SMALLEST_GROUP:
            raise InputError(
                f"{finding}. Without them, the group {design.cell_names[cell]!r} is too small to confirm anything. "
                "Name a run of other people's samples."
            )
    journal.warnings.append(
        f"{finding}. A sample that is in both makes any set seem to replicate, so these"
        f"{' persons' if design.pair else ''} are left out of {name}."
    )
    study = replace(second, design=design)
    return replace(other, study=study, scores=base_scores(study)), is_shared
