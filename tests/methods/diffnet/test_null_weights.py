import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize

from netgsa.methods.diffnet.null import extra_parameters, null_weights
from netgsa.methods.diffnet.preparation import filter_normality
from netgsa.methods.diffnet.split import Graphs, evaluate, screen
from netgsa.methods.diffnet.tail import weighted_chi2_tail
from netgsa.networks.constrained import constrained_fit
from netgsa.networks.ranks import second_moments
from tests.support.data import correlated, random_graph


def plain_weights(covariance, graphs, share_x):
    """The definition, without any reduction."""
    x, y, joint = (np.nonzero(np.triu(graph | np.eye(len(graph), dtype=bool))) for graph in graphs)

    def information(a, b):
        part = [[covariance[np.ix_(rows, columns)] for columns in b] for rows in a]
        return part[0][0] * part[1][1] + part[0][1] * part[1][0]

    explained = sum(
        share * information(joint, own) @ np.linalg.solve(information(own, own), information(own, joint))
        for own, share in ((x, share_x), (y, 1 - share_x))
    )
    roots = np.sqrt(np.clip(1 - linalg.eigvalsh(explained, information(joint, joint)), 0, 1))
    extra = len(x[0]) + len(y[0]) - len(joint[0])
    return np.sort(np.concatenate([np.sort(roots)[::-1][max(0, -extra) :], -roots, np.ones(max(0, extra))]))


@pytest.mark.parametrize(
    "densities", [(0.3, 0.3, 0.3), (0.05, 0.05, 0.9), (0.7, 0.2, 0.8), (0.8, 0, 0.4), (0.5, 0.5, 0), (1, 1, 1)]
)
def test_matches_the_definition(densities):
    generator, covariance = np.random.default_rng(0), np.cov(correlated(0, 50, 10).T)
    graphs = [random_graph(generator, 10, density) for density in densities]
    weights, counts = null_weights(covariance, *graphs, 0.3)
    ours, expected = np.sort(np.repeat(weights, counts.astype(int))), plain_weights(covariance, graphs, 0.3)
    assert_allclose(ours[np.abs(ours) > 1e-4], expected[np.abs(expected) > 1e-4], atol=1e-6)


def largest_tail_error(covariance, graphs, share_x):
    exact, fast = (null_weights(covariance, *graphs, share_x, exact) for exact in (True, False))
    errors = []
    for level in (0.5, 0.05, 1e-4, 1e-10):
        statistic = optimize.brentq(lambda t, level=level: np.log(weighted_chi2_tail(t, *exact) / level), -5e3, 1e4)
        errors.append(abs(weighted_chi2_tail(statistic, *fast) / level - 1))
    return max(errors), len(fast.weights) < len(exact.weights)


@pytest.mark.parametrize("densities", [(0.2, 0.2, 0.2), (0.02, 0.02, 0.5), (0, 0, 0.2), (0.95, 0.1, 0.2)])
@pytest.mark.parametrize("factors", [1, 30])
def test_four_moments_keep_the_tail(densities, factors):
    generator = np.random.default_rng(1)
    graphs = [random_graph(generator, 40, density) for density in densities]
    covariance = constrained_fit(second_moments(correlated(1, 60, 40, factors)), graphs[2]).covariance
    error, approximated = largest_tail_error(covariance, graphs, 0.7)
    assert approximated and error < 0.01


def test_four_moments_keep_the_tail_on_real_data(shared):
    from netgsa.cleaning.ingest import read_study

    pass
    from netgsa.settings import Settings, StudyFiles

    scanb, settings = shared / "data/scanb", Settings(normality_filter=False, min_genes=30, max_genes=100)
    sets = [str(shared / "data/gene_sets/h.all.v7.0.symbols.gmt")]
    files = StudyFiles(
        [str(scanb / "expression.tsv.gz")],
        sets,
        str(scanb / "samples.tsv"),
        column="er",
        groups=["positive", "negative"],
    )
    data = filter_normality(read_study(files, settings), settings)
    outcomes = []
    for genes in data.members:
        graphs = screen(data.x[::2, genes], data.y[::2, genes], "gl-bic-at")
        moments = second_moments(np.concatenate([data.x[1::2, genes], data.y[1::2, genes]]))
        outcomes.append(largest_tail_error(constrained_fit(moments, graphs.joint).covariance, graphs, 0.75))
    errors, approximated = zip(*outcomes)
    assert sum(approximated) >= 10 and max(errors) < 0.01


def test_the_statistic_has_the_predicted_mean_and_variance_with_unequal_groups():
    generator, size = np.random.default_rng(2), 8
    chain = np.eye(size, k=1, dtype=bool) | np.eye(size, k=-1, dtype=bool)
    covariance = 0.6 ** np.abs(np.subtract.outer(range(size), range(size)))
    graphs = Graphs(chain, ~np.eye(size, dtype=bool), chain | random_graph(generator, size, 0.7))
    root = np.linalg.cholesky(covariance).T
    results = [evaluate(*np.split(generator.standard_normal((4000, size)) @ root, [600]), graphs) for _ in range(6000)]
    statistics = np.array([result.statistic for result in results])

    def variance(share_x):
        weights, counts = null_weights(covariance, *graphs, share_x)
        return 2 * counts @ weights**2

    error = np.std((statistics - statistics.mean()) ** 2) / np.sqrt(6000)
    assert statistics.mean() == pytest.approx(extra_parameters(*graphs), abs=0.5)
    assert abs(statistics.var() - variance(0.15)) < 3 * error < abs(statistics.var() - variance(0.5))
    assert np.mean([result.p_value <= 0.05 for result in results]) == pytest.approx(0.05, abs=0.012)
