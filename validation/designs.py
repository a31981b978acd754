"""Several samples of a person, incomplete pairs, interactions, and intervals. Each function is one run."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from netgsa.design import Design
from netgsa.methods.permutation.background import against_background
from netgsa.methods.permutation.records import permutation_columns
from netgsa.methods.permutation.scores import base_scores
from netgsa.methods.permutation.stages import permute
from netgsa.methods.whole_network import WholeNetwork, scan_network
from netgsa.results.edges import difference_interval
from validation.measurement import SETS, both_kinds_of_set, rejected_by_kind
from validation.nulls import LEVEL, Figures, Generator, Samples, in_strata, pairs, settings_of, study_of, tested


def replicates(generator: Generator, most: tuple[int, int], counts: bool = False, column: bool = True) -> Figures:
    """Give each of 25 persons in a group up to so many samples, and declare nothing."""
    values, sets = both_kinds_of_set(generator)
    person = np.repeat(np.arange(50), generator.integers(1, np.repeat(most, 25) + 1))
    values = generator.permutation(values)[person]
    values += generator.normal(0, (0.8 if column else 0.3) * values.std(axis=0), values.shape)
    if counts:
        values = generator.poisson(2 ** (values - np.median(values)) * 100).astype(float)
    design = Design.of_sizes(*np.bincount(person // 25))
    traits = {"case": [f"c{number}" for number in person]} if column else {}
    return rejected_by_kind(generator, values, design, sets, traits=traits, transform="counts" if counts else "none")


def alike_samples(
    generator: Generator, persons: int, each: int, shared: float, crossing: float = 0.0, named_in: str = "a column"
) -> Figures:
    """Let a person's samples share a part of their variance, and declare nothing. Some have a sample in both groups."""
    values, sets = both_kinds_of_set(generator)
    values, person = generator.permutation(values), np.repeat(np.arange(persons), each)
    values = np.sqrt(shared) * values[person] + np.sqrt(1 - shared) * values[persons : persons + len(person)]
    labels = person % 2
    labels[each * generator.permutation(persons)[: int(crossing * persons)]] ^= 1
    order = np.argsort(labels, kind="stable")
    told: dict[str, dict[str, Any]] = {
        "a column": {"traits": {"case": [f"c{number}" for number in person[order]]}},
        "the names": {"names": [f"P{person[row]}_{row % each}" for row in order]},
        "nothing": {},
    }
    return rejected_by_kind(generator, values[order], Design.of_sizes(*np.bincount(labels)), sets, **told[named_in])


def metacells(generator: Generator) -> Figures:
    """Make five sums for each of 40 donors, each from a random half of the donor's 60 cells."""
    values, sets = both_kinds_of_set(generator)
    rates = 2 ** (generator.permutation(values)[:40] - np.median(values))
    sums = [(generator.random((5, 60)) < 0.5) @ generator.poisson(2 * donor, (60, len(donor))) for donor in rates]
    traits = {"donor": [f"d{row // 5}" for row in range(200)]}
    return rejected_by_kind(
        generator,
        np.concatenate(sums).astype(float),
        Design.of_sizes(100, 100),
        sets,
        traits=traits,
        transform="counts",
    )


def incomplete_pairs(n: int, complete: float) -> Samples:
    """Make a way to draw persons of whom this share has both samples. Two thirds of the others lack the second."""

    def draw(generator: Generator, values: np.ndarray) -> tuple[np.ndarray, Design]:
        rows, design = pairs(n, 0.8)(generator, values)
        lacks = np.where(np.arange(n) < round(complete * n), -1, np.arange(n) % 3 > 0)
        kept = design.labels != lacks[design.units]
        sizes = np.bincount(design.labels[kept])
        return rows[kept], replace(Design.of_sizes(*sizes), pair="person", persons=design.units[kept])

    return draw


def _rejected(generator: Generator, values: np.ndarray, design: Design, sets: list[np.ndarray]) -> np.ndarray:
    return tested(study_of(values, design, sets), settings_of(generator, 199)).p <= LEVEL


def null_of_pairs(generator: Generator, samples: Samples) -> Figures:
    """Test real sets, and sets of 10 and 100 unrelated genes."""
    values, sets = both_kinds_of_set(generator)
    unrelated = values.shape[1] + np.arange(140)
    values, design = samples(generator, np.hstack([values, generator.standard_normal((len(values), 140))]))
    rejected = _rejected(generator, values, design, sets + np.split(unrelated, [10, 20, 30, 40]))
    return dict(zip(["BioCarta", "tight", "unrelated"], np.split(rejected, [SETS, 2 * SETS])))


def _split_sets(generator: Generator, values: np.ndarray, rows: np.ndarray) -> None:
    """In these rows, shuffle a random half of the genes as a block."""
    block = np.ix_(rows, np.flatnonzero(generator.random(values.shape[1]) < 0.5))
    values[block] = generator.permutation(values[block])


