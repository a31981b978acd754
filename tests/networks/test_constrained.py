import numpy as np
import pytest
from numpy.testing import assert_allclose

from netgsa.networks.constrained import constrained_fit
from netgsa.networks.glasso import ConvergenceError
from netgsa.networks.ranks import second_moments
from tests.support.data import correlated, random_graph


@pytest.mark.parametrize(("n", "size", "density"), [(50, 12, 0.4), (50, 12, 1), (50, 12, 0), (15, 60, 0.05)])
def test_meets_the_likelihood_equations(n, size, density):
    moments = second_moments(correlated(0, n, size) * np.geomspace(0.1, 10, size))
    graph = random_graph(np.random.default_rng(0), size, density)
    fit, free = constrained_fit(moments, graph), graph | np.eye(size, dtype=bool)
    scale = np.sqrt(np.outer(moments.diagonal(), moments.diagonal()))
    assert not fit.precision[~free].any()
    assert_allclose((np.linalg.inv(fit.precision) / scale)[free], (moments / scale)[free], atol=1e-3)
    assert_allclose(
        fit.log_determinant, np.sum(moments * fit.precision) - size - np.linalg.slogdet(fit.precision)[1], atol=1e-5
    )


def test_a_hub_with_more_neighbours_than_samples_has_its_closed_form():
    moments, star = second_moments(correlated(1, 6, 20)), np.zeros((20, 20), bool)
    star[0, 1:] = star[1:, 0] = True
    residuals = moments.diagonal()[1:] - moments[0, 1:] ** 2 / moments[0, 0]
    assert_allclose(constrained_fit(moments, star).log_determinant, np.log(moments[0, 0] * residuals.prod()), atol=1e-6)


def test_a_graph_too_dense_for_its_samples_is_reported():
    with pytest.raises(ConvergenceError):
        constrained_fit(second_moments(correlated(2, 6, 10)), ~np.eye(10, dtype=bool))
