"""Nulls in which one group was measured worse, through the whole cleaning. Each function is one run."""

import runpy
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from sklearn.impute import KNNImputer

from netgsa.api.analyse import make_study
from netgsa.design import Design
from netgsa.methods.permutation.means import compare_means
from netgsa.methods.permutation.scores import base_scores
from netgsa.networks.ranks import standardise
from netgsa.settings import Request
from netgsa.study import Study
from validation.confounding import cleaned
from validation.nulls import (
    LEVEL,
    Figures,
    Generator,
    Genes,
    Samples,
    drawn_sets,
    groups,
    real_set,
    settings_of,
    shared_folder,
    tested,
    tight_module,
    tumours,
)

SETS, OTHER_GENES = 8, 350  # of each kind
Fault = Callable[[Generator, np.ndarray, np.ndarray], np.ndarray]  # from samples × genes, and the samples that it hits


def by_kind(generator: Generator, study: Study, n_sets: int) -> Figures:
    """Test a study whose tight sets have names that start with TIGHT."""
    rejected = tested(study, settings_of(generator, 199)).p <= LEVEL
    is_tight = np.char.startswith(study.set_names, "TIGHT")
    return {"BioCarta": rejected[~is_tight], "tight": rejected[is_tight], "tested": np.arange(n_sets) < len(rejected)}


@cache
def _shared_kinds() -> dict[str, Any]:
    return runpy.run_path(str(shared_folder() / "awkward/nulls.py"))


def shared_kind(generator: Generator, name: str, number: int | None = None, fault: Fault | None = None) -> Figures:
    """Draw one study of a kind that comes with the public data, with any further fault in its first group."""
    drawn = _shared_kinds()["drawn"](name, int(generator.integers(2**31)) if number is None else number)
    if fault:
        drawn.values[:] = fault(generator, drawn.values.to_numpy(), drawn.in_x)
    request = Request(column="group", groups=["x", "y"], **drawn.options)
    study = make_study(drawn.values, drawn.sets, drawn.sheet, request, settings_of(generator))
    return by_kind(generator, study, len(drawn.sets))


def shared_change(generator: Generator, name: str) -> Figures:
    """Test the first 300 studies of a true change: the very ones on which an earlier release's power is known."""
    runs = [shared_kind(generator, name, number) for number in range(300)]
    return {kind: np.concatenate([np.atleast_1d(run[kind]) for run in runs]) for kind in ("BioCarta", "tight")}


def both_kinds_of_set(generator: Generator, n_others: int = OTHER_GENES) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return tumours × genes, and the positions of some BioCarta sets and then as many tight ones."""
    sets = [real_set(generator, fewest=8, most=30) for _ in range(SETS)] + [
        tight_module(generator) for _ in range(SETS)
    ]
    genes = np.unique(np.concatenate([*sets, generator.choice(tumours().shape[1], n_others)]))
    return tumours()[:, genes], [np.searchsorted(genes, members) for members in sets]


def rejected_by_kind(
    generator: Generator, values: np.ndarray, design: Design, sets: list[np.ndarray], **options: Any
) -> Figures:
    """Clean and test the sets of `both_kinds_of_set`."""
    study = cleaned(generator, values, design, sets, **options)
    study.set_names = ["TIGHT" if int(name.removeprefix("set")) >= SETS else name for name in study.set_names]
    return by_kind(generator, study, len(sets))


def noisier(
    generator: Generator, values: np.ndarray, is_hit: np.ndarray, spreads: float | np.ndarray = 0.8
) -> np.ndarray:
    """Add noise of so many spreads."""
    return values + is_hit[:, None] * generator.normal(0, spreads * values.std(axis=0), values.shape)


def three_noisy(generator: Generator, values: np.ndarray, is_hit: np.ndarray) -> np.ndarray:
    """Add noise of 1.5 spreads to three samples."""
    is_noisy = is_hit & (np.cumsum(is_hit) <= 3)
    return values + is_noisy[:, None] * generator.normal(0, 1.5 * values.std(axis=0), values.shape)


def not_normalised(generator: Generator, values: np.ndarray, is_hit: np.ndarray) -> np.ndarray:
    """Move each sample as a whole."""
    return values + (is_hit * generator.normal(0, 0.3, len(values)))[:, None]


def unequal_ranges(generator: Generator, values: np.ndarray, is_hit: np.ndarray, scatter: float = 0.1) -> np.ndarray:
    """Widen or narrow each sample about its mean. In real studies, the samples' ranges scatter by 0.03 to 0.08."""
    means = values.mean(axis=1, keepdims=True)
    return means + (values - means) * np.exp(is_hit * generator.normal(0, scatter, len(values)))[:, None]


