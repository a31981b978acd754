"""Where the groups of a paired design fall between each other, in each gene's order.

Ranks within the groups do not say that, and the base scores would alternate the groups perfectly. A person's samples
would then be closer than they are, swapping them would change too little, and the p-values would be too small: with
100 unrelated genes in 15 close pairs, four in five true nulls were rejected. So we draw normal values that have the
observed ranks within each group, and agree within persons as closely as those ranks suggest. This is the Gibbs sampler
of the rank likelihood (Hoff 2007). It moves no sample within its group, and so no observed statistic.
"""

import numpy as np
from scipy import special

from netgsa.design import Design
from netgsa.networks.ranks import rank_probabilities
from netgsa.runtime.chunks import data_stream

SWEEPS = 10
CLOSEST_AGREEMENT = 0.995  # a person's samples keep some noise of their own, even where their ranks are the same
_GENES_AT_ONCE = 256
_MOST_IN_SIGNATURE = 100  # persons: enough to tell which genes are closely correlated
_TAIL = 1e-15


def _agreement(values: np.ndarray, is_there: np.ndarray) -> np.ndarray:
    """Return, as a column, each gene's correlation within persons. The values must have a mean square of 1."""
    counts = is_there.sum(axis=0)
    if not (counts > 1).any():
        return np.zeros((len(values), 1))
    squares = np.square(values).sum(axis=(1, 2)) - np.sum(np.square(values.sum(axis=1)) / counts, axis=1)
    return np.clip(1.0 - squares / (counts - 1).sum(), 0.0, CLOSEST_AGREEMENT)[:, None]


def _redrawn_in_order(ascending: np.ndarray, means: np.ndarray, spreads: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Draw each value of genes × ranks again, from its normal distribution cut off at its two neighbours."""
    values = np.pad(ascending, ((0, 0), (1, 1)), constant_values=((0, 0), (-np.inf, np.inf)))
    for first in (0, 1):  # every second value at once, since their neighbours then stand still
        below, above = values[:, first:-2:2], values[:, first + 2 :: 2]
        mean, spread = means[:, first::2], spreads[:, first::2]
        low, high = special.ndtr((below - mean) / spread), special.ndtr((above - mean) / spread)
        quantile = np.clip(low + special.ndtr(noise[:, first::2]) * (high - low), _TAIL, 1.0 - _TAIL)
        values[:, first + 1 : -1 : 2] = np.clip(mean + spread * special.ndtri(quantile), below, above)
    return values[:, 1:-1]


def _moved_as_a_whole(values: np.ndarray, means: np.ndarray, spreads: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Draw each row's centre and width again, which its ranks leave open, and which single values move too slowly."""
    freedom, weights = values.shape[1] - 2, spreads**-2.0
    shift, stretch = np.hsplit(noise, 2)
    total = weights.sum(axis=1, keepdims=True)
    centre = np.vecdot(weights, means)[:, None] / total + shift / np.sqrt(total)
    # The width w has the density w^(n - 2) exp(-|(w shape - means) / spreads|² / 2), which is close to a normal one.
    shape = values - np.vecdot(weights, values)[:, None] / total
    squares, products = np.vecdot(weights * shape, shape)[:, None], np.vecdot(weights * shape, means)[:, None]
    mode = (products + np.sqrt(products**2 + 4 * squares * freedom)) / (2 * squares)
    return centre + np.abs(mode + stretch / np.sqrt(squares + freedom / mode**2)) * shape


def _sweep(values: np.ndarray, is_there: np.ndarray, by_rank: list[np.ndarray], noise: np.ndarray) -> None:
    """Draw each group of genes × groups × persons again in place, given the same persons in the other groups.

    A sample that a person lacks is 0. For each gene and group, `noise` has a standard normal number for each person,
    then for the centre and the width.
    """
    n_others = is_there.sum(axis=0) - 1
    values /= np.sqrt(np.square(values).sum(axis=(1, 2), keepdims=True) / is_there.sum())
    agreement = _agreement(values, is_there)
    slopes = agreement / (1.0 + (n_others - 1) * agreement)
    all_spreads = np.sqrt(1.0 - n_others * slopes * agreement)
    for group, order in enumerate(by_rank):
        own = values[:, group]
        by_person = own, slopes * (values.sum(axis=1) - own), all_spreads, noise[:, group]
        ascending, means, spreads, chance = (np.take_along_axis(part, order, axis=1) for part in by_person)
        ascending = _redrawn_in_order(ascending, means, spreads, chance)
        np.put_along_axis(own, order, _moved_as_a_whole(ascending, means, spreads, noise[:, group, -2:]), axis=1)


def _directions(signatures: np.ndarray) -> np.ndarray:
    """Make each gene's values a row of length 1. Such rows turn common noise into noise that correlates like them."""
    flat = signatures.reshape(len(signatures), -1)
    centred = flat - flat.mean(axis=1, keepdims=True)
    return centred / np.linalg.norm(centred, axis=1, keepdims=True)


def _drawn_values(places: np.ndarray, is_there: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """Draw genes × groups × persons that are in the order of `places` within each group.

    Correlated genes get correlated noise. With independent noise, they would be looser under the random labellings
    than under the observed one: in 10 pairs, 12% of tight null sets were then rejected.
    """
    _, n_groups, n_persons = places.shape
    sizes = is_there.sum(axis=1, keepdims=True)
    ascending = np.argsort(np.where(is_there, places, np.inf), axis=2)
    by_rank = [ascending[:, group, :size] for group, size in enumerate(sizes[:, 0])]
    values = special.ndtri(np.where(is_there, rank_probabilities(np.argsort(ascending, axis=2) + 1, sizes), 0.5))
    signatures = values[:, :, :: n_persons // _MOST_IN_SIGNATURE + 1]
    signed = _directions(signatures)
    unsigned = _directions(signatures**2)  # a gene and its opposite have the same width
    for _ in range(SWEEPS):
        common = generator.standard_normal((signed.shape[1], n_groups, n_persons + 1))
        common_to_widths = generator.standard_normal((signed.shape[1], n_groups, 1))
        noise = np.concatenate([np.tensordot(signed, common, 1), np.tensordot(unsigned, common_to_widths, 1)], axis=2)
        _sweep(values, is_there, by_rank, noise)
    return values


def interleaved(orders: np.ndarray, design: Design, draw: int = 0) -> np.ndarray:
    """Return genes × samples: the same order within each cell, with a stratum's cells merged as chance would."""
    merged = np.empty_like(orders)
    for start in range(0, len(orders), _GENES_AT_ONCE):
        block = slice(start, start + _GENES_AT_ONCE)
        generator = data_stream("interleaving", draw)  # all blocks draw the same numbers
        places = np.argsort(orders[block], axis=1)
        values = np.empty(places.shape)
        for cells in design.cells_by_stratum:
            samples = np.flatnonzero(np.isin(design.cells, cells))
            groups = np.searchsorted(cells, design.cells[samples])
            persons = np.unique(design.units[samples], return_inverse=True)[1]
            table = np.full((len(cells), persons.max() + 1), -1)
            table[groups, persons] = samples
            values[:, samples] = _drawn_values(places[:, table], table >= 0, generator)[:, groups, persons]
        merged[block] = np.lexsort((places, values))
    return merged
