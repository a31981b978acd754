"""From a study to the normal scores that the permutation test takes."""

import numpy as np
from scipy import special, stats

from netgsa.design import Design
from netgsa.methods.permutation.records import Scores
from netgsa.networks.moments import standardise
from netgsa.runtime.streams import stream
from netgsa.study import FEWEST_IN_POOL, MOST_IN_POOL, Study

_TIE_DIGITS = 9  # values that differ only by rounding are ties


def normal_scores(values: np.ndarray) -> np.ndarray:
    """Replace each column by the normal quantiles of its ranks, scaled to variance 1. Ties take their mean rank."""
    ranks = stats.rankdata(values, axis=0)
    return standardise(special.ndtri((ranks - 0.375) / (len(values) + 0.25)))


def residuals(values: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return what the covariates leave, with every sample's variance made equal again."""
    if columns.shape[1] == 1:
        return values
    basis = np.linalg.svd(columns, full_matrices=False)[0][:, : np.linalg.matrix_rank(columns)]
    values = standardise(values)
    left = (values - basis @ (basis.T @ values)) / np.sqrt(1.0 - np.square(basis).sum(axis=1, keepdims=True))
    return left.round(_TIE_DIGITS)


def _order_by_content(base: np.ndarray, design: Design) -> np.ndarray:
    """Order the rows by group, then by their scores. A person's samples move together."""
    keys = base[:, :50].round(_TIE_DIGITS).T[::-1]
    if not design.pair:
        return np.lexsort([*keys, design.labels])
    persons = np.lexsort(keys[:, : design.n_units])
    return (design.n_units * np.arange(len(design.groups))[:, None] + persons).ravel()


def _pool(study: Study, seed: int) -> np.ndarray:
    pool = np.union1d(np.concatenate(study.members), study.top_up)
    if len(pool) > MOST_IN_POOL:
        return np.sort(stream(seed, "pool").choice(pool, MOST_IN_POOL, replace=False))
    return pool if len(pool) >= FEWEST_IN_POOL else pool[:0]


def base_scores(study: Study, seed: int) -> Scores:
    """Score each gene within each group, and put its samples in order, with ties broken at random."""
    design = study.design
    base = np.concatenate(list(map(normal_scores, map(residuals, design.split(study.values), design.within_groups))))
    rows = _order_by_content(base[:, : len(study.genes) - study.n_spare], design)
    base = np.ascontiguousarray(base[rows].T)
    orders = np.empty(base.shape, np.uint16)
    for order, scores, gene in zip(orders, base.round(_TIE_DIGITS), study.genes):
        order[:] = np.lexsort((stream(seed, "ties", gene.upper()).random(len(rows)), scores))
    return Scores(base, orders, design.reordered(rows), rows, study.members, _pool(study, seed))
