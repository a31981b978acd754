"""DiffNet over many sets and many splits; and back-testing, which repeats that with the samples dealt at random."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate

import numpy as np

from netgsa.methods.adjustment import benjamini_hochberg
from netgsa.methods.diffnet.records import OUT_OF_RANGE, DiffNetInput, MultiSplit, SplitGraphs, SplitTests
from netgsa.methods.diffnet.split import AS_GOOD_AS_ONE, DiffNetResult, Graphs, evaluate, screen
from netgsa.networks.ranks import partial_correlations, standardise
from netgsa.runtime.chunks import WHOLE, Chunk, stream
from netgsa.settings import FIRST_BACKTEST_SPLITS, FIRST_SPLITS, Settings, estimates_weights

UNLIKELY = 0.01
FIRST, SECOND = 0, 1  # the halves
NEARLY_ONE = 0.995  # a study's p-value that is surely above this is given as 1, which spares its null weights
FAR_MISS, FAR_MISSES_TO_STOP = 0.9, 2  # a p-value; and how many of the first splits must all be above it
CLOSE_ENOUGH = 1.004  # the ratio of a p-value's two bounds, within which its estimate can stay
Shrinkages = dict[int, list[float]]  # for each set, those of its first splits


def _first_twins(data: DiffNetInput, sets: np.ndarray) -> np.ndarray:
    """Return, for each of these sets, the first of them that has the same genes."""
    first_with: dict[bytes, int] = {}
    return np.array([first_with.setdefault(data.members[position].tobytes(), position) for position in sets], int)


def split_tasks(data: DiffNetInput, sets: np.ndarray, splits: range, chunk: Chunk = WHOLE) -> np.ndarray:
    """List the chunk's rows of (split, set), split by split. Sets with the same genes go to one chunk."""
    distinct, twin_of = np.unique(_first_twins(data, sets), return_inverse=True)
    is_dealt = np.zeros((len(splits), len(distinct)), bool)
    is_dealt.flat[chunk.share(np.tile([len(data.members[position]) for position in distinct], len(splits)))] = True
    split_numbers, set_numbers = np.nonzero(is_dealt[:, twin_of])
    return np.column_stack([splits.start + split_numbers, sets[set_numbers]])


def _halves(data: DiffNetInput, tasks: np.ndarray, seed: int, which: int) -> Iterator[list[np.ndarray]]:
    """Yield each task's genes in the FIRST or the SECOND half of x and of y. All sets share one split."""
    is_used = np.zeros(data.x.shape[1], bool)
    for position in np.unique(tasks[:, 1]):
        is_used[data.members[position]] = True
    by_gene, row_of_gene = [group[is_used] for group in data.by_gene], np.cumsum(is_used) - 1
    current = -1
    for split, position in tasks.tolist():
        if split != current:
            current = split
            generator = stream(seed, "split", split)
            samples = [np.split(generator.permutation(n), [round(n / 2)])[which] for n in (len(data.x), len(data.y))]
            halves = [group.take(half, axis=1) for group, half in zip(by_gene, samples)]
        rows = row_of_gene[data.members[position]]
        yield [half[rows].T for half in halves]


