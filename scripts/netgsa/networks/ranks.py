"""Moments, scalings and normal scores of a samples × genes matrix, within the cells of a design."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from netgsa.design import Design

TIE_DIGITS = 9  # values that differ only by rounding are ties
CLIPPING_ROUNDS, REJECTING_ROUNDS = 20, 10
CLIPPED_BEYOND = 3.0  # robust standard deviations; at twice that, a residual loses all its pull
MAD_TO_DEVIATION = 1.4826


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


def mean_ranks(values: np.ndarray) -> np.ndarray:
    """Rank each column from 1. (SciPy's function takes a second to load, in every check and many jobs.)"""
    rows = np.ascontiguousarray(values.T)
    order, ascending = np.argsort(rows, axis=1), np.sort(rows, axis=1)
    starts = np.flatnonzero(np.pad(ascending[:, 1:] != ascending[:, :-1], ((0, 0), (1, 0)), constant_values=True))
    lengths = np.diff(starts, append=rows.size)  # of each run of equal values
    in_order = np.repeat(starts % len(values) + (lengths + 1) / 2, lengths)
    ranks = np.empty(rows.shape)
    np.put_along_axis(ranks, order, in_order.reshape(rows.shape), axis=1)
    return ranks.T


def normal_scores(values: np.ndarray) -> np.ndarray:
    """Replace each column by the normal quantiles of its ranks, scaled to variance 1. Ties take their mean rank."""
    by_half_rank = special.ndtri(rank_probabilities(np.arange(2 * len(values) + 1) / 2, len(values)))
    return standardise(by_half_rank[(2 * mean_ranks(values)).astype(int)])


def residuals(values: np.ndarray, covariates: np.ndarray) -> np.ndarray:
    """Return what a robust fit of the covariates leaves, with every sample's variance made equal again.

    Least squares would spread one wild sample into every other residual, in all genes alike, and so correlate them.
    """
    basis = np.linalg.svd(covariates, full_matrices=False)[0][:, : np.linalg.matrix_rank(covariates)]
    spread = np.sqrt(np.maximum(1.0 - np.square(basis).sum(axis=1), 1e-8))
    genes = np.ascontiguousarray(values.T)
    fit = genes @ basis @ basis.T
    for done in range(CLIPPING_ROUNDS + REJECTING_ROUNDS):
        errors = (genes - fit) / spread
        sizes = np.sort(np.abs(errors), axis=1)
        typical = (sizes[:, (len(spread) - 1) // 2] + sizes[:, len(spread) // 2]) / 2
        # Where most residuals are 0, clipping at their median would leave nothing to fit.
        typical = np.where(typical > 1e-9 * sizes[:, -1], typical, sizes.mean(axis=1))
        limit = (CLIPPED_BEYOND * MAD_TO_DEVIATION * typical)[:, None]
        if done >= CLIPPING_ROUNDS:  # a clipped value still drags a small batch along
            limit = np.clip(2 * limit - np.abs(errors), 0.0, limit)
        fit += (np.clip(errors, -limit, limit) * spread) @ basis @ basis.T
    return ((genes - fit) / spread).T


def _robustly_standardised(values: np.ndarray) -> np.ndarray:
    """Centre and scale each column by the mean and the deviation of its clipped values."""
    offsets = values - median_of_seen(values, 0)
    limit = CLIPPED_BEYOND * MAD_TO_DEVIATION * median_of_seen(np.abs(offsets), 0)
    limit = np.where(limit > 0, limit, np.inf)  # where most values are tied
    clipped = np.clip(offsets, -limit, limit)
    spread = clipped.std(axis=0, ddof=1)
    return (offsets - clipped.mean(axis=0)) / np.where(spread > 0, spread, 1.0)


def _cells(values: np.ndarray, design: Design) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Yield each cell's rows that are not set aside, what the covariates leave of their values, and their scores."""
    for rows, covariates in zip(design.split_cells(np.arange(len(values))), design.cell_covariates):
        is_used = ~design.is_set_aside[rows]
        left = values[rows[is_used]]
        if covariates.shape[1] > 1:
            left = residuals(standardise(left), covariates[is_used]).round(TIE_DIGITS)
        yield rows[is_used], left, normal_scores(left) * np.sqrt((len(rows) - 1) / (len(left) - 1))


def cell_scores(values: np.ndarray, design: Design) -> np.ndarray:
    """Return samples × genes: the normal scores within each cell, of what its covariates leave.

    A sample that is set aside scores 0 in every gene, and so adds nothing to any correlation.
    """
    scores = np.zeros(values.shape)
    for rows, _, cell in _cells(values, design):
        scores[rows] = cell
    return scores


def _tied_at_the_ends(keys: np.ndarray, ranked: np.ndarray) -> np.ndarray:
    """Give one key to all samples that share a gene's lowest value, and likewise its highest.

    With a key for each cell, the order on a floor would tell the groups apart. The shuffled groups would then gain
    correlations that the observed ones lack, and p would be too large.
    """
    on_floor, on_ceiling = ranked == ranked.min(axis=0), ranked == ranked.max(axis=0)
    keys = np.where(on_floor, keys.min(axis=0, where=on_floor, initial=np.inf), keys)
    return np.where(on_ceiling, keys.max(axis=0, where=on_ceiling, initial=-np.inf), keys)


def scores_and_keys(values: np.ndarray, design: Design) -> tuple[np.ndarray, np.ndarray]:
    """Return `cell_scores`, and keys that put each gene's samples in one order across the cells.

    By the scores alone, equal groups would alternate perfectly, shuffling would change too little, and p would be too
    small. The standardised values say how the groups fall between each other, and keep the order within each.
    """
    scores, keys, ranked = (np.zeros(values.shape) for _ in range(3))
    for rows, left, cell in _cells(values, design):
        scores[rows], ranked[rows] = cell, left
        keys[rows] = cell + _robustly_standardised(left)
    for cells in design.cells_by_stratum:
        in_stratum = np.isin(design.cells, cells) & ~design.is_set_aside
        keys[in_stratum] = _tied_at_the_ends(keys[in_stratum], ranked[in_stratum])
    return scores, keys


def median_of_seen(values: np.ndarray, axis: int) -> np.ndarray:
    """Return the medians without the gaps, keeping the axis. It is NaN, without a warning, where all are gaps.

    Sorting is several times as fast as NumPy's own median, also where there is no gap.
    """
    ascending = np.sort(values, axis=axis)
    count = np.count_nonzero(~np.isnan(values), axis=axis, keepdims=True)
    return (np.take_along_axis(ascending, (count - 1) // 2, axis) + np.take_along_axis(ascending, count // 2, axis)) / 2


def robust_deviation(values: np.ndarray) -> float:
    """Estimate the standard deviation of these numbers from their median distance to their median."""
    return float(MAD_TO_DEVIATION * np.median(np.abs(values - np.median(values))))


def gaps_at_median(values: np.ndarray, design: Design) -> np.ndarray:
    """Copy samples × genes, with each gap at its cell's median."""
    whole = values.astype(float)
    for cell in design.split_cells(whole):
        gappy = np.isnan(cell).any(axis=0)
        cell[:, gappy] = np.where(np.isnan(cell[:, gappy]), median_of_seen(cell[:, gappy], 0), cell[:, gappy])
    return whole


def variance_within_cells(values: np.ndarray, design: Design) -> np.ndarray:
    """Return each column's pooled variance, without its gaps, and rounded so that no order of the samples shows."""
    squares = sum(np.nanvar(cell, axis=0, dtype=float) * len(cell) for cell in design.split_cells(values))
    return np.asarray(squares / np.float64(len(values)), np.float32)
