"""Replication: hold the discovery's changes fixed, and shuffle the other cohort's labels."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from netgsa.design import LARGEST_CORRELATION, Design
from netgsa.methods.permutation import combining
from netgsa.methods.permutation.background import (
    GENES_AT_ONCE,
    add_influence,
    correlation_block,
    random_orders,
    running_pair_means,
    smoothed_p_value,
    unit_length,
    usual_noise,
)
from netgsa.methods.permutation.kernel import fisher_differences
from netgsa.methods.permutation.lanes import aligned_zeros, filled, fused, gram, load, store
from netgsa.methods.permutation.records import Scores
from netgsa.methods.permutation.scores import random_labellings
from netgsa.methods.permutation.stages import batches
from netgsa.methods.permutation.statistics import Ranking
from netgsa.methods.whole_network import NETWORK_LABELLINGS, Labelled, plain_weights
from netgsa.runtime.chunks import WHOLE, Chunk
from netgsa.runtime.compiled import inner_kernel
from netgsa.settings import Settings
from netgsa.study import FEWEST_IN_POOL

CLEAR_PATTERN = 0.1  # a discovery's change must exceed its noise by this share for `retained` to mean anything
_ROUNDING = 1e-5  # of T's spread: a labelling that repeats the observed one ties with it

_NOISE_LABELLINGS = 49  # of the discovery, for what its pattern holds by chance
_NOTHING = 1e-5  # relative to the largest eigenvalue


def _on_genes(scores: Scores, genes: np.ndarray) -> Scores:
    return Scores(scores.base[genes], scores.orders[genes], scores.design, scores.rows, [], genes[:0])


def _profiles(design: Design, groups: np.ndarray) -> np.ndarray:
    """Return cells × the ways in which the groups can differ: along a trend, or each on its own."""
    if design.is_trend:
        return (design.steps / np.ptp(design.steps))[design.cell_groups, None]
    return np.eye(len(groups))[groups[design.cell_groups]]


def pair_fishers(base: np.ndarray, design: Design) -> np.ndarray:
    """Return cells × pairs: the Fisher values of genes × samples, in the order of the lower triangle."""
    lower = np.tri(len(base), k=-1, dtype=bool)
    correlations = [(rows.T @ rows)[lower] / (len(rows) - 1) for rows in design.split_cells(base.T)]
    return np.arctanh(np.clip(correlations, -LARGEST_CORRELATION, LARGEST_CORRELATION))


@dataclass
class Alignment:
    """Both cohorts' scores, with one gene in the same row of each."""

    discovery: Scores
    other: Scores  # with the discovery's kind of contrast
    groups: np.ndarray  # the discovery's group for each of the other's

    @classmethod
    def of(cls, discovery: Scores, other: Scores, genes: np.ndarray, groups: np.ndarray) -> "Alignment":
        """Align by rows of (position in the discovery, in the other), and the discovery's group for each of its."""
        first, second = discovery.design, other.design
        if not len(second.dose):
            second = replace(second, steps=first.steps[groups] if first.is_trend else np.empty(0))
        return cls(_on_genes(discovery, genes[:, 0]), replace(_on_genes(other, genes[:, 1]), design=second), groups)

    def projection_for(self, first_weights: np.ndarray, second_weights: np.ndarray) -> np.ndarray:
        """Return what turns the discovery's scores into those that the same change would give in the other cohort."""
        first, second = self.discovery.design, self.other.design
        seen = first.contrast_for(first_weights) @ _profiles(first, np.arange(len(first.groups)))
        return second.contrast_for(second_weights) @ _profiles(second, self.groups) @ np.linalg.pinv(seen, rtol=1e-10)

    @cached_property
    def projection(self) -> np.ndarray:
        """Return that for Fisher's z."""
        return self.projection_for(self.discovery.design.weights(), self.other.design.weights())

    @cached_property
    def expectation(self) -> np.ndarray:
        """Return what turns the discovery's Fisher values into the z that are expected in the other cohort."""
        return self.projection @ self.discovery.design.contrast()

    @cached_property
    def contrast(self) -> np.ndarray:
        """Return the other cohort's H."""
        return self.other.design.contrast()

    def expected_z(self, genes: np.ndarray) -> np.ndarray:
        """Return rows × pairs: the other cohort's z, if it changed just as the discovery seems to have."""
        return self.expectation @ pair_fishers(self.discovery.base[genes], self.discovery.design)

    def observed_z(self, genes: np.ndarray) -> np.ndarray:
        """Return rows × pairs: the other cohort's z."""
        return self.contrast @ pair_fishers(self.other.base[genes], self.other.design)


@inner_kernel
def pattern_product(
    scores: np.ndarray,
    bounds: np.ndarray,
    starts: np.ndarray,
    size: int,
    pattern: np.ndarray,
    room: Any,
    out: np.ndarray,
) -> None:
    """Store Σ pattern·F over cells and pairs. A pair's pattern sums to 0, so differences from the first cell do."""
    square, first, differences, scales = room
    gram(scores, starts, bounds[0], bounds[1], square)
    fisher_differences(square, scales, size, len(starts), True, first, first)
    total = filled(0.0)
    for cell in range(1, len(bounds) - 1):
        gram(scores, starts, bounds[cell], bounds[cell + 1], square)
        fisher_differences(square, scales, size, len(starts), False, first, differences)
        for pair in range(pattern.shape[1]):
            total = fused(pattern[cell, pair], load(differences, pair), total)
    store(out, 0, total)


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


class Following(NamedTuple):
    """How far the other cohort's change goes along the discovery's pattern."""

    size: float  # t
    influence: np.ndarray  # each of its samples' or persons'


