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
    of_first_twins = np.column_stack([tasks[:, 0], _first_twins(data, tasks[:, 1])])
    distinct, twin_of = np.unique(of_first_twins, axis=0, return_inverse=True)
    numbers = [(result.p_value, result.delta_aic) for result in _results(data, distinct, settings, ceiling)]
    return SplitTests(tasks, *np.reshape(numbers, (len(distinct), 2))[twin_of].T)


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