def unequal_background(generator: Generator, values: np.ndarray, is_hit: np.ndarray) -> np.ndarray:
    """Add to each sample, before the logarithm, its own background of up to the level of a low gene."""
    background = is_hit * generator.uniform(0, 2 ** np.quantile(values, 0.1), len(values))
    return np.log2(2**values + background[:, None])


def weaker_signal(generator: Generator, values: np.ndarray, is_hit: np.ndarray) -> np.ndarray:
    """Halve these samples' deviations, as pooling or dilution does. Then measure all with noise of 0.3 spreads."""
    weakened = values - 0.5 * is_hit[:, None] * (values - values.mean(axis=0))
    return weakened + generator.normal(0, 0.3 * np.median(values.std(axis=0)), values.shape)


def gaps_by_chance(generator: Generator, values: np.ndarray, is_hit: np.ndarray) -> np.ndarray:
    """Lose 15% of the values."""
    return np.where(is_hit[:, None] & (generator.random(values.shape) < 0.15), np.nan, values)


def gaps_under_a_limit(generator: Generator, values: np.ndarray, is_hit: np.ndarray) -> np.ndarray:
    """Lose the lowest tenth of the values."""
    return np.where(is_hit[:, None] & (values < np.quantile(values, 0.1, axis=0)), np.nan, values)


def fifth_of_the_minimum(generator: Generator, values: np.ndarray, is_hit: np.ndarray) -> np.ndarray:
    """Fill 15% of gaps, which came by chance, with a fifth of each gene's minimum."""
    is_gap = is_hit[:, None] & (generator.random(values.shape) < 0.15)
    return np.where(is_gap, np.min(values, axis=0, where=~is_gap, initial=np.inf) - np.log2(5), values)


def from_similar_samples(generator: Generator, values: np.ndarray, is_hit: np.ndarray) -> np.ndarray:
    """Fill 15% of gaps, which came by chance, with the mean of the ten nearest samples."""
    is_gap = is_hit[:, None] & (generator.random(values.shape) < 0.15)
    return KNNImputer(n_neighbors=10).fit_transform(np.where(is_gap, np.nan, values))


def from_similar_genes(generator: Generator, values: np.ndarray, is_hit: np.ndarray) -> np.ndarray:
    """Fill such gaps with the mean of the ten nearest genes, as `impute.knn` does."""
    is_gap = is_hit[:, None] & (generator.random(values.shape) < 0.15)
    return KNNImputer(n_neighbors=10).fit_transform(np.where(is_gap, np.nan, values).T).T


def floor(generator: Generator, values: np.ndarray, is_hit: np.ndarray) -> np.ndarray:
    """Put a third of the values on a floor."""
    return np.where(is_hit[:, None], np.maximum(values, np.quantile(values, 1 / 3, axis=0)), values)


def ceiling(generator: Generator, values: np.ndarray, is_hit: np.ndarray) -> np.ndarray:
    """Put a third of the values on a ceiling."""
    return -floor(generator, -values, is_hit)


def rounded(generator: Generator, values: np.ndarray, is_hit: np.ndarray, step: float) -> np.ndarray:
    """Round to multiples of this step, on the scale of log₂."""
    return np.where(is_hit[:, None], np.round(values / step) * step, values)


def quantile_normalised(generator: Generator, values: np.ndarray, is_hit: np.ndarray) -> np.ndarray:
    """Give these samples, and not the others, one distribution of values."""
    usual = np.sort(values[is_hit], axis=1).mean(axis=0)
    return np.where(is_hit[:, None], usual[values.argsort(axis=1).argsort(axis=1)], values)


