"""From a study to the normal scores that the permutation test takes."""

import numpy as np
from scipy import special

from netgsa.design import Design
from netgsa.methods.permutation.interleaving import interleaved
from netgsa.methods.permutation.records import Scores
from netgsa.networks.moments import rank_probabilities, standardise
from netgsa.runtime.streams import stream
from netgsa.settings import Settings
from netgsa.study import FEWEST_IN_POOL, MOST_IN_POOL, Study

TIE_DIGITS = 9  # values that differ only by rounding are ties
CLIPPING_ROUNDS, REJECTING_ROUNDS = 20, 10
CLIPPED_BEYOND = 3.0  # robust standard deviations; at twice that, a residual loses all its pull
FLOOR_IN_PAIRS = 0.1  # the share of a cell's samples on its lowest value, from which their ties are broken first
_MAD_TO_DEVIATION = 1.4826


def _mean_ranks(values: np.ndarray) -> np.ndarray:
    """Rank each column from 1. (SciPy's function takes a second to load, in every check and many jobs.)"""
    order = np.argsort(values.T, axis=1)
    is_step = np.diff(np.take_along_axis(values.T, order, axis=1), axis=1) != 0
    places = np.arange(1.0, len(values) + 1)
    starts = np.where(np.pad(is_step, ((0, 0), (1, 0)), constant_values=True), places, 0.0)
    ends = np.where(np.pad(is_step, ((0, 0), (0, 1)), constant_values=True), places, np.inf)
    first_of_tie = np.maximum.accumulate(starts, axis=1)
    last_of_tie = np.minimum.accumulate(ends[:, ::-1], axis=1)[:, ::-1]
    ranks = np.empty(order.shape)
    np.put_along_axis(ranks, order, (first_of_tie + last_of_tie) / 2, axis=1)
    return ranks.T


def normal_scores(values: np.ndarray) -> np.ndarray:
    """Replace each column by the normal quantiles of its ranks, scaled to variance 1. Ties take their mean rank."""
    return standardise(special.ndtri(rank_probabilities(_mean_ranks(values), len(values))))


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
        limit = (CLIPPED_BEYOND * _MAD_TO_DEVIATION * typical)[:, None]
        if done >= CLIPPING_ROUNDS:  # a clipped value still drags a small batch along
            limit = np.clip(2 * limit - np.abs(errors), 0.0, limit)
        fit += (np.clip(errors, -limit, limit) * spread) @ basis @ basis.T
    return ((genes - fit) / spread).T


def cell_scores(values: np.ndarray, design: Design) -> np.ndarray:
    """Return samples × genes: the normal scores within each cell, of what its covariates leave.

    A sample that is set aside scores 0 in every gene, and so adds nothing to any correlation.
    """
    scores = np.zeros(values.shape)
    for rows, covariates in zip(design.split_cells(np.arange(len(values))), design.cell_covariates):
        is_used = ~design.is_set_aside[rows]
        left = values[rows[is_used]]
        if covariates.shape[1] > 1:
            left = residuals(standardise(left), covariates[is_used]).round(TIE_DIGITS)
        scores[rows[is_used]] = normal_scores(left) * np.sqrt((len(rows) - 1) / (len(left) - 1))
    return scores


def _without_ties(values: np.ndarray, design: Design, rows: np.ndarray, gene: str, seed: int) -> np.ndarray:
    """Replace one gene by its normal scores in each cell, with ties broken at random."""
    chance = np.empty(len(rows))
    chance[rows] = stream(seed, "floor ties", gene.upper()).random(len(rows))
    places = np.argsort(np.lexsort((chance, values, design.cells)))
    ranks = places - (np.cumsum(design.cell_sizes) - design.cell_sizes)[design.cells] + 1
    return special.ndtri(rank_probabilities(ranks, design.cell_sizes[design.cells]))


def _needs_ties_broken(study: Study, genes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Tell which genes have a floor that would mislead the test if its samples kept one score."""
    design = study.design
    needed = np.zeros(len(genes), bool)
    if design.cell_covariates[0].shape[1] > 1:  # a covariate would order the samples on it, in every gene alike
        needed |= np.isin(genes, study.levelling.genes)
    if design.pair:  # with shared scores, 13% of tight null sets were rejected
        for cell in design.split_cells(values):
            needed |= (cell == cell.min(axis=0)).sum(axis=0) > max(1, FLOOR_IN_PAIRS * len(cell))
    return needed


def scores_of(study: Study, genes: np.ndarray, seed: int) -> np.ndarray:
    """Return the base scores of these genes, as samples × genes in the study's order."""
    design = study.design
    values = study.levelled_values(genes)
    if columns := np.flatnonzero(_needs_ties_broken(study, genes, values)).tolist():
        rows = design.order_by_content(study.values)
        for column in columns:
            values[:, column] = _without_ties(values[:, column], design, rows, study.genes[genes[column]], seed)
    return cell_scores(values, design)


def sample_orders(base: np.ndarray, genes: list[str], seed: int) -> np.ndarray:
    """Put the samples of each row of genes × samples in ascending order, with ties broken at random."""
    orders = np.empty(base.shape, np.uint16)
    for order, scores, gene in zip(orders, base.round(TIE_DIGITS), genes):
        order[:] = np.lexsort((stream(seed, "ties", gene.upper()).random(len(scores)), scores))
    return orders


def gene_pool(study: Study, seed: int) -> np.ndarray:
    """Choose the genes that random sets are drawn from. There are none where too few were measured."""
    pool = np.union1d(np.concatenate(study.members), study.top_up)
    if len(pool) > MOST_IN_POOL:
        return np.sort(stream(seed, "pool").choice(pool, MOST_IN_POOL, replace=False))
    return pool if len(pool) >= FEWEST_IN_POOL else pool[:0]


def base_scores(study: Study, seed: int) -> Scores:
    """Score each gene within each cell, and put its samples in order."""
    base = scores_of(study, np.arange(len(study.genes)), seed)
    rows = study.design.order_by_content(base[:, : study.n_set_genes].round(TIE_DIGITS), whole_persons=True)
    base = np.ascontiguousarray(base[rows].T)
    orders = sample_orders(base, study.genes, seed)
    design = study.design.reordered(rows)
    if design.pair:
        orders = interleaved(orders, design, seed)
    return Scores(base, orders, design, rows, study.members, gene_pool(study, seed))


def score(study: Study, settings: Settings) -> Scores:
    """Make the scores that all our tests take."""
    return base_scores(study, settings.seed)