def _distinct(data: DiffNetInput, tasks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows of the tasks that differ in split or in genes, and which of these stands for each task."""
    of_first_twins = np.column_stack([tasks[:, 0], _first_twins(data, tasks[:, 1])])
    return np.unique(of_first_twins, axis=0, return_index=True, return_inverse=True)[1:]


def _packed(graphs: Graphs | None) -> np.ndarray:
    return np.packbits(graphs) if graphs else np.empty(0, np.uint8)


def _unpacked(bits: np.ndarray, size: int) -> Graphs | None:
    return Graphs(*np.unpackbits(bits, count=3 * size**2).view(bool).reshape(3, size, size)) if len(bits) else None


def _screened(data: DiffNetInput, tasks: np.ndarray, settings: Settings) -> SplitGraphs:
    rows, twin_of = _distinct(data, tasks)
    graphs = [
        _packed(screen(x_in, y_in, settings.inference, settings.exact))
        for x_in, y_in in _halves(data, tasks[rows], settings.seed, FIRST)
    ]
    return SplitGraphs(tasks, [graphs[twin] for twin in twin_of])


def _results(
    data: DiffNetInput, screened: SplitGraphs, settings: Settings, ceiling: float, shrinkages: Shrinkages | None = None
) -> Iterator[DiffNetResult]:
    halves = _halves(data, screened.tasks, settings.seed, SECOND)
    for (x_out, y_out), bits, position in zip(halves, screened.graphs, screened.tasks[:, 1].tolist()):
        graphs, known = _unpacked(bits, x_out.shape[1]), (shrinkages or {}).get(position, [])
        yield evaluate(x_out, y_out, graphs, settings.exact, ceiling, known)


def _tested(
    data: DiffNetInput, screened: SplitGraphs, settings: Settings, ceiling: float, shrinkages: Shrinkages | None = None
) -> SplitTests:
    rows, twin_of = _distinct(data, screened.tasks)
    results = _results(data, screened.take(rows), settings, ceiling, shrinkages)
    numbers = [(result.p_value, result.delta_aic, result.shrinkage, result.margin) for result in results]
    return SplitTests(screened.tasks, *np.reshape(numbers, (len(rows), 4))[twin_of].T)


def infer_networks(
    prepared: DiffNetInput, tested: list[SplitTests], settings: Settings, chunk: Chunk = WHOLE
) -> SplitGraphs:
    """Infer the graphs of the chunk's share of the next round, from the first halves.

    With nothing `tested` yet, that is the first splits of every set. After those, it is the other splits of the sets
    that one of the first found within DiffNet's range.
    """
    sets, splits = prepared.testable, range(min(FIRST_SPLITS, settings.splits))
    if tested:
        splits = range(FIRST_SPLITS, settings.splits)
    if tested and not settings.exact:
        sets = np.unique(np.concatenate([tests.tasks[tests.p_values <= OUT_OF_RANGE, 1] for tests in tested]))
    return _screened(prepared, split_tasks(prepared, sets, splits, chunk), settings)


def compare_networks(
    prepared: DiffNetInput, graphs: SplitGraphs, tested: list[SplitTests], settings: Settings
) -> SplitTests:
    """Test on the second halves whether the groups' own graphs fit better than the joint one.

    In a large collection, the first splits stand in for the null weights of the others, until `weigh_medians`.
    """
    shrinkages: Shrinkages = {}
    if estimates_weights(map(len, prepared.members), settings):
        for chunk in tested:
            is_known = ~np.isnan(chunk.shrinkages)
            for position, shrinkage in zip(chunk.tasks[is_known, 1].tolist(), chunk.shrinkages[is_known].tolist()):
                shrinkages.setdefault(position, []).append(shrinkage)
    return _tested(prepared, graphs, settings, NEARLY_ONE, shrinkages)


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


def weigh_medians(
    prepared: DiffNetInput,
    graphs: list[SplitGraphs],
    tested: list[SplitTests],
    settings: Settings,
    chunk: Chunk = WHOLE,
) -> SplitTests:
    """Test again, with their true null weights, the chunk's share of the splits that could be a set's median."""
    every = SplitGraphs(
        np.concatenate([part.tasks for part in graphs]), [bits for part in graphs for bits in part.graphs]
    )
    rows = np.flatnonzero(deciding_splits(tested, len(prepared.members), settings.splits)[*every.tasks.T])
    rows = rows[np.lexsort(every.tasks[rows].T[::-1])]
    share = chunk.share([len(every.graphs[row]) for row in rows])
    return _tested(prepared, every.take(rows[share]), settings, NEARLY_ONE)


def run_tasks(data: DiffNetInput, tasks: np.ndarray, settings: Settings, ceiling: float = AS_GOOD_AS_ONE) -> SplitTests:
    """Screen and test each (split, set) at once. A p-value above `ceiling` may be given as 1."""
    screened = _screened(data, tasks, settings)
    return _tested(data, screened, settings, ceiling)


def one_set(data: DiffNetInput, position: int, settings: Settings) -> tuple[np.ndarray, np.ndarray]:
    """Return x's and y's median absolute partial correlations, or NaN if all splits failed; and each split's p."""
    size = len(data.members[position])
    screened = _screened(data, split_tasks(data, np.array([position]), range(settings.splits)), settings)
    results = list(_results(data, screened, settings, NEARLY_ONE))
    networks = [np.abs(list(map(partial_correlations, result.precisions))) for result in results if result.precisions]
    medians = np.median(networks, axis=0) if networks else np.full((2, size, size), np.nan)
    return medians, np.array([result.p_value for result in results])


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
