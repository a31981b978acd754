"""Each small kernel against plain NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netgsa.networks import glasso, linalg, ranks
from tests.support.data import correlated

ROWS = correlated(0, 40, 11)
MATRIX = np.cov(ROWS.T)


def test_cholesky_solves_the_leading_block():
    block = linalg.padded(7, 8)
    block[:, :7], block[:, 7] = MATRIX[:7, :7], np.arange(7.0)
    assert linalg.eliminate(block, 7, 8)
    solution = np.linalg.solve(np.triu(block[:, :7]), block[:, 7])
    assert_allclose(solution, np.linalg.solve(MATRIX[:7, :7], np.arange(7.0)))


def test_log_determinant_and_deviance():
    assert_allclose(linalg.log_determinant(MATRIX), np.linalg.slogdet(MATRIX)[1])
    assert linalg.log_determinant(MATRIX - np.eye(11)) == -np.inf
    assert_allclose(glasso.deviance(MATRIX, np.linalg.inv(MATRIX)), 11 + np.linalg.slogdet(MATRIX)[1])


@pytest.mark.parametrize(("start", "stop", "touched"), [(0, 1, range(8)), (9, 17, range(8, 24)), (3, 16, range(16))])
def test_subtracting_touches_whole_vectors_and_no_others(start, stop, touched):
    target, source = rows = linalg.padded(2, 27)
    assert rows.shape == (2, 32) and rows.ctypes.data % 64 == 0 and not rows.any()
    source[:] = np.arange(1.0, 33.0)
    linalg.subtract_scaled(target, 0.5, source, start, stop)
    assert_allclose(target, np.where(np.isin(np.arange(32), touched), -0.5 * source, 0.0))


def test_replacing_a_column_keeps_the_diagonal():
    changed, expected = np.empty_like(MATRIX), MATRIX.copy()
    linalg.copy_into(MATRIX, changed)
    expected[3], expected[:, 3], expected[3, 3] = 0.5, 0.5, MATRIX[3, 3]
    assert_allclose(linalg.replace_column(changed, 3, np.full(11, 0.5)), np.abs(expected - MATRIX)[3].sum())
    assert_allclose(changed, expected)


def test_starts_are_feasible():
    sizes = np.abs(MATRIX[np.triu_indices(11, 1)])
    assert_allclose(glasso.off_diagonal_size(MATRIX), (sizes.mean(), sizes.max()))
    estimate, coefficients = np.empty((2, 11, 11))
    glasso.cold_start(MATRIX, 0.2, estimate, coefficients)
    assert_allclose(np.abs(estimate - MATRIX).max(), 0.2)
    glasso.restart(MATRIX, 0.5, estimate, estimate)
    assert_allclose(np.abs(estimate - MATRIX).max(), 0.1)


def test_moments():
    assert_allclose(ranks.covariance(ROWS + 5), MATRIX)
    assert_allclose(ranks.covariance(np.column_stack([ROWS, np.full(40, 0.1)]))[-1], np.eye(12)[-1], atol=1e-12)
    residuals = ROWS[:, :2] - ROWS[:, 2:] @ np.linalg.lstsq(ROWS[:, 2:], ROWS[:, :2])[0]
    assert_allclose(ranks.partial_correlations(np.linalg.inv(MATRIX))[0, 1], np.corrcoef(residuals.T)[0, 1])
