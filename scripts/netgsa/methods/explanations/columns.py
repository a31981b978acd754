"""The columns of the sample table that account for a part of the change, found by regressing them out."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from netgsa.design import LARGEST_CORRELATION, Design
from netgsa.methods.explanations.records import CATEGORIES, NUMBERED_CATEGORIES, RANKS
from netgsa.methods.permutation.scores import (
    ranked_again,
    reference_genes,
    sample_order,
    sample_orders,
    score_table,
    scores_of,
)
from netgsa.networks.ranks import mean_ranks
from netgsa.runtime.chunks import stream
from netgsa.study import Study

_NOTHING = 1e-8  # a direction that is shorter than this adds no rank
_LEAST_VARIANCE = 1e-6

SCREENED_GENES, SHUFFLES = 300, 19
SUSPICIOUS = 4.0  # standard deviations under the shuffled copies
MOST_SUSPECTS = 5
WORTH_A_WARNING = 0.25  # a drop, in units of the effect's scale
SAMPLES_PER_CATEGORY = 3  # on average, at the least
_HEADS_ROW_NUMBERS = re.compile(
    r"\(?index\)?|column \d+|unnamed: \d+|level_0|x|v1|\.\.\.1|row\W?(names?|number)?|#|no\.?", re.I
)


class Removal(NamedTuple):
    """Columns to regress out within each cell, and the contrast of the weights that they leave."""

    bases: list[np.ndarray]  # for each cell, samples × orthonormal columns without a mean
    contrast: np.ndarray
    scale: float

    @classmethod
    def of(cls, bases: list[np.ndarray], design: Design) -> "Removal":
        """Lower each cell's weight by its columns' rank."""
        weights = np.maximum(design.weights() - [basis.shape[1] for basis in bases], 1.0)
        single = [basis.astype(np.float32) for basis in bases]
        return cls(single, design.contrast_for(weights).astype(np.float32), design.effect_scale_for(weights))

    @classmethod
    def nothing(cls, design: Design) -> "Removal":
        """Remove no column."""
        return cls.of([np.empty((size, 0)) for size in design.cell_sizes], design)


def cell_bases(columns: np.ndarray, design: Design) -> list[np.ndarray]:
    """Find, in each cell, an orthonormal basis of what samples × columns add to the mean."""
    bases = []
    for cell in design.split_cells(columns):
        varying = cell[:, np.ptp(cell, axis=0) > 0]
        vectors, lengths, _ = np.linalg.svd(varying - varying.mean(axis=0), full_matrices=False)
        bases.append(vectors[:, lengths > _NOTHING * lengths.max(initial=0.0)])
    return bases


class Correlations:
    """Some genes in each cell. Single precision is enough for a share, and twice as fast."""

    def __init__(self, base: np.ndarray, design: Design) -> None:
        self._rows = [(rows / np.sqrt(len(rows) - 1)).astype(np.float32) for rows in design.split_cells(base.T)]
        self._matrices = [rows.T @ rows for rows in self._rows]
        self._lower = np.flatnonzero(np.tri(len(base), k=-1, dtype=bool))

    def by_cell(self, removal: Removal) -> np.ndarray:
        """Return cells × pairs: the correlations that the removal leaves, in the order of the lower triangle."""
        correlations = np.empty((len(self._rows), len(self._lower)), np.float32)
        for out, rows, matrix, basis in zip(correlations, self._rows, self._matrices, removal.bases):
            loadings = basis.T @ rows
            left = matrix - np.dot(np.ascontiguousarray(loadings.T), loadings)
            scale = 1.0 / np.sqrt(np.maximum(left.diagonal(), _LEAST_VARIANCE))
            left *= scale
            left *= scale[:, None]
            left.take(self._lower, out=out, mode="clip")
        return correlations

    def square_z(self, removal: Removal) -> np.ndarray:
        """Return each pair's z², averaged over the rows of the contrast."""
        correlations = np.clip(self.by_cell(removal), -LARGEST_CORRELATION, LARGEST_CORRELATION)
        fisher = 0.5 * np.log((1 + correlations) / (1 - correlations))
        return np.square(removal.contrast @ fisher).mean(axis=0)

    def excess(self, removal: Removal, noise: float = 1.0) -> float:
        """Return the squared effect before it is cut at 0. `noise` is a z²'s mean by chance, which pairs lower."""
        return (float(self.square_z(removal).mean(dtype=float)) - noise) * removal.scale


class Coding(NamedTuple):
    """A column of the sample table as numbers."""

    heading: str
    kind: str
    columns: np.ndarray  # the study's samples × columns


class Suspect(NamedTuple):
    """A coding whose removal lowers the change more than that of its shuffled copies does."""

    coding: Coding
    drop: float
    share: float  # of the screened genes' change


def as_ranks(numbers: np.ndarray) -> np.ndarray:
    """Code numbers as their ranks, with a second column for their gaps."""
    present = ~np.isnan(numbers)
    ranks = np.zeros(len(numbers))
    ranks[present] = (mean_ranks(numbers[present, None])[:, 0] - 0.5) / len(numbers)
    return np.column_stack([ranks, ~present])


