"""Did a set change more than other genes did? From the base scores and the observed labelling alone."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from netgsa.design import LARGEST_CORRELATION, Design
from netgsa.methods.permutation.records import BackgroundComparison, Scores
from netgsa.runtime.chunks import data_stream
from netgsa.runtime.compiled import kernel

RANDOM_ORDERS, SETS_FOR_TESTING = 1000, 50
COULD_STAND_OUT, MOST_ORDERS = 0.02, 50_000  # a set with a smaller p gets more random sets, up to so many
_PAIRS_FOR_MORE = 5e7
SIZES_FOR_NOISE, SETS_FOR_NOISE = 8, 100
SMOOTHING = 0.15  # of the random sets' spread
GENES_AT_ONCE, _GENES_FOR_PAIRS = 256, 60
_TINY = 1e-300


class Change(NamedTuple):
    """How much some genes' correlations changed, and which samples that hangs on."""

    mean_square: float  # θ
    influence: np.ndarray  # each sample's or person's, on log θ
    mean_square_correlation: np.ndarray  # in each cell

    def relative_error(self, design: Design) -> float:
        """Return the standard error of θ, over θ, as leaving out each person in turn would give it."""
        # Leaving a sample out moves θ further than its influence says, by the share of its cell that it is.
        inflation = np.mean((design.cell_sizes / design.weights())[design.cells])
        return float(np.linalg.norm(self.influence) * inflation)


def random_sets(data: Scores) -> list[np.ndarray]:
    """Draw sets to put through the permutation test, with sizes drawn from those of the real sets."""
    if not len(data.pool):
        return []
    generator = data_stream("random sets")
    sizes = generator.choice([len(members) for members in data.members], SETS_FOR_TESTING)
    return [np.sort(generator.choice(data.pool, min(size, len(data.pool)), replace=False)) for size in sizes]


def unit_length(genes: np.ndarray, design: Design) -> list[np.ndarray]:
    """Return each cell's samples × genes, with each gene scaled to length 1."""
    return [rows / np.sqrt(len(rows) - 1) for rows in design.split_cells(genes.T)]


def correlation_block(cells: list[np.ndarray], start: int) -> np.ndarray:
    """Return cells × a block of genes × all genes, with 0 for a gene and itself."""
    blocks = np.array([rows[:, start : start + GENES_AT_ONCE].T @ rows for rows in cells])
    diagonal = np.arange(blocks.shape[1])
    blocks[:, diagonal, start + diagonal] = 0.0
    return np.clip(blocks, -LARGEST_CORRELATION, LARGEST_CORRELATION, out=blocks)


def add_influence(influence: np.ndarray, rows: np.ndarray, gradient: np.ndarray, block: np.ndarray, start: int) -> None:
    """Add each sample's influence on Σ gradient·F over one cell's block of correlations."""
    weights = gradient / (1.0 - block**2)
    columns = rows[:, start : start + GENES_AT_ONCE]
    influence += np.vecdot(columns, rows @ weights.T) - columns**2 @ np.vecdot(weights, block)


def measure_change(genes: np.ndarray, design: Design, contrast: np.ndarray | None = None) -> Change:
    """Measure the change in the base scores of some genes, given as genes × samples. Pass H to spare its making."""
    cells = unit_length(genes, design)
    contrast = design.contrast() if contrast is None else contrast
    total = 0.0
    influence = np.zeros(genes.shape[1])
    squares = np.zeros(len(cells))
    for start in range(0, len(genes), GENES_AT_ONCE):
        correlations = correlation_block(cells, start)
        fisher = np.arctanh(correlations)
        gradients = np.tensordot(contrast.T @ contrast, fisher, 1)
        total += float(np.vdot(gradients, fisher))
        squares += np.square(correlations).sum(axis=(1, 2))
        for summed, rows, gradient, block in zip(design.split_cells(influence), cells, gradients, correlations):
            add_influence(summed, rows, gradient, block, start)
    entries = len(genes) * (len(genes) - 1)
    total = max(total, _TINY)
    return Change(total / entries, design.sum_by_unit(2.0 * influence / total), squares / entries)