def _blocks(alignment: Alignment, genes: np.ndarray) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """Yield, for some genes at a time against all: their start, the expected z, and the other cohort's correlations."""
    first = unit_length(alignment.discovery.base[genes], alignment.discovery.design)
    second = unit_length(alignment.other.base[genes], alignment.other.design)
    for start in range(0, len(genes), GENES_AT_ONCE):
        expected = np.tensordot(alignment.expectation, np.arctanh(correlation_block(first, start)), 1)
        yield start, expected, correlation_block(second, start)


def measure_following(alignment: Alignment, genes: np.ndarray) -> Following:
    """Measure t = T / √(m · Σ z₁²) for these genes."""
    design = alignment.other.design
    cells = unit_length(alignment.other.base[genes], design)
    influence = np.zeros(len(design.cells))
    product = squares = 0.0
    for start, expected, correlations in _blocks(alignment, genes):
        gradients = np.tensordot(alignment.contrast.T, expected, 1)
        product += float(np.vdot(gradients, np.arctanh(correlations)))
        squares += float(np.vdot(expected, expected))
        for summed, rows, gradient, block in zip(design.split_cells(influence), cells, gradients, correlations):
            add_influence(summed, rows, gradient, block, start)
    length = max(np.sqrt(len(genes) * (len(genes) - 1) * squares), 1e-300)  # every sum here has each pair twice
    return Following(product / length, design.sum_by_unit(influence / length))


def _random_sizes(alignment: Alignment, pool: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """Return t of the first 2, 3, … genes of each order of the pool."""
    products, squares = np.empty((2, len(pool), len(pool)), np.float32)
    for start, expected, correlations in _blocks(alignment, pool):
        rows = slice(start, start + GENES_AT_ONCE)
        products[rows] = (expected * np.tensordot(alignment.contrast, np.arctanh(correlations), 1)).sum(axis=0)
        squares[rows] = np.square(expected).sum(axis=0)
    lengths = np.sqrt(np.maximum(running_pair_means(squares, orders), 1e-30))
    return running_pair_means(products, orders) / lengths


def against_random_sets(alignment: Alignment, members: list[np.ndarray], pool: np.ndarray) -> np.ndarray:
    """Return each set's p-value against random sets of its size; NaN where the cohorts share too small a pool."""
    sizes = np.array([len(genes) for genes in members])
    p_values = np.full(len(members), np.nan)
    comparable = np.flatnonzero(sizes < len(pool))
    if len(pool) < FEWEST_IN_POOL or not len(comparable):
        return p_values
    orders = random_orders(len(pool), sizes[comparable].max())
    random_sizes = _random_sizes(alignment, pool, orders)
    pool_influence = measure_following(alignment, pool).influence

    def noise(following: Following) -> float:
        return float(np.square(following.influence - pool_influence).sum())

    usual = usual_noise(lambda genes: noise(measure_following(alignment, pool[genes])), orders, sizes)
    for position in comparable.tolist():
        following = measure_following(alignment, members[position])
        gaps = random_sizes[:, sizes[position] - 2] - following.size
        p_values[position] = smoothed_p_value(gaps, noise(following) - usual[position])
    return p_values


class NetworkReplication(NamedTuple):
    """One row of replication_network.tsv."""

    replication_p: float
    agreement: float
    retained: float


def _changes(labelled: Labelled, number: int, mixing: np.ndarray) -> list[np.ndarray]:
    """Return genes × genes for each row of `mixing` · H."""
    scores = labelled.scores(number)
    return [(scores * weights) @ scores.T for weights in mixing.astype(np.float32) @ labelled.sample_weights(number)]


def _squares(changes: list[np.ndarray]) -> float:
    return sum(float(np.square(change).sum(dtype=float)) for change in changes)


def replicate_network(alignment: Alignment, settings: Settings) -> NetworkReplication:
    """Hold the discovery's changes among the aligned genes fixed, and shuffle the other cohort's labels."""
    count = min(settings.permutations or NETWORK_LABELLINGS, NETWORK_LABELLINGS)
    first = Labelled(alignment.discovery, _NOISE_LABELLINGS, settings.seed)
    second = Labelled(alignment.other, count, settings.seed + 1)
    projection = alignment.projection_for(
        plain_weights(alignment.discovery.design), plain_weights(alignment.other.design)
    )
    expected = _changes(first, 0, projection)

    # A change has no higher rank than the discovery has samples, which makes each labelling cheaper.
    spectra = []
    for values, vectors in map(np.linalg.eigh, expected):
        is_kept = np.abs(values) > _NOTHING * np.abs(values).max()
        spectra.append((values[is_kept], np.ascontiguousarray(vectors[:, is_kept].T)))
    products = np.zeros(count + 1)
    for number in range(count + 1):
        scores = second.scores(number)
        for (values, vectors), weights in zip(spectra, second.sample_weights(number)):
            products[number] += values.astype(float) @ np.square(vectors @ scores) @ weights

    p_value = float(np.mean(products >= products[0] - _ROUNDING * products[1:].std()))
    squares, observed = _squares(expected), _squares(_changes(second, 0, np.eye(len(expected))))
    agreement = products[0] / max(np.sqrt(squares * observed), 1e-300)
    by_chance = np.mean([_squares(_changes(first, number, projection)) for number in range(1, _NOISE_LABELLINGS + 1)])
    is_clear = squares - by_chance >= CLEAR_PATTERN * by_chance
    return NetworkReplication(p_value, agreement, products[0] / (squares - by_chance) if is_clear else np.nan)
