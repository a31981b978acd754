"""DiffNet over many sets and many splits."""

from collections.abc import Iterable, Iterator

import numpy as np

from netgsa.methods.diffnet.records import OUT_OF_RANGE, DiffNetInput, SplitTests
from netgsa.methods.diffnet.split import AS_GOOD_AS_ONE, DiffNetResult, evaluate, screen
from netgsa.networks.moments import partial_correlations
from netgsa.runtime.chunks import WHOLE, Chunk
from netgsa.runtime.progress import tracked
from netgsa.runtime.streams import stream
from netgsa.settings import FIRST_SPLITS, Settings


def split_tasks(data: DiffNetInput, sets: np.ndarray, splits: range, chunk: Chunk = WHOLE) -> np.ndarray:
    """List the chunk's rows of (split, set), split by split."""
    chosen = chunk.share(np.tile([len(data.members[position]) for position in sets], len(splits)))
    return np.column_stack([splits.start + chosen // max(1, len(sets)), sets[chosen % max(1, len(sets))]])


def _results(
    data: DiffNetInput, tasks: np.ndarray, settings: Settings, ceiling: float = AS_GOOD_AS_ONE
) -> Iterator[DiffNetResult]:
    current = -1
    for split, position in tracked(tasks.tolist()):
        if split != current:
            current = split
            generator = stream(settings.seed, "split", split)
            halves = [
                np.ascontiguousarray(rows[half].T)  # a set's genes are then whole rows
                for rows in (data.x, data.y)
                for half in np.split(generator.permutation(len(rows)), [round(len(rows) / 2)])
            ]
        x_in, x_out, y_in, y_out = (half[data.members[position]].T for half in halves)
        graphs = screen(x_in, y_in, settings.inference, settings.exact)
        yield evaluate(x_out, y_out, graphs, settings.exact, ceiling)


def run_tasks(data: DiffNetInput, tasks: np.ndarray, settings: Settings, ceiling: float = AS_GOOD_AS_ONE) -> SplitTests:
    """Screen and test each (split, set). A p-value above `ceiling` may be given as 1."""
    numbers = [(result.p_value, result.delta_aic) for result in _results(data, tasks, settings, ceiling)]
    return SplitTests(tasks, *np.reshape(numbers, (len(tasks), 2)).T)


def first_splits(data: DiffNetInput, settings: Settings, chunk: Chunk = WHOLE) -> SplitTests:
    """Run the chunk's share of the splits that every set gets."""
    splits = range(min(FIRST_SPLITS, settings.splits))
    return run_tasks(data, split_tasks(data, data.testable, splits, chunk), settings)


def later_splits(
    data: DiffNetInput, first: Iterable[SplitTests], settings: Settings, chunk: Chunk = WHOLE
) -> SplitTests:
    """Run the chunk's share of the other splits, for the sets that one of the first found within range."""
    hopeful = np.unique(np.concatenate([tests.tasks[tests.p_values <= OUT_OF_RANGE, 1] for tests in first]))
    sets = data.testable if settings.exact else hopeful
    return run_tasks(data, split_tasks(data, sets, range(FIRST_SPLITS, settings.splits), chunk), settings)


def median_networks(data: DiffNetInput, position: int, settings: Settings) -> np.ndarray:
    """Return, for x and y, the median over the splits of the absolute partial correlations; NaN if all failed."""
    size = len(data.members[position])
    tasks = split_tasks(data, np.array([position]), range(settings.splits))
    networks = [
        [np.abs(partial_correlations(precision)) for precision in result.precisions]
        for result in _results(data, tasks, settings, ceiling=0.0)  # no p-value is needed
        if result.precisions
    ]
    return np.median(networks, axis=0) if networks else np.full((2, size, size), np.nan)
