"""The test of replication. Each function but the last is one run."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

import netgsa
from netgsa.api.cohorts import replicate_results
from netgsa.design import Design
from netgsa.methods.permutation.scores import base_scores
from netgsa.methods.replication import Alignment, PatternTest, in_stages, replication_size
from netgsa.results.table import run_stages
from netgsa.study import Study
from validation import measurement
from validation.confounding import cleaned
from validation.nulls import (
    COLLECTIONS,
    LEVEL,
    Figures,
    Generator,
    Genes,
    Samples,
    cohort,
    drawn_sets,
    groups,
    settings_of,
    shared_folder,
    study_of,
    tested,
    tumours,
    with_factor,
)

SETS = 10


def _replicated(generator: Generator, first: Study, second: Study) -> tuple[Alignment, PatternTest]:
    settings = settings_of(generator)
    genes = np.column_stack([np.arange(len(first.genes))] * 2)
    scores = (base_scores(study) for study in (first, second))
    alignment = Alignment.of(next(scores), next(scores), genes, np.arange(len(second.design.groups)))
    return alignment, in_stages(alignment, first.members, settings)


def shuffled_labels(generator: Generator, genes: Genes, samples: Samples) -> Figures:
    """Give one group of the discovery a shared factor, and deal the second cohort's tumours at random."""
    union, sets = drawn_sets(generator, genes, SETS)
    values, design = samples(generator, tumours()[:, union])
    values[design.labels == 0] = with_factor(generator, values[design.labels == 0], 0.7)
    second = study_of(*samples(generator, tumours()[:, union]), sets)
    return {"sets": _replicated(generator, study_of(values, design, sets), second)[1].p <= LEVEL}


def measured_worse(generator: Generator, samples: Samples, faults: Sequence[measurement.Fault]) -> Figures:
    """Give one group of a second cohort these faults, and no change. Such faults push all correlations one way.

    So the discovery's sets have a shared factor, once in that group and once in the other.
    """
    values, sets = measurement.both_kinds_of_set(generator)
    faulty, design = samples(generator, values)
    for fault in faults:
        faulty = fault(generator, faulty, design.labels == 0)
    second = cleaned(generator, faulty, design, sets)

    changed, design = groups(100, 100)(generator, values)
    for members in sets:
        in_first_group = np.ix_(design.labels == 0, members)
        changed[in_first_group] = with_factor(generator, changed[in_first_group], 1.0)
    first_scores = base_scores(study_of(changed, design))
    second_scores = base_scores(second)
    genes = np.array([(int(name.removeprefix("G")), position) for position, name in enumerate(second.genes)])
    is_tight = np.array([int(name.removeprefix("set")) >= measurement.SETS for name in second.set_names])

    figures: Figures = {}
    for where, matched_groups in (("same", [0, 1]), ("other", [1, 0])):
        alignment = Alignment.of(first_scores, second_scores, genes, np.array(matched_groups))
        replicates = in_stages(alignment, second.members, settings_of(generator, 199)).p <= LEVEL
        figures |= {f"BioCarta, {where} group": replicates[~is_tight], f"tight, {where} group": replicates[is_tight]}
    return figures


def shared_samples(generator: Generator, samples: Samples, share: float, noise: float = 0.0) -> Figures:
    """Give a share of the second cohort's persons the discovery's values, under other names and with some noise.

    Only the discovery's own samples have a change.
    """
    values, sets = measurement.both_kinds_of_set(generator)
    (first, design), (second, _) = (samples(generator, half) for half in np.split(generator.permutation(values), 2))
    for members in sets:
        in_first_group = np.ix_(design.labels == 0, members)
        first[in_first_group] = with_factor(generator, first[in_first_group], 1.0)
    is_shared = (generator.permutation(design.n_units) < share * design.n_units)[design.units]
    second[is_shared] = first[is_shared]
    second = measurement.noisier(generator, second, np.ones(len(second), bool), noise)

    studies = [cleaned(generator, rows, design, sets) for rows in (first, second)]
    studies[1].samples = [f"other {name}" for name in studies[1].samples]
    settings = settings_of(generator, 199)
    results = {name: run_stages(study, settings) for name, study in zip(("first", "second"), studies)}
    replication = replicate_results(results, settings, {})
    return {
        "sets": replication.table.replication_p.to_numpy() <= LEVEL,
        "network": replication.network_table.replication_p.to_numpy() <= LEVEL,
    }


def _halves(generator: Generator, genes: Genes, second_size: int | None) -> tuple[Study, Study]:
    """Split SCAN-B by ER status into a discovery of half of each group, and a second cohort from the rest."""
    union, sets = drawn_sets(generator, genes, SETS)
    halves = [np.split(generator.permutation(tumours(status)[:, union]), 2) for status in ("positive", "negative")]
    cohorts = [half[0] for half in halves], [half[1][:second_size] for half in halves]
    first, second = (study_of(np.concatenate(rows), Design.of_sizes(*map(len, rows)), sets) for rows in cohorts)
    return first, second


def between_halves(generator: Generator, genes: Genes) -> Figures:
    """See what one half of SCAN-B retains of the sets that the other half finds."""
    first, second = _halves(generator, genes, None)
    alignment, test = _replicated(generator, first, second)
    found = np.flatnonzero(tested(first, settings_of(generator)).p <= LEVEL)
    sizes = [replication_size(alignment, first.members[position], test.spread[position]) for position in found]
    retained = np.array([size.retained for size in sizes if not np.isnan(size.retained)])
    return {"mean retained": retained, "retained between 0.5 and 1.5": np.abs(retained - 1) <= 0.5}


def power(generator: Generator, genes: Genes, size: int) -> Figures:
    """Test the sets that half of SCAN-B finds in so many further tumours a group: by replication, and afresh."""
    first, second = _halves(generator, genes, size)
    found = tested(first, settings_of(generator)).p <= LEVEL
    return {
        "replicate": _replicated(generator, first, second)[1].p[found] <= LEVEL,
        "found by an ordinary run": tested(second, settings_of(generator)).p[found] <= LEVEL,
    }


def real_cohorts() -> pd.DataFrame:
    """Tabulate the Hallmark sets that stand out in SCAN-B by ER status, in three other cohorts."""
    names = ["scanb", "duke", "cptac_breast", "tcga_counts"]
    hallmark = shared_folder() / "data/gene_sets" / COLLECTIONS["Hallmark"]
    design: dict[str, Any] = {"column": "er", "groups": ["positive", "negative"], "splits": 0, "progress": False}
    with warnings.catch_warnings(action="ignore", category=netgsa.StudyWarning):
        first, *others = (
            netgsa.analyse(cohort(name)[0], hallmark, samples=cohort(name)[1], **design) for name in names
        )
        table = netgsa.replicate(first, *others, names=names).table
    table["cell"] = table.retained.map("{:.2f}, ".format) + table.call
    standing_out = first.table.gene_set[first.table.call == "stands out"]
    return table.pivot(index="gene_set", columns="cohort", values="cell").loc[standing_out, names[1:]]
