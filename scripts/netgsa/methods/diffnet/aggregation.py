"""Gathering DiffNet's chunks into one result for each set."""

from collections.abc import Iterable

import numpy as np

from netgsa.methods.adjustment import aggregate_splits
from netgsa.methods.diffnet.records import DiffNetInput, MultiSplit, SplitTests
from netgsa.settings import Settings


def gather_splits(chunks: Iterable[SplitTests], n_sets: int, settings: Settings) -> MultiSplit:
    """Combine each set's splits. One that a set was spared counts as p = 1 in the adjustment."""
    single_p, delta_aic = np.full((2, settings.splits, n_sets), np.nan)
    for chunk in chunks:
        single_p[*chunk.tasks.T], delta_aic[*chunk.tasks.T] = chunk.p_values, chunk.delta_aic
    p, median_aic, failed = np.full((3, n_sets), np.nan)
    run, fitted = ~np.isnan(single_p), ~np.isnan(delta_aic)
    tested, ever_fitted = run.any(axis=0), fitted.any(axis=0)
    if tested.any():
        p[tested] = np.nanmedian(single_p[:, tested], axis=0)
        failed[tested] = (run & ~fitted)[:, tested].sum(axis=0)
    if ever_fitted.any():
        median_aic[ever_fitted] = np.nanmedian(delta_aic[:, ever_fitted], axis=0)
    q = aggregate_splits(np.where(tested & ~run, 1.0, single_p), settings.aggregation)
    return MultiSplit(single_p, p, q, median_aic, failed)


def aggregate(prepared: DiffNetInput, tested: list[SplitTests], settings: Settings) -> MultiSplit:
    """Adjust the p-values within each split, and combine the splits of both rounds."""
    return gather_splits(tested, len(prepared.members), settings)


def gather_backtests(chunks: Iterable[SplitTests], sets: np.ndarray, settings: Settings) -> np.ndarray:
    """Return the q-values of the back-tested sets, as repeats × sets. A split that was spared counts as 1."""
    p_values = np.ones((settings.backtests, settings.splits, len(sets)))
    for chunk in chunks:
        repeat, split, position = chunk.tasks.T
        p_values[repeat, split, np.searchsorted(sets, position)] = chunk.p_values
    q_values = [aggregate_splits(repeat, settings.aggregation) for repeat in p_values]
    return np.reshape(q_values, (settings.backtests, len(sets)))
