"""How often the tests reject where nothing changed. Each function is one run."""

from dataclasses import replace

import numpy as np

from netgsa.design import Design
from netgsa.methods.diffnet.multisplit import run_tasks, split_tasks
from netgsa.methods.diffnet.preparation import filter_normality, looks_normal
from netgsa.methods.permutation.background import measure_change
from netgsa.methods.permutation.means import compare_means
from netgsa.methods.permutation.records import effect
from netgsa.methods.permutation.scores import base_scores
from netgsa.results.edges import exact_p
from validation.nulls import (
    LEVEL,
    Figures,
    Generator,
    Genes,
    Samples,
    collection,
    groups,
    real_set,
    rejects,
    settings_of,
    study_of,
    tested,
    tumours,
    with_factor,
)


def _shifted_and_scaled(generator: Generator, values: np.ndarray, design: Design) -> Figures:
    first = design.labels == 0
    settings = settings_of(generator)
    values[first] = values[first] * generator.uniform(0.2, 5, values.shape[1]) + generator.normal(0, 3, values.shape[1])
    found = tested(study_of(values, design), settings)
    families = {"direct links": found.partial_p, "correlations": found.plain_p, "genes": found.gene_p}
    smallest = {name: exact_p(p[0], found.permutations[0]).min() for name, p in families.items()}
    return {"sets": found.p[0] <= LEVEL} | {name: p <= LEVEL for name, p in smallest.items()}


def real_null(generator: Generator, genes: Genes, samples: Samples) -> Figures:
    """Test real tumours that are dealt at random, with one group shifted and rescaled."""
    return _shifted_and_scaled(generator, *samples(generator, tumours()[:, genes(generator)]))


def equal_correlations(generator: Generator, n_x: int, n_y: int, correlation: float) -> Figures:
    """Test 20 normal genes that are all equally correlated."""
    shared, separate = generator.standard_normal((n_x + n_y, 1)), generator.standard_normal((n_x + n_y, 20))
    values = np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * separate
    return _shifted_and_scaled(generator, values, Design.of_sizes(n_x, n_y))


def unrelated_genes(generator: Generator, samples: Samples, count: int) -> Figures:
    """Test many independent normal genes. Their statistics vary so little that any bias of the labellings shows."""
    return _shifted_and_scaled(generator, *samples(generator, generator.standard_normal((300, count))))


def adjusted(design: Design, covariates: np.ndarray) -> Design:
    """Add covariates to a design."""
    return replace(design, covariates=["covariates"], adjustment=np.column_stack([design.adjustment, covariates]))


def batch_effect(generator: Generator, samples: Samples) -> Figures:
    """Shift each gene in half of the first group, by a normal amount with twice the gene's own spread."""
    values, design = samples(generator, tumours()[:, real_set(generator)])
    batch = np.where(design.labels == 0, np.arange(len(values)) % 2, 0)
    values += np.outer(batch, 2.0 * values.std(axis=0) * generator.standard_normal(values.shape[1]))
    return {
        "unadjusted": rejects(generator, values, design),
        "adjusted": rejects(generator, values, adjusted(design, batch)),
    }


def noise_covariates(generator: Generator, count: int) -> Figures:
    """Allow for covariates that have nothing to do with the genes."""
    values, design = groups(40, 40)(generator, tumours()[:, real_set(generator, "Reactome", 30, 50)])
    return {"adjusted": rejects(generator, values, adjusted(design, generator.standard_normal((80, count))))}


def renamed_samples(generator: Generator) -> Figures:
    """Reorder the samples, as new names would, and see whether the effect moves."""
    values, design = groups(40, 40)(generator, tumours()[:, real_set(generator)])
    design = adjusted(design, generator.standard_normal((80, 3)))
    order = np.lexsort([generator.random(80), design.labels])
    scores = (
        base_scores(study) for study in (study_of(values, design), study_of(values[order], design.reordered(order)))
    )
    before, after = (
        effect(np.array(measure_change(scored.base, scored.design).mean_square), design) for scored in scores
    )
    return {"effect within 1e-6": abs(before - after) <= 1e-6}


def means(generator: Generator, samples: Samples, rewired: int | None = None) -> Figures:
    """Test the means, with or without a change in one group's wiring."""
    values, design = samples(generator, tumours()[:, real_set(generator)])
    if rewired is not None:
        values[design.labels == rewired] = with_factor(generator, values[design.labels == rewired], 1.0)
    study, settings = study_of(values, design), settings_of(generator)
    return {"sets": compare_means(study, base_scores(study), settings).p[0] <= LEVEL}


def diffnet(generator: Generator, n_x: int, n_y: int, splits: int = 50) -> Figures:
    """Run DiffNet on the genes that would pass the normality filter in a run of all BioCarta sets."""
    n_genes = len(np.unique(np.concatenate(collection("BioCarta"))))
    settings = settings_of(generator, 0, splits)
    while True:
        data = filter_normality(study_of(*groups(n_x, n_y)(generator, tumours()[:, real_set(generator)])), settings)
        if len(normal := np.flatnonzero(looks_normal(data.x, data.y, n_genes))) >= settings.min_genes:
            break
    data = replace(data, members=[normal])
    p_values = run_tasks(data, split_tasks(data, data.testable, range(splits)), settings).p_values
    return {"one split": p_values[0] <= LEVEL, "median of the splits": np.median(p_values) <= LEVEL}