def _only_numbers_rows(heading: str, study: Study) -> bool:
    """Tell row numbers, which follow a batch wherever the table is sorted by it, but are none."""
    cells = study.traits[heading]
    return cells == study.samples or (bool(_HEADS_ROW_NUMBERS.fullmatch(heading)) and len(set(cells)) == len(cells))


def codings(study: Study) -> Iterator[Coding]:
    """Code every column that the design does not use, and every numeric covariate as categories."""
    design = study.design
    used = {design.column, design.pair, design.strata, *design.covariates}
    for heading in sorted(study.traits.keys() - (used - set(study.numeric_covariates))):
        if _only_numbers_rows(heading, study):
            continue
        numbers = study.trait_numbers(heading)
        levels, level_of_sample = np.unique(study.traits[heading], return_inverse=True)
        n_values = np.count_nonzero(levels != "")
        is_measurement = numbers is not None and n_values > 2
        if numbers is not None and is_measurement and heading not in used:
            yield Coding(heading, RANKS, as_ranks(numbers))
        has_fractions = numbers is not None and is_measurement and np.nansum(numbers % 1) > 0
        is_allowed_for = heading in used and not is_measurement  # a line through two values fits both
        if not has_fractions and not is_allowed_for and 2 <= len(levels) <= len(study.samples) / SAMPLES_PER_CATEGORY:
            indicators = (level_of_sample[:, None] == np.arange(len(levels))).astype(float)
            yield Coding(heading, NUMBERED_CATEGORIES if is_measurement else CATEGORIES, indicators)


def removal_of(columns: np.ndarray, design: Design) -> Removal | None:
    """Prepare the removal, unless the columns vary in no cell, or take over half of one's samples."""
    bases = cell_bases(columns, design)
    ranks = np.array([basis.shape[1] for basis in bases])
    if not ranks.any() or (ranks > design.cell_sizes / 2).any() or (ranks >= design.weights()).any():
        return None
    return Removal.of(bases, design)


def _shuffles(design: Design, seed: int) -> list[list[np.ndarray]]:
    """Draw orders of each cell's samples. A person's samples move together, to a person who is in the same cells."""
    generator = stream(seed, "shuffled columns")
    sample_of = np.full((design.n_units, len(design.cell_sizes)), -1)
    sample_of[design.units, design.cells] = np.arange(len(design.cells))
    kinds = np.unique(sample_of >= 0, axis=0, return_inverse=True)[1]
    shuffles = []
    for _ in range(SHUFFLES):
        partners = np.empty(design.n_units, int)
        partners[np.argsort(kinds, kind="stable")] = np.lexsort((generator.random(design.n_units), kinds))
        moved = sample_of[partners[design.units], design.cells]
        shuffles.append([moved[samples] - samples.start for samples in design.cell_slices])
    return shuffles


def paired_noise(orders: np.ndarray, design: Design, seed: int) -> float:
    """Estimate the mean z² under random labellings."""
    table = score_table(design)
    as_random = Removal.nothing(design)._replace(contrast=design.contrast(observed=False))
    to_unit_variance = np.sqrt(design.cell_sizes - 1.0)[design.cells]
    means = []
    for labelling in design.draw(stream(seed, "paired noise"), SHUFFLES):
        by_cell = ranked_again(orders, labelling, table)[:, np.argsort(labelling, kind="stable")]
        means.append(Correlations(by_cell * to_unit_variance, design).square_z(as_random).mean())
    return float(np.mean(means))


def find_suspects(study: Study, seed: int, least_drop: float = -np.inf) -> list[Suspect]:
    """Return the suspects with the largest drops, each column in one coding at most."""
    candidates = list(codings(study))
    if not candidates:
        return []
    genes = reference_genes(study, SCREENED_GENES)
    scores = scores_of(study, genes)
    rows = sample_order(study)
    design, base = study.design.reordered(rows), scores[rows].T
    noise = 1.0
    if design.pair:
        noise = paired_noise(sample_orders(base, [study.genes[gene] for gene in genes]), design, seed)
    correlations = Correlations(base, design)
    before = correlations.excess(Removal.nothing(design), noise)

    tried = []
    for coding in candidates:
        if removal := removal_of(coding.columns[rows], design):
            tried.append((correlations.excess(removal, noise), coding, removal))
    suspects: dict[str, Suspect] = {}
    shuffles = _shuffles(design, seed)
    # The largest drops first, so that the shuffles, which cost most, can stop early.
    for after, coding, removal in sorted(tried, key=lambda trial: trial[0]):
        drop = (before - after) / design.effect_scale
        if drop < least_drop or len(suspects) == MOST_SUSPECTS:
            break
        if coding.heading in suspects:
            continue
        copies = ([basis[order] for basis, order in zip(removal.bases, orders)] for orders in shuffles)
        by_chance = [correlations.excess(removal._replace(bases=bases), noise) for bases in copies]
        if after < np.mean(by_chance) - SUSPICIOUS * np.std(by_chance, ddof=1):
            share = float(np.clip(1 - after / before, 0, 1)) if before > 0 else 0.0
            suspects[coding.heading] = Suspect(coding, drop, share)
    return list(suspects.values())
