"""The workflow's stages, one after another in this process."""

import numpy as np
from threadpoolctl import threadpool_limits

from netgsa.methods.diffnet.aggregation import gather_permutations, gather_splits
from netgsa.methods.diffnet.classic import classic
from netgsa.methods.diffnet.multisplit import run_tasks, split_tasks
from netgsa.methods.permutation.background import background_effects
from netgsa.methods.permutation.stages import permute
from netgsa.methods.preparation import prepare
from netgsa.results.table import Results
from netgsa.settings import Settings
from netgsa.study import Study


def analyse(study: Study, settings: Settings) -> Results:
    """Everything but the back-tests."""
    # One thread is faster on small matrices, and rounds as the workflow's jobs do.
    with threadpool_limits(1):
        data = prepare(study, settings)
        tested = run_tasks(data, split_tasks(data, data.testable, settings.splits), settings)
        diffnet = gather_splits([tested], len(data.members), settings)
        permuted = gather_permutations([permute(data, settings)])
        background = background_effects(data, settings.seed) if permuted else None
        no_backtests = np.empty((0, len(diffnet.significant(settings.alpha))))
        return Results(study, data, settings, diffnet, classic(study, data), permuted, background, no_backtests)
