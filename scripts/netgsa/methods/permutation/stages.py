"""The permutation test: one fit that never sees the labels, four statistics, one p-value."""

from functools import cache
from typing import NamedTuple

import numpy as np

from netgsa.methods.chunks import WHOLE, Chunk
from netgsa.methods.permutation.background import random_sets
from netgsa.methods.permutation.differences import nested_effects
from netgsa.methods.permutation.relabelling import Labellings, labelling_statistics
from netgsa.methods.records import Permuted, Prepared
from netgsa.networks.bic import precision_by_bic
from netgsa.networks.glasso import ConvergenceError
from netgsa.networks.moments import partial_correlations
from netgsa.settings import Settings
from netgsa.streams import stream

RETEST_LEVEL = 0.02


class PooledFit(NamedTuple):
    scores: np.ndarray  # Z
    whitened: np.ndarray  # V
    partial: np.ndarray  # ρ


class Outcome(NamedTuple):
    p: float
    change: int
    pair_p: np.ndarray


def pooled_fit(scores: np.ndarray, full_path: bool = False) -> PooledFit:
    precision = precision_by_bic(scores, full_path)
    return PooledFit(scores, scores @ precision, partial_correlations(precision))


def _count_at_least(values: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    return len(values) - np.searchsorted(np.sort(values), thresholds)


def combined_p_value(statistics: np.ndarray) -> float:
    """The share of labellings that come before the first or tie with it: by best rank, then rank product."""
    best = min(np.count_nonzero(row >= row[0]) for row in statistics)
    # Only a labelling among the `best` largest of some statistic can compete.
    cutoffs = np.partition(statistics, -best, axis=1)[:, -best, None]
    rivals = statistics[:, (statistics >= cutoffs).any(axis=0)]
    ranks = np.array([_count_at_least(row, own) for row, own in zip(statistics, rivals)], dtype=float)
    smallest, product = ranks.min(axis=0), np.sort(ranks, axis=0).prod(axis=0)
    ahead = (smallest < smallest[0]) | ((smallest == smallest[0]) & (product <= product[0]))
    return np.count_nonzero(ahead) / statistics.shape[1]


def _most_unusual(statistics: np.ndarray) -> int:
    spread, excess = (
        statistics.std(axis=1, dtype=float),
        statistics[:, 0] - statistics.mean(axis=1, dtype=float),
    )
    return int(np.argmax(np.divide(excess, spread, out=np.full(len(spread), -np.inf), where=spread > 0)))


def permutation_test(fit: PooledFit, labellings: Labellings) -> Outcome:
    statistics = labelling_statistics(*fit, labellings)
    # The observed labelling reaches each of its own pairs, whatever the rounding.
    reaching = 1 + _count_at_least(statistics.largest[1:], statistics.observed)
    return Outcome(
        combined_p_value(statistics.values),
        _most_unusual(statistics.values),
        reaching / len(statistics.largest),
    )


def permute(data: Prepared, settings: Settings, chunk: Chunk = WHOLE, background: bool = True) -> Permuted:
    """Test the chunk's share of the study's sets, and of the random sets that follow them."""
    stages = settings.permutation_stages(len(data.members))
    candidates = data.members + (random_sets(data, settings.seed) if background else []) if stages else []
    sets = chunk.share([len(members) for members in candidates])
    p_values, effects = np.full((2, len(sets)), np.nan)
    counts, changes = np.zeros((2, len(sets)), dtype=int)
    pair_p = [np.empty(0)] * len(sets)

    @cache
    def labellings(stage: int) -> Labellings:
        return Labellings(len(data.x), len(data.y), stages[stage], stream(settings.seed, "labels", stage))

    for at, position in enumerate(sets):
        real = position < len(data.members)
        try:
            fit = pooled_fit(data.scores.take(candidates[position], axis=1), settings.exact)
        except ConvergenceError:
            continue
        outcome, counts[at] = permutation_test(fit, labellings(0)), stages[0]
        if real and len(stages) > 1 and outcome.p <= RETEST_LEVEL:
            outcome, counts[at] = permutation_test(fit, labellings(1)), stages[1]
        p_values[at], changes[at] = outcome.p, outcome.change
        effects[at] = nested_effects(fit.scores, len(data.x))[-1]
        if real and outcome.p <= settings.alpha:
            pair_p[at] = outcome.pair_p
    return Permuted(sets, p_values, counts, changes, effects, pair_p)
