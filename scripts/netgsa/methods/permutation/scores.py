"""From a study to the normal scores that the permutation test takes, under the observed labelling and random ones."""

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np
from scipy import special

from netgsa.design import Design
from netgsa.methods.permutation.interleaving import interleaved
from netgsa.methods.permutation.records import Scores
from netgsa.networks.ranks import (
    TIE_DIGITS,
    cell_scores,
    gaps_at_median,
    rank_probabilities,
    scores_and_keys,
    variance_within_cells,
)
from netgsa.runtime.chunks import stream
from netgsa.settings import Settings
from netgsa.study import FEWEST_IN_POOL, MOST_IN_POOL, Study

BLOCK = 208  # the labellings that one stream gives: whole rows of lanes, and enough for the first look

REFERENCE_GENES, MOST_SCANNED = 1000, 20_000
_VALUES_AT_ONCE = 2**20


def random_labellings(design: Design, seed: int, stage: int, start: int, stop: int) -> Iterator[np.ndarray]:
    """Yield the labellings numbered from `start` to before `stop`, in blocks. Any job can draw any of them."""
    for block in range(start // BLOCK, -(-stop // BLOCK)):
        drawn = design.draw(stream(seed, "labels", stage, block), BLOCK)
        yield drawn[max(0, start - block * BLOCK) : stop - block * BLOCK]


def score_table(design: Design) -> np.ndarray:
    """Return each cell's normal scores in ascending order, scaled to length 1, one cell after another."""
    quantile = np.vectorize(NormalDist().inv_cdf)
    tables = [quantile(rank_probabilities(np.arange(1, n + 1), n)) for n in design.cell_sizes]
    return np.concatenate([table / np.linalg.norm(table) for table in tables])


def ranked_again(orders: np.ndarray, labelling: np.ndarray, table: np.ndarray) -> np.ndarray:
    """Return genes × samples: the scores within the cells of this labelling, with ties broken."""
    by_cell = np.argsort(labelling.astype(np.uint16)[orders], axis=1, kind="stable")
    scores = np.empty(orders.shape)
    np.put_along_axis(scores, np.take_along_axis(orders, by_cell, axis=1), table[None], axis=1)
    return scores


def _without_ties(values: np.ndarray, design: Design, rows: np.ndarray, gene: str, seed: int) -> np.ndarray:
    """Replace one gene by its normal scores in each cell, with ties broken at random."""
    chance = np.empty(len(rows))
    chance[rows] = stream(seed, "floor ties", gene.upper()).random(len(rows))
    places = np.argsort(np.lexsort((chance, values, design.cells)))
    ranks = places - (np.cumsum(design.cell_sizes) - design.cell_sizes)[design.cells] + 1
    return special.ndtri(rank_probabilities(ranks, design.cell_sizes[design.cells]))


def _values_to_rank(study: Study, genes: np.ndarray, seed: int, order_by: np.ndarray | None = None) -> np.ndarray:
    """Level the genes' floors, and break their ties where need be. `order_by` orders the samples for that draw."""
    design = study.design
    values = study.levelled_values(genes)
    has_floor = np.isin(genes, study.levelling.genes)
    has_covariates = design.cell_covariates[0].shape[1] > 1
    if has_covariates and has_floor.any():  # a covariate would order the samples on the floor, in every gene alike
        rows = design.order_by_content(study.values if order_by is None else order_by)
        for column in np.flatnonzero(has_floor):
            values[:, column] = _without_ties(values[:, column], design, rows, study.genes[genes[column]], seed)
    return values


def scores_of(study: Study, genes: np.ndarray, seed: int) -> np.ndarray:
    """Return the base scores of these genes, as samples × genes in the study's order."""
    return cell_scores(_values_to_rank(study, genes, seed), study.design)


def sample_orders(keys: np.ndarray, genes: list[str], seed: int) -> np.ndarray:
    """Put the samples of each row of genes × samples in ascending order, with ties broken at random."""
    keys = keys.round(TIE_DIGITS)
    orders = np.argsort(keys, axis=1).astype(np.uint16)
    for row in np.flatnonzero((np.diff(np.take_along_axis(keys, orders, axis=1), axis=1) == 0).any(axis=1)):
        orders[row] = np.lexsort((stream(seed, "ties", genes[row].upper()).random(keys.shape[1]), keys[row]))
    return orders


def _orders(keys: np.ndarray, genes: list[str], design: Design, seed: int) -> np.ndarray:
    orders = sample_orders(keys, genes, seed)
    return interleaved(orders, design, seed) if design.pair else orders


def gene_pool(study: Study, seed: int) -> np.ndarray:
    """Choose the genes that random sets are drawn from. There are none where too few were measured."""
    pool = np.union1d(np.concatenate(study.members), study.top_up)
    if len(pool) > MOST_IN_POOL:
        return np.sort(stream(seed, "pool").choice(pool, MOST_IN_POOL, replace=False))
    return pool if len(pool) >= FEWEST_IN_POOL else pool[:0]


def _gapless_others(study: Study) -> np.ndarray:
    return np.flatnonzero(~np.isnan(study.others.values).any(axis=0))


def reference_genes(study: Study, seed: int) -> np.ndarray:
    """Choose the usable genes that stand for the whole network: some of the pool, or all where there is none."""
    pool = gene_pool(study, seed)
    if not len(pool):
        pool = np.append(np.arange(len(study.genes)), len(study.genes) + _gapless_others(study))
    return np.sort(stream(seed, "factor genes").choice(pool, min(REFERENCE_GENES, len(pool)), replace=False))


def scanned_genes(study: Study, reference: np.ndarray) -> np.ndarray:
    """Choose the usable genes whose part in the change is tested: the sets', and the most variable of the others."""
    others = _gapless_others(study)
    room = max(0, MOST_SCANNED - len(study.genes))
    if len(others) > room:
        variances = variance_within_cells(study.others.values, study.design)[others]
        others = others[np.argsort(-variances, kind="stable")[:room]]
    return np.unique(np.concatenate([np.arange(len(study.genes)), len(study.genes) + others, reference]))


def base_scores(study: Study, seed: int) -> Scores:
    """Score each gene within each cell, and put its samples in order."""
    base, keys = scores_and_keys(_values_to_rank(study, np.arange(len(study.genes)), seed), study.design)
    rows = study.design.order_by_content(base[:, : study.n_set_genes].round(TIE_DIGITS), whole_persons=True)
    base = np.ascontiguousarray(base[rows].T)
    design = study.design.reordered(rows)
    orders = _orders(keys[rows].T, study.genes, design, seed)
    return Scores(base, orders, design, rows, study.members, gene_pool(study, seed))


def usable_scores(study: Study, scores: Scores, genes: np.ndarray, seed: int, with_orders: bool = True) -> Scores:
    """Return the scores of these positions in `study.usable_genes`, whether the genes are in a set or not."""
    base = np.empty((len(genes), len(study.samples)), np.float32)
    orders = np.empty(base.shape, np.uint16)
    is_tested = genes < len(study.genes)
    base[is_tested], orders[is_tested] = scores.base[genes[is_tested]], scores.orders[genes[is_tested]]
    others = np.flatnonzero(~is_tested)
    for start in range(0, len(others), step := _VALUES_AT_ONCE // len(study.samples)):
        block = others[start : start + step]
        part = study.with_other_genes(genes[block] - len(study.genes))
        part.values = gaps_at_median(part.values, study.design)
        values = _values_to_rank(part, np.arange(len(block)), seed, order_by=study.values)
        if with_orders:
            scored, keys = scores_and_keys(values, study.design)
            orders[block] = _orders(keys[scores.rows].T, part.genes, scores.design, seed)
        else:
            scored = cell_scores(values, study.design)
        base[block] = scored[scores.rows].T
    return Scores(base, orders, scores.design, scores.rows, [], genes[:0])


def score(study: Study, settings: Settings) -> Scores:
    """Make the scores that all our tests take."""
    return base_scores(study, settings.seed)
