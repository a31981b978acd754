import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from netgsa.methods.permutation import background
from netgsa.methods.permutation.records import effect
from netgsa.methods.permutation.scores import base_scores
from netgsa.paper.design import as_study
from tests.support.designs import DESIGNS, changed_study, contrast_square


def weighted_change(scores, design, weights):
    """θ, with a weight on each sample."""
    fishers = []
    for rows, own in zip(design.split_cells(scores), design.split_cells(weights)):
        products = rows.T @ (own[:, None] * rows)
        correlations = products / np.sqrt(np.outer(products.diagonal(), products.diagonal()))
        fishers.append(np.arctanh(correlations[np.triu_indices(len(products), 1)]))
    return np.einsum("gp,gh,hp->p", fishers, contrast_square(design), fishers).mean()


@pytest.mark.parametrize("name", DESIGNS)
def test_the_influence_is_the_derivative_of_log_theta(name, monkeypatch):
    monkeypatch.setattr(background, "GENES_AT_ONCE", 4)
    data = base_scores(changed_study(DESIGNS[name], 9))
    found, n = background.measure_change(data.base, data.design), data.base.shape[1]
    theta = weighted_change(data.base.T, data.design, np.ones(n))
    nudged = np.array([weighted_change(data.base.T, data.design, 1 + 1e-6 * own) for own in np.eye(n)])
    assert found.mean_square == pytest.approx(theta)
    assert_allclose(found.influence, data.design.sum_by_unit(np.log(nudged / theta) / 1e-6), atol=1e-5)


def test_effect_and_coexpression_recover_the_truth():
    generator = np.random.default_rng(0)
    x, y = generator.standard_normal((2, 4000, 10))
    data = base_scores(as_study(x + generator.standard_normal((4000, 1)), y, [10]))
    found = background.against_background(data)
    assert_allclose(found.coexpression[0], [0.5, 0], atol=0.02)
    assert effect(found.change, data.design)[0] == pytest.approx(np.arctanh(0.5), abs=0.03)


def test_unrelated_genes_in_small_groups_are_not_coexpressed():
    x, y = np.random.default_rng(0).standard_normal((2, 15, 200))
    assert background.against_background(base_scores(as_study(x, y, [200]))).coexpression.max() < 0.05


@pytest.mark.parametrize(("genes", "expected"), [(499, np.nan), (500, 100.0)])
def test_the_background_needs_500_genes(genes, expected):
    generator = np.random.default_rng(0)
    x, y = generator.standard_normal((2, 40, genes))
    x[:, :20] += generator.standard_normal((40, 1))
    found = background.against_background(base_scores(as_study(x, y, [20] * 24 + [genes - 480])))
    assert found.percentile[0] == pytest.approx(expected, nan_ok=True) and (found.p[0] < 1e-3) == (genes == 500)


def test_a_set_that_is_noisier_than_random_ones_needs_a_larger_lead():
    gaps = np.random.default_rng(0).normal(-1, 0.2, 1000)
    smoothing = (0.15 * gaps.std(ddof=1)) ** 2
    for extra_noise, variance in ((0.5, 0.5 + smoothing), (-0.5, smoothing)):
        expected = stats.norm.cdf(gaps / np.sqrt(variance)).mean()
        assert background.smoothed_p_value(gaps, extra_noise) == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_tight_set_is_given_its_extra_noise(monkeypatch):
    generator = np.random.default_rng(0)
    values = generator.standard_normal((60, 500))
    values[:, :20] += 2 * generator.standard_normal((60, 1))
    monkeypatch.setattr(background, "smoothed_p_value", lambda gaps, extra_noise: extra_noise)
    extra = background.against_background(base_scores(as_study(values[:30], values[30:], [20] * 25))).p
    assert extra[0] > 5 * np.abs(extra[1:]).max()
