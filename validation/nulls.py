"""Studies in which nothing changed, from SCAN-B's ER-positive tumours, and how they are tested."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from netgsa.cleaning.samples.study_design import cut_into_bins
from netgsa.design import Design
from netgsa.io.gene_sets import read_gene_sets
from netgsa.methods.permutation.records import Outcomes
from netgsa.methods.permutation.scores import base_scores
from netgsa.methods.permutation.stages import permute, settle
from netgsa.networks.ranks import standardise
from netgsa.runtime.wording import Journal
from netgsa.settings import Settings
from netgsa.study import Study

LEVEL = 0.05
COLLECTIONS = {
    "BioCarta": "c2.cp.biocarta.v6.2.symbols.gmt",
    "Hallmark": "h.all.v7.0.symbols.gmt",
    "Reactome": "reactome.gmt.gz",
}

Generator = np.random.Generator
Figures = dict[str, float | np.ndarray]  # one test's outcome or several; NaN where it does not apply
Genes = Callable[[Generator], np.ndarray]
Samples = Callable[[Generator, np.ndarray], tuple[np.ndarray, Design]]  # from tumours × genes


def shared_folder() -> Path:
    """Return the folder of the public data."""
    return Path(os.environ.get("NETGSA_TEST_DATA") or Path(__file__).resolve().parents[2] / "shared").resolve()


@cache
def cohort(name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Read a public study as samples × genes, and its sample table in the same order."""
    values, samples = (
        pd.read_csv(shared_folder() / "data" / name / file, sep="\t", index_col=0)
        for file in ("expression.tsv.gz", "samples.tsv")
    )
    return values.T, samples.loc[values.columns]


def gene_names() -> pd.Index:
    """Return SCAN-B's genes, among which all sets here are positions."""
    return cohort("scanb")[0].columns


@cache
def tumours(status: str = "positive") -> np.ndarray:
    """Return SCAN-B's tumours × genes, for one ER status."""
    values, samples = cohort("scanb")
    return values[samples.er == status].to_numpy()


@cache
def collection(name: str, fewest: int = 5, most: int = 200) -> list[np.ndarray]:
    """Return the sets of a named collection, as positions among SCAN-B's genes."""
    genes = gene_names()
    sets = read_gene_sets([str(shared_folder() / "data/gene_sets" / COLLECTIONS[name])], Journal()).read(
        genes.__contains__
    )
    found = (np.flatnonzero(genes.isin(members)) for members in sets.values())
    return [members for members in found if fewest <= len(members) <= most]


def real_set(generator: Generator, name: str = "BioCarta", fewest: int = 5, most: int = 200) -> np.ndarray:
    """Draw one set of a collection."""
    sets = collection(name, fewest, most)
    return sets[generator.integers(len(sets))]


