"""Back-testing: DiffNet again on the significant sets, with the samples dealt at random."""

import math
from dataclasses import replace
from itertools import accumulate

import numpy as np

from netgsa.methods.diffnet.multisplit import run_tasks, split_tasks
from netgsa.methods.diffnet.records import DiffNetInput, MultiSplit, SplitTests
from netgsa.networks.moments import standardise
from netgsa.runtime.chunks import WHOLE, Chunk
from netgsa.runtime.streams import stream
from netgsa.settings import FIRST_BACKTEST_SPLITS, FIRST_SPLITS, Settings

UNLIKELY = 0.01
FAR_MISS, FAR_MISSES_TO_STOP = 0.9, 2  # a p-value; and how many of the first splits must all be above it


def shuffled(data: DiffNetInput, repeat: int, settings: Settings) -> tuple[DiffNetInput, Settings]:
    """Deal the samples into new groups, and draw a new seed for their splits."""
    generator = stream(settings.seed, "backtest", repeat)
    # The groups were scaled apart, so a difference in means cannot become a shared correlation.
    x, y = np.split(generator.permutation(np.concatenate([data.x, data.y])), [len(data.x)])
    return replace(data, x=standardise(x), y=standardise(y)), settings.with_seed(int(generator.integers(2**63)))


def _most_hits(done: int) -> int:
    """Return the most splits with p ≤ alpha, of so many, that a set with half of all such would hardly ever have."""
    tails = accumulate(math.comb(done, hits) / 2**done for hits in range(done + 1))
    return sum(tail <= UNLIKELY for tail in tails) - 1


def _is_hopeless(misses: np.ndarray, far_misses: np.ndarray, done: int, settings: Settings) -> np.ndarray:
    """Find the sets that will not become significant.

    A miss is a split with p above alpha; once over half of all splits are, so is the median.
    """
    if settings.aggregation != "median":  # there, a few splits can decide
        return (misses == done) & (done >= FIRST_SPLITS)
    if done == FAR_MISSES_TO_STOP:
        return far_misses == done
    has_no_hit = (misses == done) & (done >= FIRST_BACKTEST_SPLITS)
    return has_no_hit | (done - misses <= _most_hits(done)) | (2 * misses > settings.splits)


def _one_repeat(data: DiffNetInput, sets: np.ndarray, repeat: int, settings: Settings) -> list[SplitTests]:
    dealt, settings = shuffled(data, repeat, settings)
    misses, far_misses = np.zeros((2, len(data.members)), int)
    parts = []
    for split in range(settings.splits):
        # A p above twice alpha cannot bring a median to alpha, even as one of its two middle values.
        ceiling = max(2.0 * settings.backtest_level, FAR_MISS if split < FAR_MISSES_TO_STOP else 0.0)
        tested = run_tasks(dealt, split_tasks(dealt, sets, range(split, split + 1)), settings, ceiling)
        parts.append(tested)
        misses[tested.tasks[:, 1]] += tested.p_values > settings.backtest_level
        far_misses[tested.tasks[:, 1]] += tested.p_values > max(FAR_MISS, settings.backtest_level)
        if not settings.exact:
            sets = sets[~_is_hopeless(misses[sets], far_misses[sets], split + 1, settings)]
    return [replace(part, tasks=np.insert(part.tasks, 0, repeat, axis=1)) for part in parts]


def backtest(data: DiffNetInput, sets: np.ndarray, settings: Settings, chunk: Chunk = WHOLE) -> SplitTests:
    """Run the chunk's share of the back-tests of these sets."""
    repeats, positions = split_tasks(data, sets, range(settings.backtests), chunk).T
    parts = [SplitTests(np.empty((0, 3), int), np.empty(0), np.empty(0))]
    for repeat in np.unique(repeats).tolist():
        parts += _one_repeat(data, positions[repeats == repeat], repeat, settings)
    return SplitTests(*(np.concatenate([getattr(part, name) for part in parts]) for name in vars(parts[0])))


def backtest_significant(prepared: DiffNetInput, diffnet: MultiSplit, settings: Settings, chunk: Chunk) -> SplitTests:
    """Run the chunk's share of the back-tests of the sets that DiffNet found significant."""
    return backtest(prepared, diffnet.significant(settings.backtest_level), settings, chunk)
