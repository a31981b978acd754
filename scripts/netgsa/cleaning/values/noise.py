"""Making all groups equally noisy, by adding noise to those that were measured better. Matrices are genes × samples.

A gene's variance in a cell has a part that it shares with its guide, and a part of its own. Noise adds to the second
alone. Both are smoothed over genes of a like level and spread, so that a change in a few genes is not taken for noise.
"""

from itertools import permutations

import numpy as np
from scipy import special

from netgsa.cleaning.values.neighbours import Guides, WithinCells
from netgsa.cleaning.values.noise_by_gene import CellSummary, Losses
from netgsa.cleaning.values.own_scales import scatter_of_scales
from netgsa.design import Design
from netgsa.networks.ranks import normal_scores, standardise

FEWEST_FOR_NOISE = 10
NO_ONE_UNIT = 0.4  # beyond this scatter of scales, a gene's spreads do not tell where it is noisier
CHANCE = 0.01  # a smaller p-value says that one cell is noisier
WIDER_BY_CHANCE = 2.0  # standard errors: tight genes widen together, which can hide a little noise
LEAST_NOISE, MOST_NOISE = 0.005, 9.0  # times a gene's variance; in large groups, even 0.02 loosens a tight set
LOWER_FROM, LOWER_OVER = 0.6, 0.4  # pooled standard deviations, by which a gene is lower in one cell
HARMLESS_FALL, REACH_PER_FALL = 1.25, 0.6  # in a typical gene's spreads; beyond that it may sink into the background
_GENES_PER_KNOT, _MOST_KNOTS = 40, 5
_RIDGE = 3.0  # genes' worth


def _hats(values: np.ndarray, count: int) -> np.ndarray:
    """Return genes × knots: weights that add up to 1, for straight lines between knots at equal steps of rank."""
    places = np.argsort(np.argsort(values.astype(np.float32), kind="stable")) * (count - 1) / max(1, len(values) - 1)
    return np.maximum(0.0, 1.0 - np.abs(places[:, None] - np.arange(count)))


def _surface(levels: np.ndarray, spreads: np.ndarray, n_genes: float) -> np.ndarray:
    """Return genes × columns that span the smooth functions of level and spread, as finely as so many genes allow."""
    count = int(np.clip(np.sqrt(n_genes / _GENES_PER_KNOT), 1, _MOST_KNOTS))
    hats = _hats(levels, count)[:, :, None] * _hats(spreads, count)[:, None, :]
    return np.column_stack([np.full(len(levels), 3.0), hats.reshape(len(levels), -1)])  # the mean is shrunk less


