"""Cross-validation and shrinkage against scikit-learn and R."""

from typing import get_args

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal
from sklearn.covariance import graphical_lasso
from sklearn.linear_model import Lasso
from sklearn.model_selection import PredefinedSplit

from netgsa.networks.glasso import penalty_grid
from netgsa.networks.inference import infer_graph, neighbourhoods_by_cv, precision_by_cv
from netgsa.networks.shrinkage import local_fdr, shrunken_partial_correlations
from netgsa.settings import Inference
from tests.support.data import correlated
from tests.support.running import ROOT, read_tsv

ROWS = correlated(5, 30, 7)


def cross_validated(fit, loss):
    folds = list(PredefinedSplit(np.arange(len(ROWS)) % 10).split())

    def total(penalty):
        return sum(loss(fit(ROWS[train], penalty), ROWS[test]) for train, test in folds)

    return fit(ROWS, min(penalty_grid(np.cov(ROWS.T), len(ROWS)), key=total))


def test_mb_cv_matches_scikit_learns_lasso():
    def fit(rows, penalty):
        model = Lasso(penalty * (len(rows) - 1) / len(rows), tol=1e-10, max_iter=100_000)
        return np.array([np.insert(model.fit(np.delete(rows, j, 1), rows[:, j]).coef_, j, 0) for j in range(7)])

    expected = cross_validated(fit, lambda betas, rows: np.sum((rows - rows @ betas.T) ** 2))
    assert_allclose(neighbourhoods_by_cv(ROWS), expected, atol=1e-3)
    assert (infer_graph(ROWS, "mb-cv") == ((expected != 0) | (expected.T != 0))).all()


def test_gl_cv_matches_scikit_learn():
    expected = cross_validated(
        lambda rows, penalty: graphical_lasso(np.cov(rows.T), penalty, tol=1e-7, enet_tol=1e-10, max_iter=999)[1],
        lambda precision, rows: -multivariate_normal(cov=np.linalg.inv(precision)).logpdf(rows).sum(),
    )
    assert_allclose(precision_by_cv(ROWS), expected, atol=5e-3)


@pytest.mark.parametrize("method", ["gl-cv", "mb-cv"])
def test_short_cuts_rarely_change_the_graph(method):
    cases = [correlated(seed, (20, 45)[seed % 2], 6 + seed % 15) for seed in range(60)]
    assert np.mean([(infer_graph(rows, method) == infer_graph(rows, method, True)).all() for rows in cases]) >= 0.95


@pytest.mark.parametrize("case", range(1, 7))
def test_shrink_matches_corpcor_and_fdrtool(case):
    data, expected = (
        read_tsv(ROOT / f"tests/fixtures/{name}.tsv.gz", index_col=0).loc[case]
        for name in ("shrinkage_data", "shrinkage")
    )
    rows = data.value.to_numpy().reshape(-1, data.genes.iloc[0])
    pairs = np.triu_indices(rows.shape[1], 1)
    partial = shrunken_partial_correlations(rows)[pairs]
    assert_allclose(partial, expected.partial, atol=1e-6)
    assert_allclose(local_fdr(partial), expected.fdr, atol=1e-3)
    assert (infer_graph(rows, "shrink")[pairs] == (expected.fdr < 0.2)).all()


@pytest.mark.parametrize("method", get_args(Inference))
@pytest.mark.parametrize(("n", "size"), [(5, 2), (5, 3), (5, 30), (40, 5)])
def test_every_method_copes_with_few_rows_twins_and_a_constant(method, n, size):
    rows = correlated(6, n, size)
    rows[:, 1], rows[:, -1] = rows[:, 0], 0.3
    graph = infer_graph(rows, method)
    assert (graph == graph.T).all() and not graph.diagonal().any() and not graph[-1].any()
