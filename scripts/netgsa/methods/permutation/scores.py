"""From a study to the normal scores that the permutation test takes, under the observed labelling and random ones."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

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
from netgsa.runtime.chunks import data_stream, name_hash, stream
from netgsa.study import FEWEST_IN_POOL, MOST_IN_POOL, REFERENCE_GENES, Study

BLOCK = 208  # the labellings that one stream gives: whole rows of lanes, and enough for the first look

MOST_SCANNED = 20_000
_VALUES_AT_ONCE = 2**20


def random_labellings(design: Design, seed: int, stage: int, start: int, stop: int) -> Iterator[np.ndarray]:
    """Yield the labellings numbered from `start` to before `stop`, in blocks. Any job can draw any of them."""
    for block in range(start // BLOCK, -(-stop // BLOCK)):
        drawn = design.draw(stream(seed, "labels", stage, block), BLOCK)
        yield drawn[max(0, start - block * BLOCK) : stop - block * BLOCK]


class ScoreTable(NamedTuple):
    """The normal scores that any labelling deals out."""

    values: np.ndarray  # each cell's in ascending order, scaled to length 1; then a 0 for each sample that is set aside
    bounds: np.ndarray  # where each cell's start, and the zeros
    is_set_aside: np.ndarray

    def slots(self, labellings: np.ndarray) -> np.ndarray:
        """Give the samples that are set aside a last cell of their own, where they add to no correlation."""
        return np.where(self.is_set_aside, len(self.bounds) - 1, labellings).astype(np.uint16)


def score_table(design: Design) -> ScoreTable:
    """Make the design's table."""
    sizes = list(map(len, design.used_by_cell))
    tables = [special.ndtri(rank_probabilities(np.arange(1, n + 1), n)) for n in sizes]
    values = [*(table / np.linalg.norm(table) for table in tables), np.zeros(len(design.set_aside))]
    return ScoreTable(np.concatenate(values), np.cumsum([0, *sizes]), design.is_set_aside)


def ranked_again(orders: np.ndarray, labelling: np.ndarray, table: ScoreTable) -> np.ndarray:
    """Return genes × samples: the scores within the cells of this labelling, with ties broken."""
    by_cell = np.argsort(table.slots(labelling)[orders], axis=1, kind="stable")
    scores = np.empty(orders.shape)
    np.put_along_axis(scores, np.take_along_axis(orders, by_cell, axis=1), table.values[None], axis=1)
    return scores


def scores_of(study: Study, genes: np.ndarray) -> np.ndarray:
    """Return the base scores of these genes, as samples × genes in the study's order."""
    return cell_scores(study.values[:, genes], study.design)


def sample_orders(keys: np.ndarray, genes: list[str]) -> np.ndarray:
    """Put the samples of each row of genes × samples in ascending order, with ties broken at random."""
    keys = keys.round(TIE_DIGITS)
    orders = np.argsort(keys, axis=1).astype(np.uint16)
    for row in np.flatnonzero((np.diff(np.take_along_axis(keys, orders, axis=1), axis=1) == 0).any(axis=1)):
        orders[row] = np.lexsort((data_stream("ties", genes[row].upper()).random(keys.shape[1]), keys[row]))
    return orders


def _orders(keys: np.ndarray, genes: list[str], design: Design) -> np.ndarray:
    orders = sample_orders(keys, genes)
    return interleaved(orders, design) if design.pair else orders


def _first_by_hash(study: Study, genes: Iterable[int], count: int) -> np.ndarray:
    return np.array(sorted(genes, key=lambda gene: name_hash(study.genes[gene]))[:count], int)


def gene_pool(study: Study) -> np.ndarray:
    """Choose the genes that random sets are drawn from. There are none where too few were measured."""
    pool = np.sort(_first_by_hash(study, np.union1d(np.concatenate(study.members), study.top_up), MOST_IN_POOL))
    return pool if len(pool) >= FEWEST_IN_POOL else pool[:0]


def reference_genes(study: Study, count: int = REFERENCE_GENES) -> np.ndarray:
    """Choose the genes that stand for the whole network. The study holds them, whatever its sets."""
    return _first_by_hash(study, range(len(study.genes)), count)


def sample_order(study: Study) -> np.ndarray:
    """Return the order in which the tests take the samples. Their values decide it, so their names cannot matter."""
    if len(study.sample_order):
        return study.sample_order
    return study.design.order_by_content(study.values)


def scanned_genes(study: Study) -> np.ndarray:
    """Choose the usable genes whose part in the change is tested: all, or the most variable."""
    if len(study.usable_genes) <= MOST_SCANNED:
        return np.arange(len(study.usable_genes))
    variances = np.concatenate([variance_within_cells(part, study.design) for part in study.usable_values])
    return np.sort(np.argsort(-variances, kind="stable")[:MOST_SCANNED])


def scores_of_versions(versions: np.ndarray, genes: np.ndarray, rows: np.ndarray, design: Design) -> np.ndarray:
    """Return versions × genes × samples of base scores, for these genes and rows of versions × samples × genes."""
    scores = np.empty((len(versions), len(genes), len(rows)), np.float32)
    for scored, values in zip(scores, versions):
        scored[:] = cell_scores(values.take(genes, axis=1)[rows].astype(float), design).T
    return scores


def base_scores(study: Study) -> Scores:
    """Score each gene within each cell, and put its samples in order."""
    rows = sample_order(study)
    design = study.design.reordered(rows)
    base, keys = scores_and_keys(study.values[rows], design)
    redrawn = scores_of_versions(study.redrawn, np.arange(len(study.genes)), rows, design)
    unrepaired = scores_of_versions(study.unrepaired, np.arange(len(study.genes)), rows, design)
    orders = _orders(keys.T, study.genes, design)
    return Scores(
        np.ascontiguousarray(base.T), orders, design, rows, study.members, gene_pool(study), redrawn, unrepaired
    )


def usable_scores(study: Study, scores: Scores, genes: np.ndarray, with_orders: bool = True) -> Scores:
    """Return the scores of these positions in `study.usable_genes`, whether the genes are in a set or not."""
    base = np.empty((len(genes), len(study.samples)), np.float32)
    orders = np.empty(base.shape, np.uint16)
    is_tested = genes < len(study.genes)
    base[is_tested], orders[is_tested] = scores.base[genes[is_tested]], scores.orders[genes[is_tested]]
    others = np.flatnonzero(~is_tested)
    step = _VALUES_AT_ONCE // len(study.samples)
    for start in range(0, len(others), step):
        block = others[start : start + step]
        columns = genes[block] - len(study.genes)
        values = gaps_at_median(study.others.values[:, columns], study.design)[scores.rows]
        if with_orders:
            scored, keys = scores_and_keys(values, scores.design)
            orders[block] = _orders(keys.T, [study.others.names[column] for column in columns], scores.design)
        else:
            scored = cell_scores(values, scores.design)
        base[block] = scored.T
    return Scores(base, orders, scores.design, scores.rows, [], genes[:0])