def batches_removed(generator: Generator, values: np.ndarray, is_hit: np.ndarray, size: int = 4) -> np.ndarray:
    """Give each batch of these samples the same means, as a batch correction does. That uses up one of its samples."""
    corrected = values.copy()
    for batch in np.array_split(np.flatnonzero(is_hit), is_hit.sum() // size):
        corrected[batch] += values.mean(axis=0) - values[batch].mean(axis=0)
    return corrected


def stretched(generator: Generator, values: np.ndarray, is_hit: np.ndarray) -> np.ndarray:
    """Widen every gene by half, which is no noise, and must not be taken for it."""
    return values + 0.5 * is_hit[:, None] * (values - values.mean(axis=0))


def own_scales(generator: Generator, values: np.ndarray, is_hit: np.ndarray) -> np.ndarray:
    """Multiply each gene by its own factor, which moves its mean and its spread, and none of its correlations."""
    return values * np.where(is_hit[:, None], np.exp(generator.normal(0, 0.4, values.shape[1])), 1.0)


def own_widths(generator: Generator, values: np.ndarray, is_hit: np.ndarray, scatter: float = 0.9) -> np.ndarray:
    """Widen or narrow each gene about its mean, as another platform might. One in fourteen changes over fivefold."""
    widths = np.where(is_hit[:, None], np.exp(generator.normal(0, scatter, values.shape[1])), 1.0)
    return values.mean(axis=0) + (values - values.mean(axis=0)) * widths


def standardised(generator: Generator, values: np.ndarray, is_hit: np.ndarray) -> np.ndarray:
    """Give each gene the mean 0 and the spread 1, in these samples and in the others."""
    scores = np.empty(values.shape)
    for samples in (is_hit, ~is_hit):
        scores[samples] = standardise(values[samples])
    return scores


def equally_noisier(generator: Generator, values: np.ndarray, is_hit: np.ndarray) -> np.ndarray:
    """Add the same noise to every gene, of 0.6 typical spreads, so that narrow genes suffer most."""
    return values + is_hit[:, None] * generator.normal(0, 0.6 * np.median(values.std(axis=0)), values.shape)


def unevenly_noisier(generator: Generator, values: np.ndarray, is_hit: np.ndarray) -> np.ndarray:
    """Give each gene its own amount of noise, from 0 to 0.8 spreads."""
    return noisier(generator, values, is_hit, generator.uniform(0, 0.8, values.shape[1]))


def a_little_noisier(generator: Generator, values: np.ndarray, is_hit: np.ndarray) -> np.ndarray:
    """Add noise of 0.3 spreads."""
    return noisier(generator, values, is_hit, 0.3)


def in_a_panel(generator: Generator, genes: Genes, fault: Fault, n_sets: int = 6) -> Figures:
    """Give one group of 60 a fault, in a study that measured only the genes of a few sets."""
    union, sets = drawn_sets(generator, genes, n_sets)
    values, design = groups(60, 60)(generator, tumours()[:, union])
    study = cleaned(generator, fault(generator, values, design.labels == 0), design, sets)
    return {"sets": tested(study, settings_of(generator, 199)).p <= LEVEL}


def with_faults(generator: Generator, samples: Samples, faults: Sequence[Fault], covariates: bool = False) -> Figures:
    """Give the first group these faults in turn. Any covariates, age and a batch, move each gene before that."""
    values, sets = both_kinds_of_set(generator)
    values, design = samples(generator, values)
    traits = {}
    if covariates:
        age, batch = generator.standard_normal(len(values)), np.arange(len(values)) % 2
        values = values + np.column_stack([age, batch]) @ generator.normal(
            0, 0.5 * values.std(axis=0), (2, values.shape[1])
        )
        traits = {"age": age, "batch": np.where(batch, "odd", "even")}
    for fault in faults:
        values = fault(generator, values, design.labels == 0)
    return rejected_by_kind(generator, values, design, sets, traits=traits, covariates=list(traits))


def means_with_a_fault(
    generator: Generator, samples: Samples, fault: Fault | None, in_all: bool, related: bool = True, shift: float = 0
) -> Figures:
    """Test the means. The first group is lower by `shift` spreads, and has the fault alone or with the others."""
    values, sets = both_kinds_of_set(generator)
    values, design = samples(generator, values if related else generator.permuted(values, axis=0))
    is_first = design.labels == 0
    values = values - shift * values.std(axis=0) * is_first[:, None]
    study = cleaned(generator, fault(generator, values, is_first | in_all) if fault else values, design, sets)
    return {"sets": compare_means(study, base_scores(study), settings_of(generator, 199)).p <= LEVEL}
