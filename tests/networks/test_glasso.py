import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag
from sklearn.covariance import graphical_lasso as reference_lasso

from netgsa.networks.glasso import ConvergenceError, graphical_lasso, penalty_grid, precision_by_bic
from netgsa.networks.inference import infer_graph, support
from netgsa.networks.lasso import MANY_GENES, regress_all
from netgsa.networks.ranks import partial_correlations
from tests.support.data import correlated


def scikit_precision(sample, penalty):
    return reference_lasso(sample, penalty, tol=1e-9, enet_tol=1e-11, max_iter=2000)[1]


@pytest.mark.parametrize(("n", "size", "penalty"), [(100, 10, 0.02), (50, 30, 0.2), (20, 40, 0.3), (120, 75, 0.2)])
def test_matches_scikit_learn(n, size, penalty):
    sample = np.cov(correlated(1, n, size).T)
    expected = scikit_precision(sample, penalty)
    assert_allclose(graphical_lasso(sample, penalty, tolerance=1e-9), expected, atol=1e-5)
    assert_allclose(graphical_lasso(sample, penalty), expected, atol=5e-3)


@pytest.mark.parametrize(("n", "size"), [(100, 10), (30, 30), (15, 60), (5, 40), (150, 65), (30, 72)])
@pytest.mark.parametrize("penalty", [0.5, 0.1, 0.01])
def test_meets_the_optimality_conditions(n, size, penalty):
    sample = np.cov(correlated(2, n, size).T)
    precision = graphical_lasso(sample, penalty, tolerance=1e-9)
    gradient, edges = np.linalg.inv(precision) - sample, support(precision)
    assert_allclose(gradient.diagonal(), 0, atol=1e-5)
    assert_allclose(gradient[edges], penalty * np.sign(precision[edges]), atol=1e-5)
    assert np.abs(gradient).max() <= penalty + 1e-5


def test_the_block_of_a_large_set_takes_the_steps_of_plain_descent():
    # Genes without links make the set large, and change no step. At a loose tolerance, other steps would show.
    sample = np.cov((correlated(4, 80, MANY_GENES) * np.linspace(0.5, 2, MANY_GENES)).T)
    larger = block_diag(sample, np.eye(3))
    plain, in_block = np.zeros_like(sample), np.zeros_like(larger)
    assert regress_all(sample, 0.05, 0.01, plain) and regress_all(larger, 0.05, 0.01, in_block)
    assert_allclose(in_block[:MANY_GENES, :MANY_GENES], plain, atol=1e-10)


def test_says_when_it_does_not_converge():
    with pytest.raises(ConvergenceError):
        graphical_lasso(np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]), 0.01)


@pytest.mark.parametrize(("n", "ratio"), [(12, 1000), (11, 100)])
def test_grid(n, ratio):
    sample = np.cov(correlated(3, n, 12).T)
    largest = np.abs(np.triu(sample, 1)).max()
    assert_allclose(penalty_grid(sample, n), np.geomspace(largest, largest / ratio, 20))


def plain_search(rows, solver, patience=20):
    n, sample, best, scores = len(rows), np.cov(rows.T), (np.inf, 0, None), []
    for step, penalty in enumerate(penalty_grid(sample, n)):
        precision = solver(sample, penalty)
        precision[np.abs(precision) < 1e-3] = 0
        fit = np.sum(rows.T @ rows / n * precision) - np.linalg.slogdet(precision)[1]
        scores.append(n * fit + np.log(n) * np.count_nonzero(np.triu(precision)))
        best = min(best, (scores[-1], step, precision))
        if step - best[1] >= patience and scores[-1] >= scores[-2]:  # never while it falls
            break
    return best[2]


@pytest.mark.parametrize("seed", range(3))
def test_bic_picks_what_a_plain_search_picks(seed):
    rows = correlated(seed, 60, 9) + 0.2  # off centre, so that S and S0 differ
    assert_allclose(precision_by_bic(rows, full_path=True), plain_search(rows, scikit_precision), atol=5e-3)


@pytest.mark.parametrize("n", [45, 90])
def test_short_cuts_rarely_change_the_graph(n):
    cases = [correlated(seed, n, 6 + seed % 25, 1 + seed % 4) for seed in range(100)]
    assert np.mean([(infer_graph(rows) == infer_graph(rows, full_path=True)).all() for rows in cases]) >= 0.98


def test_with_few_rows_the_search_ends_at_the_first_lasting_minimum():
    """There the BIC often falls again towards the full graph, which only the full path sees."""
    cases = [correlated(seed, 20, 6 + seed % 25, 1 + seed % 4) for seed in range(100)]
    same = [(infer_graph(rows, "gl-bic") == support(plain_search(rows, graphical_lasso, 5))).all() for rows in cases]
    assert np.mean(same) >= 0.97


def test_thresholding_keeps_the_strongest_partial_correlations():
    rows = correlated(4, 23, 21, factors=1) * np.linspace(0.8, 1.2, 21)
    strength, kept = np.abs(partial_correlations(precision_by_bic(rows))), infer_graph(rows, "gl-bic-at")
    assert np.count_nonzero(strength) > kept.sum() == 2 * (23 * 21 // 10)
    assert strength[kept].min() > strength[~kept].max()
