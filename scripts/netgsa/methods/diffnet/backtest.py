"""Back-testing: DiffNet again on the significant sets, with the samples dealt at random."""

from dataclasses import replace

import numpy as np

from netgsa.methods.chunks import WHOLE, Chunk
from netgsa.methods.diffnet.multisplit import run_tasks, split_tasks
from netgsa.methods.records import Prepared, Tested
from netgsa.networks.moments import standardise
from netgsa.settings import Settings
from netgsa.streams import stream


def backtest(data: Prepared, sets: np.ndarray, settings: Settings, chunk: Chunk = WHOLE) -> Tested:
    # The groups were scaled apart, so a difference in means cannot become a shared correlation.
    pooled = np.concatenate([data.x, data.y])
    rounds, positions = split_tasks(data, sets, settings.backtests * settings.splits, chunk).T
    tasks = np.column_stack([*np.divmod(rounds, max(1, settings.splits)), positions])
    p_values, delta_aic = np.empty((2, len(tasks)))
    for repeat in np.unique(tasks[:, 0]).tolist():
        generator = stream(settings.seed, "backtest", repeat)
        x, y = np.split(generator.permutation(pooled), [len(data.x)])
        dealt = replace(data, x=standardise(x), y=standardise(y))
        own = tasks[:, 0] == repeat
        tested = run_tasks(dealt, tasks[own, 1:], replace(settings, seed=int(generator.integers(2**63))))
        p_values[own], delta_aic[own] = tested.p_values, tested.delta_aic
    return Tested(tasks, p_values, delta_aic)
