"""Estimated null weights must leave every median where the true ones put it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netgsa import settings as options
from netgsa.methods.diffnet.multisplit import compare_networks, deciding_splits, infer_networks, weigh_medians
from netgsa.methods.diffnet.null import extra_parameters, null_weights, plain_spectrum, shrinkage_of
from netgsa.methods.diffnet.preparation import filter_normality
from netgsa.methods.diffnet.records import SplitTests, aggregate, gather_splits
from netgsa.paper.design import as_study
from netgsa.runtime.chunks import Chunk
from netgsa.settings import Settings, estimates_weights
from tests.support.data import random_graph


@pytest.mark.parametrize("densities", [(0.3, 0.3, 0.3), (0.05, 0.05, 0.9), (0.7, 0.2, 0.8)])
def test_the_plain_spectrum_is_that_of_uncorrelated_genes(densities):
    generator = np.random.default_rng(0)
    graphs = [random_graph(generator, 14, density) for density in densities]
    null = null_weights(np.eye(14), *graphs, 0.2, exact=True)
    assert shrinkage_of(null, extra_parameters(*graphs), plain_spectrum(*graphs, 0.2)) == pytest.approx(1)


@pytest.mark.parametrize(("n_splits", "spread"), [(50, 0.3), (9, 1.0), (20, 12.0)])
def test_no_other_split_can_move_a_median(n_splits, spread):
    generator = np.random.default_rng(0)
    n_sets, settings = 60, Settings(splits=n_splits)
    tasks = np.argwhere(np.ones((n_splits, n_sets - 1)))  # the last set was not tested
    truth = np.exp(-spread * (3 + generator.gamma(2, size=len(tasks)) + tasks[:, 1] / 20))
    margins = np.exp(0.1 * spread * generator.integers(0, 2, len(tasks)))
    estimates = truth * margins ** generator.uniform(-1, 1, len(tasks))

    def tests(p_values):
        return [SplitTests(tasks, p_values, np.zeros(len(tasks)), margins=margins)]

    is_deciding = deciding_splits(tests(estimates), n_sets, n_splits)[*tasks.T]
    true, mended, rough = (
        gather_splits(tests(p_values), n_sets, settings)
        for p_values in (truth, np.where(is_deciding, truth, estimates), estimates)
    )
    assert_allclose([mended.p, mended.q], [true.p, true.q], rtol=0.005)
    assert np.nanmax(np.abs(rough.q / true.q - 1)) > 0.01 and is_deciding.sum() < np.sum(margins > 1)


def test_the_stages_give_the_medians_of_the_true_weights(monkeypatch):
    generator = np.random.default_rng(0)
    loadings = generator.standard_normal((6, 160))
    x, y = (
        generator.standard_normal((240, 6)) @ (loadings + shift * generator.standard_normal(loadings.shape))
        + 2 * generator.standard_normal((240, 160))
        for shift in (0.0, 0.4)
    )
    settings = Settings(splits=20, normality_filter=False)
    data = filter_normality(as_study(x, y, [40] * 4), settings)
    first = infer_networks(data, [], settings)
    tested = [compare_networks(data, first, [], settings)]
    later = infer_networks(data, tested, settings)
    true = compare_networks(data, later, tested, settings)
    monkeypatch.setattr(options, "_DEAR_WEIGHTS", 0)
    rough = compare_networks(data, later, tested, settings)
    assert (true.margins == 1).all() and np.mean(rough.margins > 1.05) > 0.8
    assert (np.abs(np.log(rough.p_values / true.p_values)) <= np.log(rough.margins) + 1e-6).all()
    weighed = [weigh_medians(data, [first, later], [*tested, rough], settings, Chunk(part, 2)) for part in (1, 2)]
    expected, found = (
        aggregate(data, [*tested, true], [], settings),
        aggregate(data, [*tested, rough], weighed, settings),
    )
    assert_allclose([found.p, found.q], [expected.p, expected.q], rtol=0.005)
    assert 0 < sum(len(part.tasks) for part in weighed) < 0.7 * len(rough.tasks)


def test_only_a_median_may_rest_on_estimates():
    sizes = [150] * 50
    assert estimates_weights(sizes, Settings()) and not estimates_weights([20] * 200, Settings())
    assert not any(
        estimates_weights(sizes, Settings(**other)) for other in ({"exact": True}, {"aggregation": "meinshausen"})
    )
