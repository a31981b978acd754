"""The whole network, its genes, modules and noisy samples. Each function is one run."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from netgsa.cleaning.genes.matrix import GeneMatrix
from netgsa.cleaning.genes.set_members import MatchedSets, with_modules
from netgsa.cleaning.samples.noisy import noisy_samples
from netgsa.design import Design
from netgsa.methods.adjustment import benjamini_hochberg
from netgsa.methods.permutation.scores import base_scores
from netgsa.methods.replication import Alignment, replicate_network
from netgsa.methods.whole_network import WholeNetwork, scan_network
from netgsa.runtime.wording import Journal
from netgsa.settings import Settings
from netgsa.study import Study
from validation import measurement
from validation.confounding import cleaned
from validation.levels import adjusted
from validation.nulls import (
    LEVEL,
    Figures,
    Generator,
    Genes,
    Samples,
    collection,
    drawn_sets,
    groups,
    settings_of,
    study_of,
    tested,
    tumours,
    with_factor,
)

GENES, LABELLINGS, SETS = 300, 99, 10
Values = Callable[[Generator], np.ndarray]  # tumours × genes
Fault = Callable[[Generator, np.ndarray, np.ndarray], None]  # spoils samples × genes in place, given each one's spread


def real_genes(generator: Generator, count: int = GENES) -> np.ndarray:
    """Draw some of SCAN-B's genes."""
    return tumours()[:, generator.choice(tumours().shape[1], count, replace=False)]


def unrelated_genes(generator: Generator) -> np.ndarray:
    """Draw independent normal genes, whose statistic varies so little that any bias shows."""
    return 4 + generator.standard_normal((len(tumours()), GENES))


def with_covariates(samples: Samples) -> Samples:
    """Make a way to give the samples an age and a batch, which move every gene."""

    def draw(generator: Generator, values: np.ndarray) -> tuple[np.ndarray, Design]:
        rows, design = samples(generator, values)
        covariates = np.column_stack([generator.standard_normal(len(rows)), np.arange(len(rows)) % 2])
        slopes = 0.5 * rows.std(axis=0) * generator.standard_normal((2, rows.shape[1]))
        return rows + covariates @ slopes, adjusted(design, covariates)

    return draw


def _without_noisy(values: np.ndarray, design: Design) -> Design:
    return replace(design, set_aside=noisy_samples(values.T, design))


def _as_counts(generator: Generator, logs: np.ndarray, design: Design) -> Study:
    """Draw reads at unequal depths, with a third of the genes four times lower in the first group, and clean them."""
    logs = logs - logs.mean(axis=0) + generator.uniform(6, 9, logs.shape[1])
    logs[design.labels == 0, ::3] -= 2
    counts = generator.poisson(2 ** (logs + generator.normal(0, 0.25, (len(logs), 1)))).astype(float)
    return cleaned(generator, counts, design, np.array_split(np.arange(logs.shape[1]), 2), transform="counts")


def _study(generator: Generator, values: np.ndarray, samples: Samples, counts: bool) -> Study:
    rows, design = samples(generator, values)
    return _as_counts(generator, rows, design) if counts else study_of(rows, _without_noisy(rows, design))


def _scanned(generator: Generator, study: Study) -> Figures:
    found = WholeNetwork.of_scans([scan_network(study, base_scores(study), settings_of(generator, LABELLINGS))])
    return {"network": found.p <= LEVEL, "any gene": found.gene_p.min() <= LEVEL}


def null_network(generator: Generator, genes: Values, samples: Samples, counts: bool = False) -> Figures:
    """Test the whole network of samples that are dealt at random, and each of its genes."""
    return _scanned(generator, _study(generator, genes(generator), samples, counts))


def network_with_faults(generator: Generator, samples: Samples, faults: Sequence[measurement.Fault]) -> Figures:
    """Test them after the first group has had these faults, in enough genes for the samples to be centred."""
    values, design = samples(generator, real_genes(generator, 2 * GENES))
    for fault in faults:
        values = fault(generator, values, design.labels == 0)
    return _scanned(generator, cleaned(generator, values, design, [np.arange(SETS)]))


def _with_modules(study: Study) -> Study:
    genes = GeneMatrix(study.genes, study.values.T, study.values.T, np.zeros(len(study.genes), bool))
    sets, _ = with_modules(MatchedSets({}, {}, ""), genes, study.design, Settings(), Journal())
    members = [np.flatnonzero(np.isin(study.genes, names)) for names in sets.learnt.values()]
    return replace(study, set_names=list(sets.learnt), members=members)


