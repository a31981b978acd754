"""A set's change between each two groups, and within each stratum."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from netgsa.design import Design
from netgsa.methods.replication.alignment import pair_fishers
from netgsa.results.outputs import columns_of
from netgsa.results.table import ResultTables


def _fishers_and_noise(results: ResultTables, position: int) -> tuple[np.ndarray, float]:
    """Return cells × pairs of Fisher's z, and a z²'s mean by chance, which pairs of samples lower."""
    design, noise = results.scores.design, 1.0
    if design.pair and results.permutation:
        noise = results.permutation.outcomes.noise[position] / len(design.contrast())
    return pair_fishers(results.scores.base[results.study.members[position]], design), noise


def effects_between_groups(results: ResultTables, position: int) -> dict[tuple[int, int], float]:
    """Return the square of one set's effect between each two groups, before it is cut at 0."""
    design = results.scores.design
    fishers, noise = _fishers_and_noise(results, position)
    squares = {}
    for first, second in combinations(range(len(design.groups)), 2):
        contrast = design.pooling[first] - design.pooling[second]
        squares[first, second] = np.square(contrast @ fishers).mean() - noise * np.sum(contrast**2 / design.weights())
    return squares


def group_effects(results: ResultTables) -> pd.DataFrame:
    """Return group_effects.tsv."""
    groups = results.study.design.groups
    rows = [
        [name, groups[first], groups[second], np.sqrt(max(0.0, square))]
        for position, name in results.significant.gene_set.items()
        for (first, second), square in effects_between_groups(results, position).items()
    ]
    return pd.DataFrame(rows, columns=columns_of("group_effects.tsv"))


def effects_in_strata(results: ResultTables, position: int) -> list[tuple[str, float, float]]:
    """Return each stratum's name, one set's effect there, and how its pattern agrees with that of the others."""
    design = results.scores.design
    fishers, noise = _fishers_and_noise(results, position)
    weights, rows = design.weights(), []
    for cells in design.cells_by_stratum:
        groups = design.cell_groups[cells]
        alone = replace(
            Design.of_sizes(*design.cell_sizes[cells]), steps=design.steps[groups] if design.is_trend else design.steps
        )
        contrast = alone.contrast_for(weights[cells])
        z = contrast @ fishers[cells]
        effect = np.sqrt(max(0.0, (np.square(z).mean() - noise) * alone.effect_scale_for(weights[cells])))
        differences = design.group_differences(weights)
        differences[:, cells] = 0.0
        information = differences @ np.eye(len(design.groups))[design.cell_groups]
        expected = contrast @ (np.linalg.pinv(information, rtol=1e-10) @ differences @ fishers)[groups]
        lengths = np.linalg.norm(z) * np.linalg.norm(expected)
        agreement = np.vdot(z, expected) / lengths if lengths else np.nan
        rows.append((design.stratum_names[design.cell_strata[cells[0]]], float(effect), float(agreement)))
    return rows


def stratum_effects(results: ResultTables) -> pd.DataFrame:
    """Return stratum_effects.tsv."""
    rows = [
        [name, *row]
        for position, name in results.significant.gene_set.items()
        for row in effects_in_strata(results, position)
    ]
    return pd.DataFrame(rows, columns=columns_of("stratum_effects.tsv"))
