"""The test of replication: hold the discovery's changes fixed, and shuffle the other cohort's labels."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from netgsa.methods.permutation import combining
from netgsa.methods.permutation.labellings import random_labellings
from netgsa.methods.permutation.lanes import aligned_zeros
from netgsa.methods.permutation.ranking import Ranking
from netgsa.methods.permutation.stages import batches
from netgsa.methods.replication.alignment import Alignment
from netgsa.methods.replication.kernel import pattern_product
from netgsa.runtime.chunks import WHOLE, Chunk
from netgsa.settings import Settings

CLEAR_PATTERN = 0.1  # a discovery's change must exceed its noise by this share for `retained` to mean anything
_ROUNDING = 1e-5  # of T's spread: a labelling that repeats the observed one ties with it


class PatternTest(NamedTuple):
    """One entry for each of `sets`."""

    sets: np.ndarray
    p: np.ndarray
    spread: np.ndarray  # of T over the random labellings


class Size(NamedTuple):
    """How alike two cohorts' changes are."""

    agreement: float
    retained: float
    retained_se: float


def _products(alignment: Alignment, members: list[np.ndarray], count: int, seed: int) -> np.ndarray:
    """Return sets × labellings: T under the observed labelling, and then under the random ones."""
    design = alignment.other.design
    ranking = Ranking(alignment.other, members)
    starts = [ranking.starts(genes) for genes in members]
    expected = [alignment.expected_z(genes) for genes in members]
    width = max(map(len, starts))
    room = (*aligned_zeros(3, width * width), aligned_zeros(width))
    lanes = aligned_zeros(len(members), 1)
    products = np.empty((len(members), 1 + count))
    drawn = random_labellings(design, seed, count, 0, count)
    for observed, blocks, out in ((True, [design.cells[None]], products[:, :1]), (False, drawn, products[:, 1:])):
        contrast = design.contrast(observed)
        patterns = [np.ascontiguousarray(contrast.T @ z, np.float32) for z in expected]
        for done, n_lanes in ranking.rank_in_turn(blocks):
            for genes, set_starts, pattern, row in zip(members, starts, patterns, lanes):
                pattern_product(ranking.scores, ranking.bounds, set_starts, len(genes), pattern, room, row)
            out[:, done : done + n_lanes] = lanes[:, 0, :n_lanes]
    return products


def _stage(
    alignment: Alignment, members: list[np.ndarray], sets: np.ndarray, count: int, seed: int, chunk: Chunk
) -> PatternTest:
    sets = sets[chunk.share([len(members[position]) for position in sets])]
    p_values, spreads = np.empty((2, len(members)))
    for batch in batches(members, sets, len(alignment.other.rows), count):
        products = _products(alignment, [members[position] for position in batch], count, seed)
        spreads[batch] = products[:, 1:].std(axis=1)
        p_values[batch] = np.mean(products >= products[:, :1] - _ROUNDING * spreads[batch, None], axis=1)
    return PatternTest(sets, p_values[sets], spreads[sets])


def in_stages(
    alignment: Alignment,
    members: list[np.ndarray],
    settings: Settings,
    in_chunks: Callable[[Callable[[Chunk], Any]], list[Any]] = lambda work: [work(WHOLE)],
) -> PatternTest:
    """Test every set, and give more labellings to those whose p-value is not yet resolved."""
    sets = np.arange(len(members))
    found = PatternTest(sets, *np.full((2, len(sets)), np.nan))
    count = combining.first_stage(settings.permutations)
    while count and len(sets):
        for part in in_chunks(partial(_stage, alignment, members, sets, count, settings.seed)):
            found.p[part.sets], found.spread[part.sets] = part.p, part.spread
        count, sets = combining.next_stage(found.p, count, settings.permutations)
    return found


def replication_size(alignment: Alignment, genes: np.ndarray, spread: float, noise: float = 1.0) -> Size:
    """Compare one set's changes. `noise` is the discovery's mean z² by chance, which pairs lower."""
    expected, observed = alignment.expected_z(genes), alignment.observed_z(genes)
    product, squares = float(np.vdot(expected, observed)), float(np.vdot(expected, expected))
    agreement = product / max(np.sqrt(squares * np.vdot(observed, observed)), 1e-300)
    by_chance = noise * expected.shape[1] * np.square(alignment.projection).sum()
    if squares - by_chance < CLEAR_PATTERN * by_chance:
        return Size(agreement, np.nan, np.nan)
    return Size(agreement, product / (squares - by_chance), spread / (squares - by_chance))
