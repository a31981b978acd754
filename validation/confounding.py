"""Nulls whose groups differ in means, batches or cohorts, through the whole cleaning. Each function is one run."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from netgsa.api.analyse import make_study
from netgsa.design import Design
from netgsa.errors import InputError
from netgsa.settings import Request
from netgsa.study import Study
from validation.nulls import (
    LEVEL,
    Figures,
    Generator,
    Genes,
    Samples,
    cohort,
    drawn_sets,
    gene_names,
    groups,
    settings_of,
    tested,
    tumours,
)

SETS, OTHER_GENES = 5, 300
READS = 2e6  # in a library of all of SCAN-B's genes


def cleaned(
    generator: Generator,
    values: np.ndarray,
    design: Design,
    sets: list[np.ndarray],
    traits: dict[str, Any] | None = None,
    thinning: bool = True,
    names: list[str] | None = None,
    **options: Any,
) -> Study:
    """Put samples × genes through the cleaning, as a user with this design and these further columns would."""
    sheet = pd.DataFrame({"group": np.take(design.groups, design.labels), **(traits or {})}, names)
    options = {"transform": "none", "groups": design.groups, "trend": design.is_trend, **options}
    if design.pair:
        sheet["person"], options["pair"] = [f"p{unit}" for unit in design.units], "person"
    if design.strata:
        sheet["site"], options["strata"] = np.take(design.stratum_names, design.stratum_labels), "site"
    request = Request(column="group", **options)
    frame = pd.DataFrame(values, names).add_prefix("G")
    named = {f"set{number}": list(frame.columns[members]) for number, members in enumerate(sets)}
    return make_study(frame, named, sheet, request, replace(settings_of(generator), thinning=thinning))


def _rejected(generator: Generator, study: Study) -> np.ndarray:
    return tested(study, settings_of(generator)).p <= LEVEL


def _first_to_last(design: Design) -> np.ndarray:
    """Give each sample 1 in the first group and 0 in the last, with equal steps between."""
    return np.linspace(1.0, 0.0, len(design.groups))[design.labels]


def wild_sample(
    generator: Generator, genes: Genes, samples: Samples, small_batch: bool = False, spreads: float = 30
) -> Figures:
    """Move one sample by so many of each gene's spreads, and allow for age, or for a batch of three that holds it."""
    union, sets = drawn_sets(generator, genes, SETS)
    values, design = samples(generator, tumours()[:, union])
    values[0] += spreads * values.std(axis=0) * generator.standard_normal(len(union))
    rows = np.arange(len(values))
    batches = np.where(rows < 3, "small", np.where(rows % 2, "odd", "even"))
    traits = {"covariate": batches if small_batch else generator.normal(60, 10, len(values))}
    return {"sets": _rejected(generator, cleaned(generator, values, design, sets, traits, covariates=["covariate"]))}


def _turned_down(
    generator: Generator, genes: Genes, samples: Samples, fold: float, rewired: bool = False
) -> tuple[np.ndarray, Design, list[np.ndarray]]:
    """Draw reads, with the sets' genes `fold` times lower in the first group than in the last."""
    union, sets = drawn_sets(generator, genes, SETS)
    others = np.setdiff1d(generator.choice(tumours().shape[1], OTHER_GENES), union)
    logs, design = samples(generator, tumours()[:, np.append(union, others)])
    logs += tumours()[:, np.append(union, others)].mean(axis=0) - logs.mean(axis=0)  # pairs are sums of tumours
    if rewired:
        _unlink_half(generator, logs, design, len(union))
    logs[:, : len(union)] -= np.log2(fold) * _first_to_last(design)[:, None]
    depths = READS / _usual_total() * 2 ** generator.normal(0, 0.25, (len(logs), 1))
    return generator.poisson(depths * 2**logs).astype(float), design, sets


@cache
def _usual_total() -> float:
    return float(np.median((2 ** tumours()).sum(axis=1)))


def _unlink_half(generator: Generator, values: np.ndarray, design: Design, n_genes: int) -> None:
    """In the first group, shuffle a random half of the genes as a block."""
    block = np.ix_(design.labels == 0, np.flatnonzero(generator.random(n_genes) < 0.5))
    values[block] = generator.permutation(values[block])


def _rejected_counts(
    generator: Generator, counts: np.ndarray, design: Design, sets: list[np.ndarray], thinning: bool
) -> np.ndarray:
    try:
        return _rejected(generator, cleaned(generator, counts, design, sets, thinning=thinning, transform="counts"))
    except InputError as error:
        if "no gene set has" not in str(error):
            raise
        return np.empty(0)  # all these sets have too few reads to be tested


def dimmed_counts(generator: Generator, genes: Genes, samples: Samples, compare: bool = False) -> Figures:
    """Turn the sets' genes down eightfold in the first group."""
    counts, design, sets = _turned_down(generator, genes, samples, fold=8)
    figures: Figures = {"sets": _rejected_counts(generator, counts, design, sets, thinning=True)}
    if compare:
        figures["without thinning"] = _rejected_counts(generator, counts, design, sets, thinning=False)
    return figures


