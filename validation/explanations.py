"""Do the other explanations name what was planted, and nothing else? Each function is one run, of a whole study."""

from dataclasses import replace
from functools import cache

import numpy as np

from netgsa.cleaning.ingest import read_study
from netgsa.design import Design
from netgsa.methods.adjustment import benjamini_hochberg
from netgsa.methods.explanations.columns import WORTH_A_WARNING, find_suspects
from netgsa.methods.explanations.factors import explain_sets
from netgsa.methods.explanations.records import Explanations
from netgsa.methods.permutation.scores import base_scores
from netgsa.settings import Settings, StudyFiles
from netgsa.study import Study
from validation.nulls import (
    COLLECTIONS,
    LEVEL,
    Figures,
    Generator,
    Genes,
    Samples,
    cohort,
    real_set,
    settings_of,
    shared_folder,
    study_of,
    tested,
    tight_module,
    tumours,
    with_factor,
)

POOL, SETS_OF_A_KIND, REWIRED_SETS = 1000, 100, 10
HALF = 0.5


def _with_pool(generator: Generator, sets: list[np.ndarray]) -> tuple[np.ndarray, list[np.ndarray]]:
    genes = np.unique(np.concatenate([*sets, generator.choice(tumours().shape[1], POOL, replace=False)]))
    return genes, [np.searchsorted(genes, members) for members in sets]


def _explained(generator: Generator, study: Study) -> tuple[np.ndarray, Explanations]:
    """Return which sets are significant, and their explanations."""
    study = replace(study, top_up=np.arange(len(study.genes)))
    settings = settings_of(generator)
    outcomes = tested(study, settings)
    significant = benjamini_hochberg(outcomes.p) <= LEVEL
    return significant, explain_sets(study, base_scores(study), outcomes, settings)


def planted_batch(generator: Generator, samples: Samples) -> Figures:
    """Shift each gene in half of the first group, by a normal amount with twice its spread, beside two idle columns."""
    sets = [genes(generator) for genes in (real_set, tight_module) for _ in range(SETS_OF_A_KIND)]
    genes, members = _with_pool(generator, sets)
    values, design = samples(generator, tumours()[:, genes])
    in_batch = (design.labels == 0) & (np.arange(len(values)) % 2 == 0)
    values += np.outer(in_batch, 2.0 * values.std(axis=0) * generator.standard_normal(len(genes)))
    columns = {"batch": in_batch, "age": generator.integers(30, 80, len(values)), "site": np.arange(len(values)) % 3}
    traits = {heading: list(map(str, cells)) for heading, cells in columns.items()}
    significant, found = _explained(generator, replace(study_of(values, design, members), traits=traits))
    is_named = np.array([name == "batch" for name in found.suspect_names]) & (found.suspect_share >= HALF)
    figures: Figures = {}
    for kind, positions in zip(("real sets", "tight sets"), np.split(np.arange(len(sets)), 2)):
        positions = positions[significant[positions]]
        figures[f"column, {kind}"] = is_named[positions]
        figures[f"factor, {kind}"] = found.factor_share[positions] >= HALF  # the factors never see the columns
    return figures


def truly_rewired(generator: Generator, genes: Genes, tight: bool) -> Figures:
    """In one of two groups of 60, split each of some tight sets in two, or give each real one a factor of its own."""
    sets: list[np.ndarray] = []
    while len(sets) < REWIRED_SETS:
        members = genes(generator)
        if not any(np.isin(members, other).any() for other in sets):
            sets.append(members)
    union, sets = _with_pool(generator, sets)
    rows = generator.permutation(len(tumours()))[:120]
    values = tumours()[np.ix_(rows, union)]
    for members in sets:
        if tight:
            half = generator.permutation(members)[: len(members) // 2]
            values[:60, half] = generator.permutation(values[:60, half])
        else:
            values[:60, members] = with_factor(generator, values[:60, members], 1.0)
    sheet = cohort("scanb")[1].query("er == 'positive'").iloc[rows]
    traits = {heading: list(map(str, cells.fillna(""))) for heading, cells in sheet.items()}
    study = replace(study_of(values, Design.of_sizes(60, 60), sets), traits=traits)
    significant, found = _explained(generator, study)
    shares = np.nan_to_num([found.suspect_share, found.factor_share, found.dimmed_share])
    return {"all three shares under a half": shares[:, significant].max(axis=0) < HALF}


@cache
def _real_study(name: str) -> Study:
    folder = shared_folder() / "data"
    files = StudyFiles(
        [str(folder / name / "expression.tsv.gz")],
        [str(folder / "gene_sets" / COLLECTIONS["BioCarta"])],
        str(folder / name / "samples.tsv"),
        column="er",
        groups=["positive", "negative"],
    )
    return read_study(files, Settings())


def random_groups(generator: Generator, name: str, sizes: tuple[int, int]) -> Figures:
    """Deal a real study's tumours at random, with all their columns, ER status among them."""
    whole = _real_study(name)
    rows = generator.permutation(len(whole.samples))[: sum(sizes)]
    traits = {heading: [cells[row] for row in rows] for heading, cells in whole.traits.items()}
    study = study_of(whole.values[rows], Design.of_sizes(*sizes), whole.members)
    study = replace(study, traits=traits, top_up=whole.top_up)
    return {"studies with a warning": bool(find_suspects(study, settings_of(generator).seed, WORTH_A_WARNING))}
