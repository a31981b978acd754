"""Making all groups equally noisy, by adding noise to those that were measured better. Matrices are genes × samples.

A gene's variance in a cell has a part that it shares with its guide, and a part of its own. Noise adds to the second
alone. Both are smoothed over genes of a like level and spread, so that a change in a few genes is not taken for noise.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy import special

from netgsa.cleaning.values.neighbours import Guides, WithinCells
from netgsa.cleaning.values.noise_by_gene import CellSummary, as_unevenly, at_most_as_loose, towards_own_loss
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
    """Test whether one cell's samples are further from their guides."""
    logs = [np.log(np.maximum(weights @ cell.own_by_sample, 1e-12)) for cell in (x, y)]
    t = abs(logs[0].mean() - logs[1].mean()) / (_error_of_difference(x, y, logs) + 1e-12)
    return bool(2 * special.stdtr(min(x.freedom, y.freedom), -t) < CHANCE)


def _moved(x: CellSummary, y: CellSummary, spreads: np.ndarray) -> np.ndarray:
    """Say, from 0 to 1, how clearly each gene is lower in one cell. It may then be measured worse there."""
    distances = np.abs(y.level - x.level) / spreads
    error = np.sqrt(1 / x.freedom + 1 / y.freedom)
    if 2 * len(distances) * special.stdtr(x.freedom + y.freedom, -distances.max() / error) > CHANCE:
        return np.zeros(len(distances))  # not even the clearest gene is really lower
    return np.clip((distances - max(LOWER_FROM, 3 * error)) / LOWER_OVER, 0.0, 1.0)


def _pooled(first: np.ndarray, second: np.ndarray, share: float) -> np.ndarray:
    """Average a part of each gene's variance over two cells, of which the first has this share of the samples."""
    return np.maximum(share * first + (1 - share) * second, 0.02)


def _relative(more: np.ndarray, share: float) -> np.ndarray:
    """Return each of two cells' part over the pooled one, given by how much of that the second's is larger."""
    return np.maximum([1 - (1 - share) * more, 1 + share * more], 0.05)


def _noise_without_units(
    better: CellSummary, worse: CellSummary, columns: np.ndarray, until_as_loose: np.ndarray
) -> np.ndarray:
    """Return the noise that each gene of the better cell needs, where only the correlations can tell.

    `until_as_loose` is too much, because the guides get noise too. The ratio of covariances has no such bias. And as
    the spreads no longer say which genes suffered most, each gene's own loss counts as well.
    """
    share = better.freedom / (better.freedom + worse.freedom)
    pooled = _pooled(better.covariance, worse.covariance, share)
    in_better, in_worse = _relative(_smoothed(columns, (worse.covariance - better.covariance) / pooled, pooled), share)
    own_loss = towards_own_loss(better, worse, until_as_loose, np.ones(len(pooled)), np.zeros(len(pooled)))
    beyond_its_like = (1 + own_loss) / (1 + np.maximum(until_as_loose, 0.0))
    return np.where(in_better > in_worse, beyond_its_like * in_better / in_worse - 1, 0.0)


def _noise_for_both(x: CellSummary, y: CellSummary, spreads: np.ndarray, have_one_unit: bool) -> Iterator[np.ndarray]:
    """Yield the variance to add to each gene in each of two cells, as a share of what it has there."""
    share = x.freedom / (x.freedom + y.freedom)
    own, shared = _pooled(x.own_variance, y.own_variance, share), _pooled(x.shared, y.shared, share)
    total = own + shared

    shifts, levels = y.level - x.level, (x.level + y.level) / 2
    moved = _moved(x, y, spreads)
    # A little noise shows first in the genes that have least of their own, and there it also does most harm.
    is_noisier = (1 - moved).sum() >= FEWEST_FOR_NOISE and _differ_in_noise(x, y, (1 - moved) / own**2)
    falls = np.abs(shifts) / np.median(spreads)
    has_background = levels.std() > np.median(spreads)  # ratios to a reference have no low end to sink into
    extra_reach = has_background * REACH_PER_FALL * np.maximum(0.0, falls - HARMLESS_FALL)
    parts = [1 - moved, moved * (shifts > 0), moved * (shifts < 0)]
    columns = np.hstack([part[:, None] * _surface(levels, spreads, part.sum()) for part in parts])

    scales = _relative(_smoothed(columns, (y.shared - x.shared) / shared, shared / total), share)
    precision = (total / (own + 0.2)) ** 2
    noisier = _smoothed(columns, (y.own_variance - x.own_variance) / total, precision)
    looser = _smoothed(columns, (y.own_variance / scales[1] - x.own_variance / scales[0]) / total, precision)
    widths = (y.own_variance + y.shared - x.own_variance - x.shared) / total
    wider = _smoothed(columns, widths, np.ones(len(own)))
    mean_widths = [(precision / total) @ cell.total_by_sample / precision.sum() for cell in (x, y)]
    doubt = WIDER_BY_CHANCE * _error_of_difference(x, y, mean_widths)
    for better, worse, scale, sign, others in ((x, y, scales[0], 1, 1 - share), (y, x, scales[1], -1, share)):
        variance = np.maximum(1 - others * sign * wider, 0.05)
        until_as_loose = sign * looser * scale / variance
        if have_one_unit:
            # A change of scale does not loosen a gene, and a lost factor does not widen it. Noise does both.
            at_most_wider = np.maximum(2 * sign * wider, sign * wider + doubt)
            noise = np.minimum(until_as_loose, np.minimum(sign * noisier, at_most_wider) / variance)
            noise = as_unevenly(noise, better, worse)
        else:
            noise = _noise_without_units(better, worse, columns, until_as_loose)
        is_lower = moved * (sign * shifts < 0)
        yield (
            is_lower * towards_own_loss(better, worse, until_as_loose, is_lower, extra_reach)
            + (1 - is_lower) * noise * is_noisier
        )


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
    ranked_guides = guides.of(ranked)
    freedom = design.weights() + 2.0
    spreads = within.spreads * np.sqrt(design.used_sizes / freedom)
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
                level=within.fit[:, used].mean(axis=1),
                own_variance=own_by_sample.mean(axis=1, dtype=float),
                own_by_sample=own_by_sample,
                shared=np.vecdot(2 * deviations - guided, guided) / len(used),
                total_by_sample=np.square(deviations),
                covariance=np.vecdot(deviations, guided) / len(used),
                agreement=np.vecdot(ranked[:, used], standardise(ranked_guides[:, used].T).T) / (len(used) - 1),
                freedom=freedom[cell],
                units=design.units[used],
            )
        for x, y in combinations(compared, 2):
            for better, worse, usual in zip((x, y), (y, x), _noise_for_both(cells[x], cells[y], pooled, have_one_unit)):
                noise = at_most_as_loose(usual, cells[better], cells[worse], guides)
                shares[:, better] = np.maximum(shares[:, better], noise)
    return np.where(shares < LEAST_NOISE, 0.0, np.minimum(shares, MOST_NOISE)), within.spreads