@cache
def _modules() -> np.ndarray:
    """List the best-connected tenth of the genes: each one, then its nearest."""
    scaled = standardise(tumours()).astype(np.float32)
    nearest, closeness = [], []
    for block in np.array_split(scaled.T, 20):
        strengths = np.abs(block @ scaled)
        top = np.argpartition(-strengths, 40)[:, :40]
        nearest.append(np.take_along_axis(top, np.argsort(-np.take_along_axis(strengths, top, 1)), 1))
        closeness.append(np.take_along_axis(strengths, nearest[-1][:, :20], 1).sum(axis=1))
    return np.concatenate(nearest)[np.argsort(-np.concatenate(closeness))[: scaled.shape[1] // 10]]


def tight_module(generator: Generator, size: int = 20) -> np.ndarray:
    """Draw a well-connected gene with those that correlate most with it."""
    return generator.choice(_modules())[:size]


def groups(*sizes: int) -> Samples:
    """Make a way to deal tumours into independent groups of these sizes."""

    def draw(generator: Generator, values: np.ndarray) -> tuple[np.ndarray, Design]:
        return generator.permutation(values)[: sum(sizes)], Design.of_sizes(*sizes)

    return draw


def ordered_groups(*sizes: int) -> Samples:
    """Make a way to deal tumours into the steps of a trend."""

    def draw(generator: Generator, values: np.ndarray) -> tuple[np.ndarray, Design]:
        rows, design = groups(*sizes)(generator, values)
        return rows, replace(design, steps=np.arange(float(len(sizes))))

    return draw


def in_strata(*sizes: int) -> Samples:
    """Make a way to deal tumours into two groups in each of two strata, with these sizes of the four cells."""

    def draw(generator: Generator, values: np.ndarray) -> tuple[np.ndarray, Design]:
        rows, design = groups(sum(sizes[:2]), sum(sizes[2:]))(generator, values)
        labels = np.repeat([0, 1, 0, 1], sizes)
        return rows, replace(design, strata="site", stratum_names=["one", "other"], stratum_labels=labels)

    return draw


def numeric_trend(n: int, slope: float = 1.0) -> Samples:
    """Make a way to give tumours a number, which each gene's mean follows by `slope` times its spread."""

    def draw(generator: Generator, values: np.ndarray) -> tuple[np.ndarray, Design]:
        dose = np.sort(generator.standard_normal(n))
        sizes = np.bincount(cut_into_bins(dose))
        rows, design = groups(*sizes)(generator, values)
        rows = rows + np.outer(dose, slope * rows.std(axis=0) * generator.standard_normal(rows.shape[1]))
        return rows, replace(design, steps=np.cumsum(sizes) - (sizes - 1) / 2, dose=dose)

    return draw


def pairs(n: int, shared: float) -> Samples:
    """Make a way to draw pairs. One tumour stands for a person, and two others for what each sample has of its own."""

    def draw(generator: Generator, values: np.ndarray) -> tuple[np.ndarray, Design]:
        person, *separate = generator.permutation(values)[: 3 * n].reshape(3, n, -1)
        rows = np.concatenate(np.sqrt(shared) * person + np.sqrt(1 - shared) * np.array(separate))
        return rows, replace(Design.of_sizes(n, n), pair="person")

    return draw


def with_factor(generator: Generator, rows: np.ndarray, strength: float) -> np.ndarray:
    """Give all these genes one shared factor, with `strength` times each one's own spread."""
    return rows + strength * np.outer(generator.standard_normal(len(rows)), rows.std(axis=0))


def study_of(values: np.ndarray, design: Design, members: list[np.ndarray] | None = None) -> Study:
    """Make a study of these values; by default, with all genes as one set."""
    members = members or [np.arange(values.shape[1])]
    samples, genes, names = (
        [f"{kind}{number}" for number in range(count)] for kind, count in zip("sgS", (*values.shape, len(members)))
    )
    return Study(values, samples, genes, design, names, members)


def settings_of(generator: Generator, permutations: int | None = 999, splits: int = 0) -> Settings:
    """Draw a seed. One stage is enough at the 5% level: a retest takes only sets with p ≤ 0.02."""
    seed = int(generator.integers(2**63))
    return Settings(splits=splits, permutations=permutations, backtests=0, normality_filter=False, seed=seed)


def tested(study: Study, settings: Settings) -> Outcomes:
    """Run the permutation test, without its random sets."""
    scores = replace(base_scores(study), pool=np.empty(0, int))
    return settle(scores, permute(scores, settings), settings)


def rejects(generator: Generator, values: np.ndarray, design: Design) -> bool:
    """Say whether the permutation test rejects these genes as one set."""
    return bool(tested(study_of(values, design), settings_of(generator)).p[0] <= LEVEL)


def drawn_sets(generator: Generator, genes: Genes, count: int) -> tuple[np.ndarray, list[np.ndarray]]:
    """Draw sets. Return all their genes, and each set's positions among those."""
    sets = [genes(generator) for _ in range(count)]
    union = np.unique(np.concatenate(sets))
    return union, [np.searchsorted(union, members) for members in sets]
