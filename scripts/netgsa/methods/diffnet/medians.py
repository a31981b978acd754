"""Which splits can decide a set's median. Only those need their true null weights; an estimate does for the others."""

import numpy as np

from netgsa.methods.adjustment import benjamini_hochberg
from netgsa.methods.diffnet.records import SplitTests

CLOSE_ENOUGH = 1.004  # the ratio of a p-value's two bounds


def _could_be_median(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Mark, in splits × sets, the uncertain values whose bounds overlap those of their set's middle values."""
    lowest, highest = np.sort(low, axis=0)[(len(low) - 1) // 2], np.sort(high, axis=0)[len(high) // 2]
    return (high >= lowest) & (low <= highest) & (high > CLOSE_ENOUGH * low)


def deciding_splits(tested: list[SplitTests], n_sets: int, n_splits: int) -> np.ndarray:
    """Mark, in splits × sets, the estimated p-values that could move any set's median, raw or adjusted."""
    p_values, margins, has_failed = np.ones((n_splits, n_sets)), np.ones((n_splits, n_sets)), np.zeros(n_sets, bool)
    for chunk in tested:
        p_values[*chunk.tasks.T], margins[*chunk.tasks.T] = chunk.p_values, chunk.margins
        has_failed[chunk.tasks[np.isnan(chunk.delta_aic), 1]] = True
    p_values[:, np.setdiff1d(range(n_sets), np.concatenate([chunk.tasks[:, 1] for chunk in tested]))] = np.nan
    low, high = p_values / margins, p_values * margins
    # DiffNet's range goes by another median where splits failed.
    is_deciding = _could_be_median(low, high) | has_failed
    low_q, high_q = (np.array([benjamini_hochberg(split) for split in bounds]) for bounds in (low, high))
    for split, is_candidate in enumerate(_could_be_median(low_q, high_q)):
        # A candidate's q hangs on every set that may have a larger p, unless that set's q is surely larger too.
        ascending = np.flatnonzero(is_candidate)[np.argsort(low[split, is_candidate])]
        reach = np.maximum.accumulate([-1.0, *high_q[split, ascending]])
        is_deciding[split] |= low_q[split] <= reach[np.searchsorted(low[split, ascending], high[split], "right")]
    return is_deciding & (margins**2 > CLOSE_ENOUGH)
