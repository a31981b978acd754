import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from netgsa.methods.permutation.background import background_effects, percentile
from netgsa.methods.permutation.differences import nested_effects
from netgsa.methods.permutation.links import describe_changes, links
from netgsa.methods.permutation.relabelling import Labellings, labelling_statistics
from netgsa.methods.permutation.stages import combined_p_value, permutation_test, permute, pooled_fit
from netgsa.methods.preparation import normal_scores, prepare
from netgsa.methods.records import CHANGES
from netgsa.paper.models import as_study
from netgsa.settings import Settings
from tests.support.data import correlated


def plain_z(values, in_x):
    pairs = np.triu_indices(values.shape[1], 1)
    x, y = (np.arctanh(np.corrcoef(values[rows].T)[pairs]) for rows in (in_x, ~in_x))
    return (x - y) / np.sqrt(1 / (in_x.sum() - 3) + 1 / ((~in_x).sum() - 3))


def plain_p(statistics):
    ranks = stats.rankdata(-statistics, method="max", axis=1)
    keys = list(zip(ranks.min(axis=0), ranks.prod(axis=0)))
    return np.mean([key <= keys[0] for key in keys])


def fit_of(x, y):
    return pooled_fit(np.vstack([normal_scores(x), normal_scores(y)]))


@pytest.mark.parametrize(("n_x", "n_y", "size"), [(10, 10, 5), (60, 15, 30), (40, 300, 12)])
def test_statistics_match_plain_numpy(n_x, n_y, size):
    fit, labellings = (
        fit_of(correlated(0, n_x, size), correlated(1, n_y, size)),
        Labellings(n_x, n_y, 600, np.random.default_rng(0)),
    )
    labels = (n_x <= n_y) == np.hstack(list(labellings)).T
    assert labels.shape == (601, n_x + n_y) and (labels.sum(axis=1) == n_x).all() and labels[0, :n_x].all()
    v, z = (np.array([plain_z(values, in_x) for in_x in labels]) for values in (fit.whitened, fit.scores))
    aligned = np.abs(z @ fit.partial[np.triu_indices(size, 1)])
    expected = np.array([(v**2).sum(axis=1), special.logsumexp(v**2 / 2, axis=1), (z**2).sum(axis=1), aligned])
    assert_allclose(labelling_statistics(*fit, labellings).values, expected, rtol=1e-4, atol=1e-4)
    outcome = permutation_test(fit, labellings)
    assert outcome.p == pytest.approx(plain_p(expected.round(8)), abs=1e-9)
    assert_allclose(outcome.pair_p, (np.abs(v).max(axis=1)[:, None] >= np.abs(v[0])).mean(axis=0), atol=2 / 601)
    assert_allclose(links(fit, n_x).z, v[0], atol=1e-9)
    effect = np.sqrt(max(0, (np.mean(z[0] ** 2) - 1) * (1 / (n_x - 3) + 1 / (n_y - 3))))
    assert nested_effects(fit.scores, n_x)[-1] == pytest.approx(effect)


@pytest.mark.parametrize("levels", [1, 4, 1000])
def test_combining_ranks_with_ties(levels):
    generator = np.random.default_rng(0)
    for _ in range(50):
        statistics = generator.integers(levels, size=(4, 60)).astype(np.float32)
        assert combined_p_value(statistics) == plain_p(statistics)


def test_an_empty_graph_never_names_strength():
    x, y = np.random.default_rng(3).standard_normal((2, 200, 5))
    fit = fit_of(x, y)
    assert not fit.partial.any()
    assert CHANGES[permutation_test(fit, Labellings(200, 200, 99, np.random.default_rng(0))).change] != "strength"


def test_genes_with_the_same_ranks_do_no_harm():
    x, y = correlated(0, 30, 6), correlated(0, 30, 6)[::-1].copy()
    x[:, 1], y[:, 1] = np.exp(x[:, 0]), np.exp(y[:, 0])
    assert permutation_test(fit_of(x, y), Labellings(30, 30, 999, np.random.default_rng(0))).p > 0.5


def test_only_small_p_values_reach_the_second_stage():
    x, y = np.random.default_rng(0).standard_normal((2, 50, 12))
    x[:, :6] = correlated(0, 50, 6, factors=1)
    settings = Settings(permutations=1999)
    permuted = permute(prepare(as_study(x, y, [6, 6]), settings), settings)
    assert list(permuted.permutations) == [1999, 999] and permuted.p[0] < 0.003 < 0.02 < permuted.p[1]
    assert [Settings(permutations=n).permutation_stages(300) for n in (None, 0, 999)] == [(999, 12000), (), (999,)]


def test_links_estimate_each_groups_partial_correlation():
    precision_x = np.eye(5) - 0.4 * (np.eye(5, k=1) + np.eye(5, k=-1))
    precision_y = precision_x.copy()
    precision_y[0, 1] = precision_y[1, 0] = 0
    generator = np.random.default_rng(0)
    x, y = (generator.multivariate_normal(np.zeros(5), np.linalg.inv(own), 5000) for own in (precision_x, precision_y))
    found = links(fit_of(x, y), 5000)
    assert_allclose(
        [found.partial_x, found.partial_y],
        -np.array([precision_x, precision_y])[:, found.first, found.second],
        atol=0.07,
    )
    assert (
        found.z.argmax() == 0 and found.gene_shares().sum() == pytest.approx(1) and found.gene_shares()[:2].sum() > 0.8
    )


def test_words_for_changes():
    x, y = np.array([(0.5, 0.05), (0.0, -0.5), (0.4, -0.4), (-0.7, -0.3), (0.3, 0.6)]).T
    assert list(describe_changes(x, y, 100)) == ["gained", "lost", "reversed", "stronger", "weaker"]


@pytest.mark.parametrize(("genes", "expected"), [(499, np.nan), (500, 100.0)])
def test_the_background_needs_500_genes(genes, expected):
    x, y = np.random.default_rng(0).standard_normal((2, 20, genes))
    data = prepare(as_study(x, y, [20] * 24 + [genes - 480]), Settings(normality_filter=False))
    assert percentile(background_effects(data, 0), 20, 0.5) == pytest.approx(expected, nan_ok=True)
