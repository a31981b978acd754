"""Did a set change more than other genes did? From the base scores and the observed labelling alone."""

from typing import NamedTuple

import numpy as np
from scipy import special

from netgsa.design import Design
from netgsa.methods.permutation.records import LARGEST_CORRELATION, BackgroundComparison, Scores
from netgsa.runtime.progress import tracked
from netgsa.runtime.streams import stream

RANDOM_ORDERS, SETS_FOR_TESTING = 1000, 50
SIZES_FOR_NOISE, SETS_FOR_NOISE = 8, 100
SMOOTHING = 0.15  # of the random sets' spread
_GENES_AT_ONCE = 256
_TINY = 1e-300


class Change(NamedTuple):
    mean_square: float  # θ
    influence: np.ndarray  # each sample's or person's, on log θ
    mean_square_correlation: np.ndarray  # in each group


def random_sets(data: Scores, seed: int) -> list[np.ndarray]:
    """Sets to put through the permutation test, with sizes drawn from those of the real sets."""
    if not len(data.pool):
        return []
    generator = stream(seed, "random sets")
    sizes = generator.choice([len(members) for members in data.members], SETS_FOR_TESTING)
    return [np.sort(generator.choice(data.pool, min(size, len(data.pool)), replace=False)) for size in sizes]


def _unit_length(genes: np.ndarray, design: Design) -> list[np.ndarray]:
    """Each group's samples × genes."""
    return [rows / np.sqrt(len(rows) - 1) for rows in design.split(genes.T)]


def _correlations(groups: list[np.ndarray], start: int) -> np.ndarray:
    """Groups × a block of genes × all genes, with 0 for a gene and itself."""
    blocks = np.array([rows[:, start : start + _GENES_AT_ONCE].T @ rows for rows in groups])
    own = np.arange(blocks.shape[1])
    blocks[:, own, start + own] = 0.0
    return np.clip(blocks, -LARGEST_CORRELATION, LARGEST_CORRELATION, out=blocks)


def measure_change(genes: np.ndarray, design: Design) -> Change:
    """For the base scores of some genes, as genes × samples."""
    groups, contrast = _unit_length(genes, design), design.contrast()
    total, influence, squares = 0.0, np.zeros(genes.shape[1]), np.zeros(len(groups))
    for start in range(0, len(genes), _GENES_AT_ONCE):
        correlations = _correlations(groups, start)
        fisher = np.arctanh(correlations)
        gradients = np.tensordot(contrast.T @ contrast, fisher, 1)
        total += float(np.vdot(gradients, fisher))
        squares += np.square(correlations).sum(axis=(1, 2))
        for rows, own, gradient, correlation in zip(groups, design.split(influence), gradients, correlations):
            weights, block = gradient / (1.0 - correlation**2), rows[:, start : start + _GENES_AT_ONCE]
            own += np.vecdot(block, rows @ weights.T) - block**2 @ np.vecdot(weights, correlation)
    entries, total = len(genes) * (len(genes) - 1), max(total, _TINY)
    return Change(total / entries, design.sum_by_unit(2.0 * influence / total), squares / entries)


def _random_changes(data: Scores, orders: np.ndarray) -> np.ndarray:
    """θ of the first 2, 3, … genes of each order of the pool."""
    groups, contrast = _unit_length(data.base[data.pool], data.design), data.design.contrast()
    squares = np.empty((len(data.pool), len(data.pool)))
    for start in range(0, len(squares), _GENES_AT_ONCE):
        z = np.tensordot(contrast, np.arctanh(_correlations(groups, start)), 1)
        squares[start : start + _GENES_AT_ONCE] = np.square(z).sum(axis=0)
    sums = [np.tril(squares[np.ix_(order, order)]).sum(axis=1)[1:] for order in orders]
    return np.maximum(np.cumsum(sums, axis=1) / np.cumsum(np.arange(1, orders.shape[1])), _TINY)


def against_background(data: Scores, seed: int) -> BackgroundComparison:
    design, sizes = data.design, np.array([len(members) for members in data.members])
    changes = [measure_change(data.base[members], design) for members in tracked(data.members)]
    thetas = np.array([change.mean_square for change in changes])
    squares = np.array([change.mean_square_correlation for change in changes])
    coexpression = np.sqrt(np.maximum(0.0, squares - 1.0 / (design.weights() + 2.0)))
    p_values, percentiles = np.full((2, len(sizes)), np.nan)
    comparable = np.flatnonzero(sizes < len(data.pool))
    if not len(comparable):
        return BackgroundComparison(thetas, coexpression, p_values, percentiles, np.empty((0, 4)))

    smallest, largest, generator = sizes.min(), sizes[comparable].max(), stream(seed, "background")
    orders = np.array([generator.choice(len(data.pool), largest, replace=False) for _ in range(RANDOM_ORDERS)])
    random, usual = _random_changes(data, orders), measure_change(data.base[data.pool], design).influence

    def noise(change: Change) -> float:
        return float(np.square(change.influence - usual).sum())

    knots = np.unique(np.geomspace(smallest, largest, SIZES_FOR_NOISE).round().astype(int))
    usual_noise = [
        np.mean(
            [noise(measure_change(data.base[data.pool[order[:size]]], design)) for order in orders[:SETS_FOR_NOISE]]
        )
        for size in knots
    ]
    expected_noise = np.exp(np.interp(np.log(sizes), np.log(knots), np.log(np.maximum(usual_noise, _TINY))))
    for at in comparable:
        gaps = np.log(random[:, sizes[at] - 2]) - np.log(thetas[at])
        variance = max(0.0, noise(changes[at]) - expected_noise[at]) + (SMOOTHING * gaps.std(ddof=1)) ** 2
        p_values[at] = max(_TINY, special.ndtr(gaps / np.sqrt(max(variance, _TINY))).mean())
        percentiles[at] = 100.0 * np.count_nonzero(gaps < 0) / len(gaps)
    band = np.column_stack([np.arange(2, largest + 1), *np.percentile(random, [5, 50, 95], axis=0)])
    return BackgroundComparison(thetas, coexpression, p_values, percentiles, band[smallest - 2 :])