def _smoothed(columns: np.ndarray, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    weighted = columns.T * (weights / weights.mean())
    return columns @ np.linalg.solve(weighted @ columns + _RIDGE * np.eye(len(weighted)), weighted @ values)


def _error_of_difference(x: CellSummary, y: CellSummary, by_sample: list[np.ndarray]) -> float:
    """Return the standard error of the difference of two cells' means. The units are persons, as genes are not free."""
    parts = np.concatenate([sign * (cell - cell.mean()) / len(cell) for sign, cell in zip((1, -1), by_sample)])
    return float(np.linalg.norm(np.bincount(np.concatenate([x.units, y.units]), parts)))


def _differ_in_noise(x: CellSummary, y: CellSummary, weights: np.ndarray) -> bool:
    """Test whether one cell's samples are further from their guides, in the genes that have these weights."""
    if weights.sum() < FEWEST_FOR_NOISE:
        return False
    # A little noise shows first in the genes that have least of their own, and there it also does most harm.
    own = _pooled(x.own_variance, y.own_variance, x.freedom / (x.freedom + y.freedom))
    logs = [np.log(np.maximum((weights / own**2) @ cell.own_by_sample, 1e-12)) for cell in (x, y)]
    t = abs(logs[0].mean() - logs[1].mean()) / (_error_of_difference(x, y, logs) + 1e-12)
    return bool(2 * special.stdtr(min(x.freedom, y.freedom), -t) < CHANCE)


def _moved(x: CellSummary, y: CellSummary, spreads: np.ndarray) -> np.ndarray:
    """Say, from 0 to 1, how clearly each gene is lower in one cell. It may then be measured worse there."""
    distances = np.abs(y.level - x.level) / spreads
    in_x, in_y = ((cell.spread / spreads) ** 2 / cell.freedom for cell in (x, y))
    errors = np.sqrt(in_x + in_y)
    freedom = errors**4 / (in_x**2 / x.freedom + in_y**2 / y.freedom)  # Welch's: a small cell may be far wider
    if 2 * len(distances) * special.stdtr(freedom, -distances / errors).min() > CHANCE:
        return np.zeros(len(distances))  # not even the clearest gene is really lower
    return np.clip((distances - np.maximum(LOWER_FROM, 3 * errors)) / LOWER_OVER, 0.0, 1.0)


def _pooled(first: np.ndarray, second: np.ndarray, share: float) -> np.ndarray:
    """Average a part of each gene's variance over two cells, of which the first has this share of the samples."""
    return np.maximum(share * first + (1 - share) * second, 0.02)


def _relative(more: np.ndarray, share: float) -> np.ndarray:
    """Return each of two cells' part over the pooled one, given by how much of that the second's is larger."""
    return np.maximum([1 - (1 - share) * more, 1 + share * more], 0.05)


def _usual_noise(better: CellSummary, worse: CellSummary, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the noise that makes like genes of the better cell as loose, and the most that their widths allow."""
    share = better.freedom / (better.freedom + worse.freedom)
    own, shared = _pooled(better.own_variance, worse.own_variance, share), _pooled(better.shared, worse.shared, share)
    total = own + shared
    precision = (total / (own + 0.2)) ** 2
    scales = _relative(_smoothed(columns, (worse.shared - better.shared) / shared, shared / total), share)
    looser = _smoothed(columns, (worse.own_variance / scales[1] - better.own_variance / scales[0]) / total, precision)
    noisier = _smoothed(columns, (worse.own_variance - better.own_variance) / total, precision)
    widths = (worse.own_variance + worse.shared - better.own_variance - better.shared) / total
    wider = _smoothed(columns, widths, np.ones(len(own)))
    mean_widths = [(precision / total) @ cell.total_by_sample / precision.sum() for cell in (better, worse)]
    at_most_wider = np.maximum(2 * wider, wider + WIDER_BY_CHANCE * _error_of_difference(better, worse, mean_widths))
    variance = np.maximum(1 - (1 - share) * wider, 0.05)
    return looser * scales[0] / variance, np.minimum(noisier, at_most_wider) / variance


def _covariance_ratios(better: CellSummary, worse: CellSummary, columns: np.ndarray) -> np.ndarray:
    """Return how many times as closely like genes follow their guides in the better cell."""
    share = better.freedom / (better.freedom + worse.freedom)
    pooled = _pooled(better.covariance, worse.covariance, share)
    return np.divide(*_relative(_smoothed(columns, (worse.covariance - better.covariance) / pooled, pooled), share))


def _needed_noise(
    better: CellSummary, worse: CellSummary, spreads: np.ndarray, guides: Guides, have_one_unit: bool
) -> np.ndarray:
    """Return the variance that makes each gene of one cell as noisy as in another, as a share of what it has."""
    falls, levels = better.level - worse.level, (better.level + worse.level) / 2
    moved = _moved(better, worse, spreads)
    is_lower = moved * (falls > 0)
    parts = [1 - moved, is_lower, moved - is_lower]
    columns = np.hstack([part[:, None] * _surface(levels, spreads, part.sum()) for part in parts])
    until_as_loose, until_as_wide = _usual_noise(better, worse, columns)
    losses = Losses(better, worse)

    if not _differ_in_noise(better, worse, 1 - moved):
        noise = np.zeros(len(moved))
    elif have_one_unit:  # a change of scale does not loosen a gene, and a lost factor does not widen it
        noise = losses.as_unevenly(np.minimum(until_as_loose, until_as_wide))
    else:  # only the correlations can tell, and `until_as_loose` is too much because the guides get noise too
        own_noise = losses.towards_own(until_as_loose, np.ones(len(moved)), 0.0)
        ratios = _covariance_ratios(better, worse, columns)
        noise = np.where(ratios > 1, ratios * (1 + own_noise) / (1 + np.maximum(until_as_loose, 0.0)) - 1, 0.0)

    has_background = levels.std() > np.median(spreads)  # ratios to a reference have no low end to sink into
    extra_reach = has_background * REACH_PER_FALL * np.maximum(0.0, np.abs(falls) / np.median(spreads) - HARMLESS_FALL)
    if_lower = losses.towards_own(until_as_loose, is_lower, extra_reach)
    return losses.at_most_as_loose(is_lower * if_lower + (1 - is_lower) * noise, guides)


def noise_to_add(values: np.ndarray, design: Design, is_standardised: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """Return genes × cells: the variance to add, as a share of the gene's in that cell; and the gene's spread there.

    Centring hides that the values were standardised, so the caller says whether they were.
    """
    within = WithinCells.of(values, design)
    have_own_scales = scatter_of_scales(within.deviations, design) > NO_ONE_UNIT
    have_one_unit = not (have_own_scales or is_standardised)
    shares = np.zeros(within.spreads.shape)
    if len(values) < FEWEST_FOR_NOISE:
        return shares, within.spreads
    scores = within.scores(design)
    guides = Guides(scores, design)
    ranked = np.zeros(scores.shape, np.float32)
    for used in design.used_by_cell:
        ranked[:, used] = normal_scores(within.deviations[:, used].T).T
    levels, cell_spreads = [within.fit[:, used].mean(axis=1) for used in design.used_by_cell], within.spreads
    del within  # it holds two copies of the matrix
    ranked_guides = guides.of(ranked)
    freedom = design.weights() + 2.0
    spreads = cell_spreads * np.sqrt(design.used_sizes / freedom)
    for compared in design.levelled_together:
        pooled = np.sqrt(spreads[:, compared] ** 2 @ freedom[compared] / freedom[compared].sum())
        scaled = scores * np.isin(design.cells, compared)
        if have_one_unit:
            scaled *= (spreads / pooled[:, None]).astype(np.float32)[:, design.cells]
        predicted = guides.predictions(scaled)
        cells = {}
        for cell in compared:
            used = design.used_by_cell[cell]
            deviations, guided = scaled[:, used], predicted[:, used]
            # Both parts grow with the square of a gene's own scale, so a gene that is only wider is no looser.
            own_by_sample = np.square(deviations - guided)
            cells[cell] = CellSummary(
                level=levels[cell],
                spread=spreads[:, cell],
                own_variance=own_by_sample.mean(axis=1, dtype=float),
                own_by_sample=own_by_sample,
                shared=np.vecdot(2 * deviations - guided, guided) / len(used),
                total_by_sample=np.square(deviations),
                covariance=np.vecdot(deviations, guided) / len(used),
                agreement=np.vecdot(ranked[:, used], standardise(ranked_guides[:, used].T).T) / (len(used) - 1),
                freedom=freedom[cell],
                units=design.units[used],
            )
        for better, worse in permutations(compared, 2):
            noise = _needed_noise(cells[better], cells[worse], pooled, guides, have_one_unit)
            shares[:, better] = np.maximum(shares[:, better], noise)
    return np.where(shares < LEAST_NOISE, 0.0, np.minimum(shares, MOST_NOISE)), cell_spreads
