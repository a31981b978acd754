"""The further tables: the whole network with its genes and factors, and a set's change between groups and in strata."""

from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from netgsa.design import Design
from netgsa.methods.replication import pair_fishers
from netgsa.results.names import effect_statement, group_names, p_statement
from netgsa.results.outputs import columns_of
from netgsa.results.table import ResultTables
from netgsa.runtime.wording import counted, listed

GENES_NAMED, MARKERS_NAMED = 5, 4


def network_table(results: ResultTables) -> pd.DataFrame:
    """Return whole_network.tsv. It has no row without permutations."""
    test = results.network
    rows = [[test.p, test.effect, test.n_reference, test.labellings, test.effect_low, test.effect_high]] if test else []
    return pd.DataFrame(rows, columns=columns_of("whole_network.tsv"))


def gene_changes(results: ResultTables, only_significant: bool = False) -> pd.DataFrame:
    """Return gene_changes.tsv."""
    test, study = results.network, results.study
    if not test:
        return pd.DataFrame(columns=columns_of("gene_changes.tsv"))
    kept = test.gene_p <= (results.settings.alpha if only_significant else 1)
    names, genes = np.array(study.usable_genes, object), test.genes[kept]
    means = study.usable_means() if len(genes) else np.zeros((2, 0))
    columns = [
        names[genes],
        test.gene_effect[kept],
        test.gene_p[kept],
        np.take(study.design.groups, test.tighter_in[kept]),
        [", ".join(partners) for partners in names[test.partners[kept]]],
        means[0, genes] - means[-1, genes],
    ]
    return pd.DataFrame(dict(zip(columns_of("gene_changes.tsv"), columns)))


def _of_factor(values: list[Any], number: int, missing: object) -> object:
    """Return what a release before 0.4.0 may not have stored."""
    return values[number] if number < len(values) else missing


def factor_table(results: ResultTables) -> pd.DataFrame:
    """Return factors.tsv."""
    factors = results.factors
    numbers = range(len(factors.strongest))
    sides = [
        ", ".join([*(f"{name} (higher)" for name in higher), *(f"{name} (lower)" for name in lower)])
        for higher, lower in zip(factors.higher_sets, factors.lower_sets)
    ]
    far = [", ".join(samples) for samples in factors.far_samples]
    columns = [
        [number + 1 for number in numbers],
        [results.study.design.groups[group] for group in factors.strongest],
        [", ".join(genes) for genes in factors.markers],
        [", ".join(genes) for genes in factors.opposite_markers],
        [heading or np.nan for heading in factors.followed_by],
        [share or np.nan for share in factors.followed_share],
        [_of_factor(factors.share, number, np.nan) for number in numbers],
        *([_of_factor(texts, number, "") or np.nan for number in numbers] for texts in (sides, far, factors.technical)),
    ]
    return pd.DataFrame(dict(zip(columns_of("factors.tsv"), columns)))


def factor_scores(results: ResultTables) -> pd.DataFrame:
    """Return factor_scores.tsv."""
    study = results.study
    scores = {f"factor_{number}": values for number, values in enumerate(results.factors.scores, 1)}
    return pd.DataFrame({"sample": study.samples, "group": np.take(study.design.groups, study.design.labels), **scores})


def network_evidence(results: ResultTables) -> str:
    """Quote the test of the whole network in brackets, after a space. It is empty where none ran."""
    if not (test := results.network):
        return ""
    return f" ({p_statement(test.p)}, {effect_statement(test.effect, test.effect_low, test.effect_high)})"


def central_genes(results: ResultTables) -> list[str]:
    """Name the significant genes, largest change first."""
    if not (test := results.network):
        return []
    names = results.study.usable_genes
    return [names[gene] for gene in test.genes[test.gene_p <= results.settings.alpha]]


def genes_sentence(results: ResultTables) -> str:
    """Name the first significant genes, or say that there is none. A ranking without significance is mostly chance."""
    if not results.network:
        return ""
    genes, scanned = central_genes(results), counted(len(results.network.genes), "gene")
    if not genes:
        return f"Of {scanned}, none changed its correlations significantly on its own."
    names = f"{', led by' if len(genes) > GENES_NAMED else ':'} {listed(genes[:GENES_NAMED])}"
    whose = "its" if len(genes) == 1 else "their"
    return f"Of {scanned}, {len(genes):,} changed {whose} correlations significantly{names}."


def factor_sentence(results: ResultTables, number: int) -> str:
    """Describe one factor, counted from 0."""
    factors = results.factors
    group = group_names(results.study.design)[factors.strongest[number]]
    is_described = number < len(factors.share)
    text = f"Factor {number + 1} varies most in the {group} group"
    if is_described and factors.share[number] < 0.005:
        text += ", but removing it alone does not lessen the whole change"
    elif is_described and np.isfinite(factors.share[number]):
        text += f", and holds {factors.share[number]:.0%} of the whole change"
    ends = []
    for markers, sets in ((factors.markers, factors.higher_sets), (factors.opposite_markers, factors.lower_sets)):
        genes = ", ".join(markers[number][:MARKERS_NAMED])
        ends.append(f"{listed(sets[number])} (markers {genes})" if is_described and sets[number] else genes)
    text += f". It has {ends[0]} at one end, and {ends[1]} at the other."
    traits = [factors.followed_by[number], factors.technical[number] if is_described else ""]
    if traits := [trait for trait in dict.fromkeys(traits) if trait and trait not in results.study.design.covariates]:
        text += f" It goes with {listed(traits)}."
    return text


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
    weights, rows, pooled = design.weights(), [], design.uncrossed()
    for cells in design.cells_by_stratum:
        groups = pooled.cell_groups[cells]
        alone = replace(
            Design.of_sizes(*design.cell_sizes[cells]), steps=pooled.steps[groups] if pooled.is_trend else pooled.steps
        )
        contrast = alone.contrast_for(weights[cells])
        z = contrast @ fishers[cells]
        effect = np.sqrt(max(0.0, (np.square(z).mean() - noise) * alone.effect_scale_for(weights[cells])))
        differences = pooled.group_differences(weights)
        differences[:, cells] = 0.0
        information = differences @ np.eye(len(pooled.groups))[pooled.cell_groups]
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
