"""Gathering the chunks of a stage into one result for each set."""

from collections.abc import Iterable

import numpy as np

from netgsa.methods.adjustment import aggregate_splits
from netgsa.methods.records import MultiSplit, Permuted, Tested
from netgsa.settings import Settings


def gather_splits(chunks: Iterable[Tested], n_sets: int, settings: Settings) -> MultiSplit:
    single_p, delta_aic = np.full((2, settings.splits, n_sets), np.nan)
    for chunk in chunks:
        single_p[*chunk.tasks.T], delta_aic[*chunk.tasks.T] = chunk.p_values, chunk.delta_aic
    p, median_aic, failed = np.full((3, n_sets), np.nan)
    fitted = ~np.isnan(delta_aic)
    tested, ever_fitted = ~np.isnan(single_p).all(axis=0), fitted.any(axis=0)
    if tested.any():
        p[tested] = np.median(single_p[:, tested], axis=0)
        failed[tested] = settings.splits - fitted[:, tested].sum(axis=0)
    if ever_fitted.any():
        median_aic[ever_fitted] = np.nanmedian(delta_aic[:, ever_fitted], axis=0)
    return MultiSplit(single_p, p, aggregate_splits(single_p, settings.aggregation), median_aic, failed)


def gather_backtests(chunks: Iterable[Tested], sets: np.ndarray, settings: Settings) -> np.ndarray:
    """The q-values of the back-tested sets, as repeats × sets."""
    p_values = np.full((settings.backtests, settings.splits, len(sets)), np.nan)
    for chunk in chunks:
        repeat, split, position = chunk.tasks.T
        p_values[repeat, split, np.searchsorted(sets, position)] = chunk.p_values
    q_values = [aggregate_splits(repeat, settings.aggregation) for repeat in p_values]
    return np.reshape(q_values, (settings.backtests, len(sets)))


def gather_permutations(chunks: list[Permuted]) -> Permuted | None:
    """In the order of the sets. None where the test was not run."""
    if not any(len(chunk.sets) for chunk in chunks):
        return None
    order = np.argsort(np.concatenate([chunk.sets for chunk in chunks]))
    pair_p = [values for chunk in chunks for values in chunk.pair_p]
    columns = {
        name: np.concatenate([getattr(chunk, name) for chunk in chunks])[order]
        for name in ("sets", "p", "permutations", "change", "effect")
    }
    return Permuted(**columns, pair_p=[pair_p[position] for position in order])
