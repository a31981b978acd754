"""Did a set replicate more than other genes did? Where the whole network differs, nearly every set replicates."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from netgsa.methods.permutation import background
from netgsa.methods.replication.alignment import Alignment
from netgsa.study import FEWEST_IN_POOL


class Following(NamedTuple):
    """How far the other cohort's change goes along the discovery's pattern."""

    size: float  # t
    influence: np.ndarray  # each of its samples' or persons'


def _blocks(alignment: Alignment, genes: np.ndarray) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """Yield, for some genes at a time against all: their start, the expected z, and the other cohort's correlations."""
    first = background.unit_length(alignment.discovery.base[genes], alignment.discovery.design)
    second = background.unit_length(alignment.other.base[genes], alignment.other.design)
    for start in range(0, len(genes), background.GENES_AT_ONCE):
        expected = np.tensordot(alignment.expectation, np.arctanh(background.correlation_block(first, start)), 1)
        yield start, expected, background.correlation_block(second, start)


def measure_following(alignment: Alignment, genes: np.ndarray) -> Following:
    """Measure t = T / √(m · Σ z₁²) for these genes."""
    design = alignment.other.design
    cells = background.unit_length(alignment.other.base[genes], design)
    influence = np.zeros(len(design.cells))
    product = squares = 0.0
    for start, expected, correlations in _blocks(alignment, genes):
        gradients = np.tensordot(alignment.contrast.T, expected, 1)
        product += float(np.vdot(gradients, np.arctanh(correlations)))
        squares += float(np.vdot(expected, expected))
        for summed, rows, gradient, block in zip(design.split_cells(influence), cells, gradients, correlations):
            background.add_influence(summed, rows, gradient, block, start)
    length = max(np.sqrt(len(genes) * (len(genes) - 1) * squares), 1e-300)  # every sum here has each pair twice
    return Following(product / length, design.sum_by_unit(influence / length))


def _random_sizes(alignment: Alignment, pool: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """Return t of the first 2, 3, … genes of each order of the pool."""
    products, squares = np.empty((2, len(pool), len(pool)), np.float32)
    for start, expected, correlations in _blocks(alignment, pool):
        rows = slice(start, start + background.GENES_AT_ONCE)
        products[rows] = (expected * np.tensordot(alignment.contrast, np.arctanh(correlations), 1)).sum(axis=0)
        squares[rows] = np.square(expected).sum(axis=0)
    lengths = np.sqrt(np.maximum(background.running_pair_means(squares, orders), 1e-30))
    return background.running_pair_means(products, orders) / lengths


def against_random_sets(alignment: Alignment, members: list[np.ndarray], pool: np.ndarray, seed: int) -> np.ndarray:
    """Return each set's p-value against random sets of its size; NaN where the cohorts share too small a pool."""
    sizes = np.array([len(genes) for genes in members])
    p_values = np.full(len(members), np.nan)
    comparable = np.flatnonzero(sizes < len(pool))
    if len(pool) < FEWEST_IN_POOL or not len(comparable):
        return p_values
    orders = background.random_orders(len(pool), sizes[comparable].max(), seed)
    random_sizes = _random_sizes(alignment, pool, orders)
    pool_influence = measure_following(alignment, pool).influence

    def noise(following: Following) -> float:
        return float(np.square(following.influence - pool_influence).sum())

    usual = background.usual_noise(lambda genes: noise(measure_following(alignment, pool[genes])), orders, sizes)
    for position in comparable.tolist():
        following = measure_following(alignment, members[position])
        gaps = random_sizes[:, sizes[position] - 2] - following.size
        p_values[position] = background.smoothed_p_value(gaps, noise(following) - usual[position])
    return p_values