def null_modules(generator: Generator, samples: Samples, counts: bool = False) -> Figures:
    """Learn modules from samples that are dealt at random, and test them in the same samples."""
    study = _with_modules(_study(generator, real_genes(generator), samples, counts))
    return {"sets": tested(study, settings_of(generator, LABELLINGS)).p <= LEVEL}


def null_study(generator: Generator, samples: Samples, modules: bool) -> Figures:
    """Test all of BioCarta, or all modules of 1,000 genes, and see whether any set is called."""
    if modules:
        study = _with_modules(_study(generator, real_genes(generator, 1000), samples, counts=False))
    else:
        genes = np.unique(np.concatenate(collection("BioCarta")))
        study = _study(generator, tumours()[:, genes], samples, counts=False)
        members = [np.searchsorted(genes, members) for members in collection("BioCarta")]
        study = study_of(study.values, study.design, members)
    return {"any set": np.nanmin(benjamini_hochberg(tested(study, settings_of(generator, None)).p)) <= LEVEL}


def planted_module(generator: Generator) -> Figures:
    """Add 30 genes whose correlations fall from 0.7 to 0.35 to 1,000 real ones, in groups of 50."""
    values, design = groups(50, 50)(generator, real_genes(generator, 1000))
    correlation = np.where(design.labels == 0, 0.7, 0.35)[:, None]
    shared, separate = generator.standard_normal((100, 1)), generator.standard_normal((100, 30))
    values = np.hstack([np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * separate, values])
    study = _with_modules(study_of(values, _without_noisy(values, design)))
    is_it = np.array([np.count_nonzero(members < 30) > max(15, len(members) / 2) for members in study.members])
    q_values = benjamini_hochberg(tested(study, settings_of(generator, None)).p)
    return {"learnt": any(is_it), "learnt and found": any(q_values[is_it] <= LEVEL)}


def shuffled_network(generator: Generator, samples: Samples) -> Figures:
    """Give one group of the discovery a shared factor, and deal the second cohort's tumours at random."""
    values, settings = real_genes(generator), settings_of(generator, LABELLINGS)
    rows, design = samples(generator, values)
    rows[design.labels == 0] = with_factor(generator, rows[design.labels == 0], 0.7)
    first, second = study_of(rows, design), _study(generator, values, samples, counts=False)
    genes = np.column_stack([np.arange(GENES)] * 2)
    alignment = Alignment.of(base_scores(first), base_scores(second), genes, np.arange(len(design.groups)))
    return {"network": replicate_network(alignment, settings).replication_p <= LEVEL}


def extra_noise(count: int, spreads: float) -> Fault:
    """Make a way to add noise of so many spreads to the first samples."""

    def spoil(generator: Generator, values: np.ndarray, spread: np.ndarray) -> None:
        values[:count] += spreads * spread * generator.standard_normal((count, len(spread)))

    return spoil


def heavy_tails(generator: Generator, values: np.ndarray, spread: np.ndarray) -> None:
    """Scale the first four samples as under a t distribution with 2 degrees of freedom."""
    centre = values.mean(axis=0)
    values[:4] = centre + (values[:4] - centre) / np.sqrt(generator.chisquare(2, (4, 1)) / 2)


def _sets_among_others(
    generator: Generator, genes: Genes, samples: Samples
) -> tuple[np.ndarray, Design, list[np.ndarray]]:
    union, sets = drawn_sets(generator, genes, SETS)
    return *samples(generator, np.hstack([tumours()[:, union], real_genes(generator)])), sets


def _rejected(values: np.ndarray, design: Design, sets: list[np.ndarray], settings: Settings) -> np.ndarray:
    return tested(study_of(values[:, : 1 + max(map(max, sets))], design, sets), settings).p <= LEVEL


def noisy_null(generator: Generator, genes: Genes, samples: Samples, fault: Fault) -> Figures:
    """Spoil a few samples of the first group, and set aside those that the cleaning would."""
    values, design, sets = _sets_among_others(generator, genes, samples)
    fault(generator, values, values.std(axis=0))
    return {"sets": _rejected(values, _without_noisy(values, design), sets, settings_of(generator, LABELLINGS))}


def cost_of_setting_aside(generator: Generator, genes: Genes) -> Figures:
    """Give the sets' genes a factor in one group of 40, and test with and without the noisy samples."""
    values, design, sets = _sets_among_others(generator, genes, groups(40, 40))
    for members in sets:
        values[:40, members] = with_factor(generator, values[:40, members], 0.7)
    settings = settings_of(generator, LABELLINGS)
    kept, aside = (_rejected(values, chosen, sets, settings) for chosen in (design, _without_noisy(values, design)))
    return {"found with all samples": kept, "found": aside, "lost": kept.astype(float) - aside}
