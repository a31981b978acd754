"""One p-value from several statistics, and how many labellings it deserves. The test of means shares both."""

import numpy as np

from netgsa.methods.adjustment import benjamini_hochberg
from netgsa.settings import FIRST_STAGE

HOPELESS = 0.2  # a set whose p is above this at the first look stops there
RETEST_COUNT = 20  # a set is tested again where at most this many labellings reached it
LABELLINGS_PER_SET = 200  # then the smallest p-value gives a q of 1/200, however many sets there are
SURE_COUNT = 50  # with so many labellings reaching a set, its p is good to a seventh
NEAR_ALPHA, SURELY = 1.4, 3.0  # a ratio to alpha that is at its very edge; and standard errors
FEW_AT_FLOOR, CAP_FOR_FEW = 20, 9999  # so few leading sets can afford so many labellings


def count_at_least(values: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    """Count, for each threshold, the values that reach it."""
    return len(values) - np.searchsorted(np.sort(values), thresholds)


def combined_p_value(statistics: np.ndarray) -> float:
    """Return the share of labellings that come before the first or tie with it: by best rank, then rank product."""
    best = np.count_nonzero(statistics >= statistics[:, :1], axis=1).min()
    # Only a labelling among the `best` largest of some statistic can compete.
    cutoffs = np.partition(statistics, -best, axis=1)[:, -best, None]
    rivals = statistics[:, (statistics >= cutoffs).any(axis=0)]
    ranks = np.array([count_at_least(row, competing) for row, competing in zip(statistics, rivals)], dtype=float)
    smallest = ranks.min(axis=0)
    product = np.sort(ranks, axis=0).prod(axis=0)
    ahead = (smallest < smallest[0]) | ((smallest == smallest[0]) & (product <= product[0]))
    return np.count_nonzero(ahead) / statistics.shape[1]


def join_twins(statistics: np.ndarray, tolerance: float) -> None:
    """Make a repeat of the observed labelling, or its mirror image, tie with it whatever the rounding."""
    first = statistics[:, :1]
    near = np.flatnonzero(np.abs(statistics[0] - first[0]) <= tolerance * first[0])
    twins = (np.abs(statistics[:, near] - first) <= tolerance * (np.abs(first) + 1.0)).all(axis=0)
    statistics[:, near[twins]] = first


def first_stage(most: int | None) -> int:
    """Return the number of labellings in the first stage."""
    return FIRST_STAGE if most is None else min(most, FIRST_STAGE)


def next_stage(p_values: np.ndarray, used: int, most: int | None) -> tuple[int, np.ndarray]:
    """Return the labellings and the sets of the stage after one of `used` labellings; 0 and none if it was the last."""
    counts = np.rint(p_values * (used + 1))
    if most is None:
        at_floor = max(1, int(np.count_nonzero(counts == 1)))
        cap = LABELLINGS_PER_SET * int(np.count_nonzero(~np.isnan(p_values))) // at_floor
        if at_floor <= FEW_AT_FLOOR:
            cap = max(cap, CAP_FOR_FEW)
        most = cap if cap >= 2 * used else used
    unresolved = np.flatnonzero(counts <= RETEST_COUNT)
    if most <= used or not len(unresolved):
        return 0, unresolved[:0]
    return min(10 * used + 9, most), unresolved


def stage_near_alpha(p_values: np.ndarray, used: np.ndarray, alpha: float) -> tuple[int, np.ndarray]:
    """Return more labellings, and the sets whose q could otherwise land well on either side of `alpha` by luck."""
    counts = np.rint(p_values * (used + 1))
    luck = np.exp(SURELY / np.sqrt(counts))
    lowest, highest = (benjamini_hochberg(np.minimum(bound, 1.0)) for bound in (p_values / luck, p_values * luck))
    smallest_that_matters = alpha / NEAR_ALPHA / max(1, int(np.sum(~np.isnan(p_values))))
    needed = SURE_COUNT / np.maximum(p_values, smallest_that_matters)
    is_open = (lowest <= alpha * NEAR_ALPHA) & (highest >= alpha / NEAR_ALPHA) & (1.25 * used < needed)
    if not is_open.any():
        return 0, np.empty(0, int)
    # Those that need fewest go first: once they are known, the others may no longer matter.
    sets = np.flatnonzero(is_open & (needed <= 2 * needed[is_open].min()))
    return int(needed[sets].max()), sets