def cost_of_thinning(generator: Generator, genes: Genes, fold: float) -> Figures:
    """Split each set in two in one group of 40, whose genes are `fold` times lower."""
    counts, design, sets = _turned_down(generator, genes, groups(40, 40), fold, rewired=True)
    return {
        name: _rejected_counts(generator, counts, design, sets, thinning)
        for name, thinning in (("found with thinning", True), ("without", False))
    }


def outliers_in_a_small_group(generator: Generator, genes: Genes) -> Figures:
    """Scale a fifth of 20 samples as under a t distribution with 2 degrees of freedom, in a study of one set."""
    values, design = groups(20, 200)(generator, tumours()[:, genes(generator)])
    values -= values.mean(axis=0)
    values[:4] /= np.sqrt(generator.chisquare(2, (4, 1)) / 2)
    return _unless_refused(generator, values, design, [np.arange(values.shape[1])])


def _lowered(values: np.ndarray, design: Design) -> np.ndarray:
    """Shift each group so that from 30% of the first to 5% of the last lie under 0."""
    shares = np.linspace(0.3, 0.05, len(design.groups))
    shifted = [group - np.quantile(group, share, axis=0) for group, share in zip(design.split(values), shares)]
    return np.concatenate(shifted)


def _on_floor(values: np.ndarray, design: Design) -> np.ndarray:
    return np.maximum(_lowered(values, design), 0.0)


def _unless_refused(generator: Generator, *study: Any, **options: Any) -> Figures:
    """Clean a study and test it. A small one is refused if too few genes are usable, or two strangers look alike."""
    try:
        return {"sets": _rejected(generator, cleaned(generator, *study, **options)), "refused": False}
    except InputError:
        return {"refused": True}


def lower_means(generator: Generator, genes: Genes, samples: Samples) -> Figures:
    """Lower the first group by about one spread, without a floor. Noise is then drawn for some genes."""
    union, sets = drawn_sets(generator, genes, SETS)
    values, design = samples(generator, tumours()[:, union])
    return _unless_refused(generator, _lowered(values, design), design, sets)


def floors(generator: Generator, genes: Genes, samples: Samples, covariates: bool = False) -> Figures:
    """Put more of the first group on a floor. Any covariates, age and a batch, move each gene before that."""
    union, sets = drawn_sets(generator, genes, SETS)
    values, design = samples(generator, tumours()[:, union])
    traits = {}
    if covariates:
        age, batch = generator.standard_normal(len(values)), np.arange(len(values)) % 2
        slopes = 0.5 * values.std(axis=0) * generator.standard_normal((2, len(union)))
        values = values + np.column_stack([age, batch]) @ slopes
        traits = {"age": age, "batch": np.where(batch, "odd", "even")}
    return _unless_refused(generator, _on_floor(values, design), design, sets, traits, covariates=list(traits))


def cost_of_floors(generator: Generator, genes: Genes) -> Figures:
    """Split each set in two in one group of 40, and test it with floors and without."""
    union, sets = drawn_sets(generator, genes, SETS)
    values, design = groups(40, 40)(generator, tumours()[:, union])
    _unlink_half(generator, values, design, len(union))
    study = cleaned(generator, _on_floor(values, design), design, sets)
    return {
        "found on floors": _rejected(generator, study),
        "without a floor": _rejected(generator, cleaned(generator, values, design, sets)),
    }


@cache
def _two_cohorts() -> tuple[np.ndarray, np.ndarray]:
    """Return which of SCAN-B's genes the Duke arrays have, and those ER-positive tumours × SCAN-B's genes."""
    values, sheet = cohort("duke")
    aligned = values[sheet.er == "positive"].reindex(columns=gene_names())
    return aligned.notna().all().to_numpy(), aligned.to_numpy()


def cohorts(generator: Generator, genes: Genes, first: Samples, second: Samples, compare: bool = False) -> Figures:
    """Merge RNA-seq and arrays that hold the groups in different shares, and compare within each."""
    in_both, arrays = _two_cohorts()

    def shared_genes(generator: Generator) -> np.ndarray:
        while True:
            members = genes(generator)
            if np.count_nonzero(in_both[members]) >= 5:
                return members[in_both[members]]

    union, sets = drawn_sets(generator, shared_genes, SETS)
    one, one_design = first(generator, tumours()[:, union])
    other, other_design = second(generator, arrays[:, union])
    labels = np.concatenate([one_design.labels, other_design.labels])
    order = np.argsort(labels, kind="stable")
    values = np.concatenate([one, other])[order]
    design = replace(one_design, labels=labels[order])
    traits = {"cohort": np.repeat(["RNA-seq", "arrays"], [len(one), len(other)])[order]}
    figures: Figures = {"sets": _rejected(generator, cleaned(generator, values, design, sets, traits, strata="cohort"))}
    if compare:
        adjusted = cleaned(generator, values, design, sets, traits, covariates=["cohort"])
        figures["with the cohort as a covariate"] = _rejected(generator, adjusted)
    return figures