def gain_of_incomplete_pairs(generator: Generator, complete: float) -> Figures:
    """Split each set in two in one group, and test it with all of 40 persons, and with the complete pairs alone."""
    values, sets = both_kinds_of_set(generator)
    values, design = incomplete_pairs(40, complete)(generator, values)
    _split_sets(generator, values, design.labels == 0)
    whole = design.unit_sizes == 2
    only_pairs = replace(Design.of_sizes(*np.bincount(design.labels[whole])), pair="person")
    found, by_pairs = _rejected(generator, values, design, sets), _rejected(generator, values[whole], only_pairs, sets)
    return {"found": found, "by the complete pairs": by_pairs, "gained": found.astype(float) - by_pairs}


def interaction(
    generator: Generator, sizes: tuple[int, ...], changed: tuple[int, ...], noisy_stratum: bool = False
) -> Figures:
    """Split each set in two in the same way in these of the four cells: x in both strata, then y in both."""
    values, sets = both_kinds_of_set(generator)
    values, design = in_strata(*sizes)(generator, values)
    _split_sets(generator, values, np.isin(design.cells, changed))
    if noisy_stratum:
        values += (design.stratum_labels == 1)[:, None] * generator.normal(0, 0.8 * values.std(axis=0), values.shape)
    return rejected_by_kind(generator, values, design, sets, interaction=True)


def interaction_in_counts(generator: Generator, depths: tuple[float, ...]) -> Figures:
    """Split each set in two in x of both strata, and give a typical gene so many reads in each of the four cells."""
    values, sets = both_kinds_of_set(generator)
    values, design = in_strata(50, 50, 50, 50)(generator, values)
    _split_sets(generator, values, design.labels == 0)
    counts = generator.poisson(2 ** (values - values.mean(axis=0)) * np.take(depths, design.cells)[:, None])
    return rejected_by_kind(generator, counts.astype(float), design, sets, interaction=True, transform="counts")


def coverage(generator: Generator, design: Design, covariate: bool = False) -> Figures:
    """Draw normal values with the correlations of real genes, which the first cell has only in part."""
    values, sets = both_kinds_of_set(generator)
    genes = np.unique(np.concatenate(sets[SETS - 2 : SETS + 2]))
    sets = [np.searchsorted(genes, members) for members in sets[SETS - 2 : SETS + 2]]
    usual = np.corrcoef(stats.rankdata(values[:, genes], axis=0).T)
    kept = generator.choice([1.0, 0.7, 0.3])
    truths = np.array([kept * usual + (1 - kept) * np.eye(len(genes))] + [usual] * (len(design.cell_sizes) - 1))
    normal = generator.standard_normal((len(design.cells), len(genes)))
    if design.pair:
        normal = np.sqrt(0.5) * (normal + generator.standard_normal(normal.shape)[design.units])
    rows = np.concatenate(
        [part @ np.linalg.cholesky(truth).T for part, truth in zip(design.split_cells(normal), truths)]
    )
    if covariate:
        age = generator.standard_normal((len(rows), 1))
        rows += age * generator.standard_normal(len(genes))
        design = replace(design, adjustment=np.hstack([design.adjustment, age]), covariates=["age"])

    study, settings = study_of(rows, design, sets), settings_of(generator, 199)
    scores = base_scores(study)
    found = permutation_columns(permute(scores, settings), against_background(scores), design)
    effects, pairs_covered = [], []
    for members in sets:
        first, second = np.take(members, np.tril_indices(len(members), -1))
        z = design.contrast() @ np.arctanh(truths[:, first, second])
        effects.append(np.sqrt(np.square(z).mean() * design.effect_scale))
        seen = [
            np.corrcoef(cell)[first, second] for cell in map(np.transpose, scores.design.split_cells(scores.base.T))
        ]
        low, high = difference_interval(design.pooled_correlations(np.array(seen)), design)
        true = design.pooled_correlations(truths[:, first, second])
        pairs_covered.append(np.mean((low <= true[0] - true[-1]) & (true[0] - true[-1] <= high)))
    network = WholeNetwork.of_scans([scan_network(study, scores, replace(settings, permutations=49))])
    weights = design.weights() + 2
    changes = np.tensordot(design.contrast_for(weights), truths, 1)
    true_network = np.sqrt(np.square(changes).mean() * design.effect_scale_for(weights))
    rounded = np.round(effects, 6)
    return {
        "sets": (np.asarray(found["effect_low"]) <= rounded) & (rounded <= np.asarray(found["effect_high"])),
        "network": network.effect_low <= round(true_network, 6) <= network.effect_high,
        "pairs": np.array(pairs_covered),
    }
