"""DiffNet over many sets and many splits."""

from collections.abc import Iterator

import numpy as np

from netgsa.methods.chunks import WHOLE, Chunk
from netgsa.methods.diffnet.split import Graphs, evaluate, screen
from netgsa.methods.records import Prepared, Screened, Tested
from netgsa.networks.moments import partial_correlations
from netgsa.settings import Settings
from netgsa.streams import stream

SCREENING, TESTING = 0, 1


def split_tasks(data: Prepared, sets: np.ndarray, splits: int, chunk: Chunk = WHOLE) -> np.ndarray:
    """The chunk's rows of (split, set), split by split."""
    chosen = chunk.share(np.tile([len(data.normal_members[position]) for position in sets], splits))
    return np.column_stack([chosen // max(1, len(sets)), sets[chosen % max(1, len(sets))]])


def _halves(data: Prepared, tasks: np.ndarray, half: int, seed: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each task, one half of x and of y, on the set's genes."""
    current = -1
    for split, position in tasks.tolist():
        if split != current:
            current, generator = split, stream(seed, "split", split)
            x, y = (
                rows[np.split(generator.permutation(len(rows)), [round(len(rows) / 2)])[half]]
                for rows in (data.x, data.y)
            )
        genes = data.normal_members[position]
        yield x.take(genes, axis=1), y.take(genes, axis=1)


def _unpack(bits: np.ndarray, size: int) -> Graphs | None:
    if not len(bits):
        return None
    return Graphs(*np.unpackbits(bits, count=3 * size * size).view(bool).reshape(3, size, size))


def screen_tasks(data: Prepared, tasks: np.ndarray, settings: Settings) -> Screened:
    halves = _halves(data, tasks, SCREENING, settings.seed)
    graphs = (screen(x, y, settings.inference, settings.exact) for x, y in halves)
    return Screened(tasks, [np.packbits(three) if three else np.empty(0, np.uint8) for three in graphs])


def evaluate_tasks(data: Prepared, screened: Screened, settings: Settings) -> Tested:
    p_values, delta_aic = np.empty((2, len(screened.tasks)))
    for task, (x, y) in enumerate(_halves(data, screened.tasks, TESTING, settings.seed)):
        result = evaluate(x, y, _unpack(screened.graphs[task], x.shape[1]), settings.exact)
        p_values[task], delta_aic[task] = result.p_value, result.delta_aic
    return Tested(screened.tasks, p_values, delta_aic)


def run_tasks(data: Prepared, tasks: np.ndarray, settings: Settings) -> Tested:
    return evaluate_tasks(data, screen_tasks(data, tasks, settings), settings)


def median_networks(data: Prepared, position: int, settings: Settings) -> np.ndarray:
    """For x and y, the median over the splits of the absolute partial correlations. NaN if all failed."""
    size = len(data.normal_members[position])
    screened = screen_tasks(data, split_tasks(data, np.array([position]), settings.splits), settings)
    networks = []
    for bits, (x, y) in zip(screened.graphs, _halves(data, screened.tasks, TESTING, settings.seed)):
        if precisions := evaluate(x, y, _unpack(bits, size), settings.exact).precisions:
            networks.append([np.abs(partial_correlations(precision)) for precision in precisions])
    return np.median(networks, axis=0) if networks else np.full((2, size, size), np.nan)
