"""The columns of the sample table that account for a part of the change, found by their effect on the values."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from netgsa.design import Design
from netgsa.methods.explanations.excess import Correlations, Removal, cell_bases
from netgsa.methods.explanations.records import CATEGORIES, NUMBERED_CATEGORIES, RANKS
from netgsa.methods.permutation.labellings import ranked_again, score_table
from netgsa.methods.permutation.scores import gene_pool, sample_orders, scores_of
from netgsa.networks.ranks import TIE_DIGITS
from netgsa.runtime.streams import stream
from netgsa.study import Study

SCREENED_GENES, SHUFFLES = 300, 19
SUSPICIOUS = 4.0  # standard deviations under the shuffled copies
MOST_SUSPECTS = 5
WORTH_A_WARNING = 0.25  # a drop, in units of the effect's scale
SAMPLES_PER_CATEGORY = 3  # on average, at the least
_HEADS_ROW_NUMBERS = re.compile(
    r"\(?index\)?|column \d+|unnamed: \d+|level_0|x|v1|\.\.\.1|row\W?(names?|number)?|#|no\.?", re.I
)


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
    _, tie, counts = np.unique(numbers[present], return_inverse=True, return_counts=True)
    ranks = np.zeros(len(numbers))
    ranks[present] = (np.cumsum(counts) - counts / 2)[tie] / len(numbers)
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
    """Draw orders of each cell's samples. With pairs, a person's samples move together."""
    generator = stream(seed, "shuffled columns")
    units = design.cell_strata if design.pair else np.arange(len(design.cell_sizes))
    shuffles = []
    for _ in range(SHUFFLES):
        orders = {unit: generator.permutation(size) for unit, size in dict(zip(units, design.cell_sizes)).items()}
        shuffles.append([orders[unit] for unit in units])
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


def screening_genes(study: Study, count: int, seed: int, purpose: str) -> np.ndarray:
    """Draw genes from the pool; or from all that are tested, in a study too small to have one."""
    pool = gene_pool(study, seed)
    if not len(pool):
        pool = np.unique(np.concatenate(study.members))
    return np.sort(stream(seed, purpose).choice(pool, min(count, len(pool)), replace=False))


def find_suspects(study: Study, seed: int, least_drop: float = -np.inf) -> list[Suspect]:
    """Return the suspects with the largest drops, each column in one coding at most."""
    candidates = list(codings(study))
    if not candidates:
        return []
    genes = screening_genes(study, SCREENED_GENES, seed, "screened genes")
    scores = scores_of(study, genes, seed)
    rows = study.design.order_by_content(scores.round(TIE_DIGITS), whole_persons=True)
    design, base = study.design.reordered(rows), scores[rows].T
    noise = 1.0
    if design.pair:
        noise = paired_noise(sample_orders(base, [study.genes[gene] for gene in genes], seed), design, seed)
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