def noise_of_pairs(genes: np.ndarray, design: Design, contrast: np.ndarray) -> float:
    """Estimate the θ that chance alone gives genes × samples in a paired design, from each person's influence on z.

    Pairing cancels less of the noise of a tight set than of a loose one, so there it is not the same for all sets.
    """
    genes = genes[:: len(genes) // _GENES_FOR_PAIRS + 1]
    first, second = np.tril_indices(len(genes), -1)
    influences = []
    for rows in unit_length(genes, design):
        products = rows[:, first] * rows[:, second]
        r = np.clip(products.sum(axis=0), -LARGEST_CORRELATION, LARGEST_CORRELATION)
        influences.append((products - r * (rows[:, first] ** 2 + rows[:, second] ** 2) / 2) / (1 - r**2))
    weighted = (row[design.cells, None] * np.concatenate(influences) for row in contrast)
    return sum(float(np.square(design.sum_by_unit(part)).sum()) for part in weighted) / len(first)


@kernel
def running_pair_means(matrix: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """Average a symmetric matrix over the pairs of the first 2, 3, … genes of each order."""
    means = np.empty((len(orders), orders.shape[1] - 1))
    for number, order in enumerate(orders):
        total = 0.0
        for last in range(1, len(order)):
            row = matrix[order[last]]
            for earlier in range(last):
                total += row[order[earlier]]
            means[number, last - 1] = total / (last * (last + 1) // 2)
    return means


def _pool_changes(data: Scores) -> np.ndarray:
    """Return genes × genes of the pool: each pair's z². Over so many genes, one draw of the data is enough."""
    contrast = data.design.contrast().astype(np.float32)
    cells = [rows.astype(np.float32) for rows in unit_length(data.base[data.pool], data.design)]
    starts = range(0, len(data.pool), GENES_AT_ONCE)
    blocks = (np.tensordot(contrast, np.arctanh(correlation_block(cells, start)), 1) for start in starts)
    return np.concatenate([np.square(z).sum(axis=0) for z in blocks])


def _median_draw(data: Scores, members: np.ndarray, contrast: np.ndarray) -> np.ndarray:
    """Return a set's base scores in the draw of the data where its θ is the median."""
    pairs = np.tri(len(members), k=-1, dtype=bool)

    def squares(genes: np.ndarray) -> float:
        correlations = np.array([(rows.T @ rows)[pairs] for rows in unit_length(genes, data.design)], np.float32)
        fishers = np.arctanh(np.clip(correlations, -LARGEST_CORRELATION, LARGEST_CORRELATION))
        return float(np.square(contrast @ fishers).sum())

    draws = [base[members] for base in data.draws]
    return np.asarray(sorted(draws, key=squares)[len(draws) // 2] if len(draws) > 1 else draws[0], float)


def random_orders(pool_size: int, length: int, count: int = RANDOM_ORDERS) -> np.ndarray:
    """Draw the starts of random orders of the pool. The first d genes of each are a random set of size d."""
    in_each = pool_size // length  # one shuffle of the pool gives so many
    shuffles = data_stream("background").permuted(np.tile(np.arange(pool_size), (-(-count // in_each), 1)), axis=1)
    return shuffles[:, : in_each * length].reshape(-1, length)[:count].astype(np.uint16)


def usual_noise(noise: Callable[[np.ndarray], float], orders: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Estimate the mean noise of random sets of these sizes, from a few sizes that span them."""
    knots = np.unique(np.geomspace(sizes.min(), orders.shape[1], SIZES_FOR_NOISE).round().astype(int))
    at_knots = [np.mean([noise(order[:size]) for order in orders[:SETS_FOR_NOISE]]) for size in knots]
    return np.exp(np.interp(np.log(sizes), np.log(knots), np.log(np.maximum(at_knots, _TINY))))


def smoothed_p_value(gaps: np.ndarray, extra_noise: float) -> float:
    """Return the share of random sets above a set, given their gaps to it and how much noisier it is than they."""
    variance = max(0.0, extra_noise) + (SMOOTHING * gaps.std(ddof=1)) ** 2
    return max(_TINY, special.ndtr(gaps / np.sqrt(max(variance, _TINY))).mean())


def against_background(scores: Scores) -> BackgroundComparison:
    """Measure each set's change, and test it against that of random sets of its size."""
    design = scores.design
    sizes = np.array([len(members) for members in scores.members])
    contrast = design.contrast()
    changes = [measure_change(_median_draw(scores, members, contrast), design, contrast) for members in scores.members]
    thetas = np.array([change.mean_square for change in changes])
    squares = np.array([change.mean_square_correlation for change in changes])
    coexpression = np.sqrt(np.maximum(0.0, (squares - 1.0 / (design.weights() + 2.0)) @ design.pooling.T))
    errors = thetas * [change.relative_error(design) for change in changes]
    p_values, percentiles = np.full((2, len(sizes)), np.nan)
    comparable = np.flatnonzero(sizes < len(scores.pool))
    if not len(comparable):
        return BackgroundComparison(thetas, coexpression, p_values, percentiles, np.empty((0, 4)), errors)

    orders = random_orders(len(scores.pool), sizes[comparable].max())
    pool_squares = _pool_changes(scores)
    pool = scores.base[scores.pool]
    pool_influence = measure_change(pool, design).influence

    def noise(change: Change) -> float:
        return float(np.square(change.influence - pool_influence).sum())

    expected_noise = usual_noise(lambda genes: noise(measure_change(pool[genes], design, contrast)), orders, sizes)

    extra_thetas = np.zeros(len(sizes))
    if design.pair:
        usual = np.mean([noise_of_pairs(pool[order], design, contrast) for order in random_orders(len(pool), 20, 50)])
        own = np.array([noise_of_pairs(scores.base[members], design, contrast) for members in scores.members])
        extra_thetas = np.maximum(0.0, own - usual)

    def compare(positions: np.ndarray, orders: np.ndarray) -> np.ndarray:
        random_thetas = np.maximum(running_pair_means(pool_squares, orders), _TINY)
        for position in positions:
            gaps = np.log(random_thetas[:, sizes[position] - 2] + extra_thetas[position]) - np.log(thetas[position])
            p_values[position] = smoothed_p_value(gaps, noise(changes[position]) - expected_noise[position])
            percentiles[position] = 100.0 * np.mean(random_thetas[:, sizes[position] - 2] < thetas[position])
        return random_thetas

    random_thetas = compare(comparable, orders)
    # The adjustment decides where p hangs on the few largest of a thousand random sets. Small sets can afford most.
    leading = np.flatnonzero(p_values <= COULD_STAND_OUT)
    lengths = np.minimum(2 ** np.ceil(np.log2(np.maximum(sizes[leading], 32))).astype(int), orders.shape[1])
    for length in np.unique(lengths):
        count = int(np.clip(_PAIRS_FOR_MORE / length**2, 2 * RANDOM_ORDERS, MOST_ORDERS))
        compare(leading[lengths == length], random_orders(len(scores.pool), length, count))
    band = np.column_stack([np.arange(2, orders.shape[1] + 1), *np.percentile(random_thetas, [5, 50, 95], axis=0)])
    return BackgroundComparison(thetas, coexpression, p_values, percentiles, band[sizes.min() - 2 :], errors)
