"""Moments and scalings of a samples × genes matrix."""

import numpy as np


def second_moments(rows: np.ndarray) -> np.ndarray:
    """Return the mean products of the columns, without centring them."""
    return rows.T @ rows / len(rows)


def covariance(rows: np.ndarray) -> np.ndarray:
    """Return the centred covariance. A gene that is constant in these rows gets variance 1 and no links."""
    centred = rows - rows.sum(axis=0) / len(rows)
    result = centred.T @ centred / (len(rows) - 1)
    variances = result.reshape(-1)[:: len(result) + 1]
    variances[variances <= 1e-24 * rows[0] ** 2] = 1.0
    return result


def partial_correlations(precision: np.ndarray) -> np.ndarray:
    """Turn a precision matrix into partial correlations, with a zero diagonal."""
    scale = 1.0 / np.sqrt(precision.diagonal())
    result = -precision * scale * scale[:, None]
    np.fill_diagonal(result, 0.0)
    return result


def standardise(rows: np.ndarray) -> np.ndarray:
    """Scale each column to mean 0 and variance 1. A constant one becomes 0."""
    rows = np.ascontiguousarray(rows)  # the order of summation must not depend on the layout
    spread = rows.std(axis=0, ddof=1)
    return (rows - rows.mean(axis=0)) / np.where(spread > 0.0, spread, 1.0)


def rank_probabilities(ranks: np.ndarray, n: int | np.ndarray) -> np.ndarray:
    """Return the probabilities whose normal quantiles are the normal scores of these ranks, from 1 to n (Blom 1958)."""
    return (ranks - 0.375) / (n + 0.25)
