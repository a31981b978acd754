"""Back-testing: DiffNet again on the significant sets, with the samples dealt at random."""

from dataclasses import replace

import numpy as np

from netgsa.methods.chunks import WHOLE, Chunk
from netgsa.methods.diffnet.multisplit import run_tasks, split_tasks
from netgsa.methods.diffnet.records import Scaled, Tested
from netgsa.networks.moments import standardise
from netgsa.progress import tracked
from netgsa.settings import FIRST_SPLITS, Settings
from netgsa.streams import stream


def _one_repeat(data: Scaled, sets: np.ndarray, repeat: int, settings: Settings) -> list[Tested]:
    generator = stream(settings.seed, "backtest", repeat)
    # The groups were scaled apart, so a difference in means cannot become a shared correlation.
    x, y = np.split(generator.permutation(np.concatenate([data.x, data.y])), [len(data.x)])
    dealt = replace(data, x=standardise(x), y=standardise(y))
    settings, parts = replace(settings, seed=int(generator.integers(2**63))), []
    for splits in tracked([range(min(FIRST_SPLITS, settings.splits)), range(FIRST_SPLITS, settings.splits)]):
        parts.append(tested := run_tasks(dealt, split_tasks(dealt, sets, splits), settings))
        if not settings.exact:
            sets = np.unique(tested.tasks[tested.p_values <= settings.alpha, 1])
    return [replace(part, tasks=np.insert(part.tasks, 0, repeat, axis=1)) for part in parts]


def backtest(data: Scaled, sets: np.ndarray, settings: Settings, chunk: Chunk = WHOLE) -> Tested:
    repeats, positions = split_tasks(data, sets, range(settings.backtests), chunk).T
    parts = [Tested(np.empty((0, 3), int), np.empty(0), np.empty(0))]
    for repeat in tracked(np.unique(repeats).tolist()):
        parts += _one_repeat(data, positions[repeats == repeat], repeat, settings)
    return Tested(*(np.concatenate([getattr(part, name) for part in parts]) for name in vars(parts[0])))
