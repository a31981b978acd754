from dataclasses import replace

import numpy as np
import pytest

from netgsa.methods.diffnet.multisplit import backtest, run_tasks, shuffled, split_tasks
from netgsa.methods.diffnet.null import extra_parameters, is_surely_above, null_weights, plain_spectrum
from netgsa.methods.diffnet.preparation import filter_normality
from netgsa.methods.diffnet.records import gather_backtests
from netgsa.methods.diffnet.tail import weighted_chi2_tail
from netgsa.paper.design import as_study
from netgsa.settings import Settings
from tests.support.data import correlated, random_graph


@pytest.mark.parametrize(
    "densities", [(0.3, 0.3, 0.3), (0.05, 0.05, 0.9), (0.7, 0.2, 0.8), (0, 0, 1), (0.5, 0.5, 0), (1, 1, 1)]
)
@pytest.mark.parametrize("share_x", [0.5, 0.1])
def test_the_bounds_never_overstate_and_catch_low_statistics(densities, share_x):
    generator, covariance = np.random.default_rng(0), np.cov(correlated(0, 50, 14).T)
    graphs = [random_graph(generator, 14, density) for density in densities]
    weights = null_weights(covariance, *graphs, share_x, exact=True)
    extra, plain = extra_parameters(*graphs), plain_spectrum(*graphs, share_x)
    statistics = extra + np.linspace(-300, 100, 201)
    p_values = np.array([weighted_chi2_tail(statistic, *weights) for statistic in statistics])
    for level, caught in ((0.02, 150), (0.1, 150), (0.4, 0), (0.9, 0), (1 - 1e-9, 0)):
        above = np.array([is_surely_above(level, statistic, extra, plain) for statistic in statistics])
        assert above[caught] and (p_values[above] > level).all()


def test_a_back_test_spares_only_p_values_that_cannot_matter():
    settings = Settings(splits=4, backtests=1, alpha=0.15, normality_filter=False)
    generator = np.random.default_rng(0)
    heavy_tailed = [correlated(seed, 80, 240) / np.sqrt(generator.chisquare(6, (80, 1))) for seed in (0, 1)]
    data = filter_normality(as_study(*heavy_tailed, [6] * 40), settings)
    quick = backtest(data, data.testable, settings)
    dealt, own = shuffled(data, 0, settings)
    every = run_tasks(dealt, split_tasks(dealt, data.testable, range(4)), own, ceiling=1.0)
    was_run = (every.tasks[:, None] == quick.tasks[:, 1:]).all(axis=2).any(axis=1)
    spared = quick.p_values != every.p_values[was_run]
    assert spared.any() and every.p_values[was_run][spared].min() > 0.3 and not was_run.all()
    every = replace(every, tasks=np.insert(every.tasks, 0, 0, axis=1))
    ours, full = (gather_backtests([tested], data.testable, settings) for tested in (quick, every))
    assert (full <= 0.15).any() and (np.minimum(ours, 0.15) == np.minimum(full, 0.15)).all()
