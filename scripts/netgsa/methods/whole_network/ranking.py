"""Many genes' scores under one labelling, without the samples that are set aside."""

import numpy as np

from netgsa.design import Design
from netgsa.methods.permutation.labellings import score_table
from netgsa.runtime.compiled import kernel


@kernel
def _rank_again(orders: np.ndarray, labelling: np.ndarray, table: np.ndarray, starts: np.ndarray) -> np.ndarray:
    scores = np.empty(orders.shape, np.float32)
    places = np.empty_like(starts)
    for gene in range(len(orders)):
        places[:] = starts
        order, row = orders[gene], scores[gene]
        for sample in order:
            cell = labelling[sample]
            row[sample] = table[places[cell]]
            places[cell] += 1
    return scores


class Ranker:
    """Ranks genes again within the cells of any labelling of one design."""

    def __init__(self, design: Design) -> None:
        self.is_used = ~design.is_set_aside
        sizes = np.bincount(design.cells[self.is_used])
        self._table = score_table(Design.of_sizes(*sizes)).astype(np.float32)
        self._starts = np.cumsum(sizes) - sizes

    def without_aside(self, orders: np.ndarray) -> np.ndarray:
        """Turn genes × samples in order into the same for the samples that are used, numbered among themselves."""
        kept = orders[self.is_used[orders]].reshape(len(orders), self.is_used.sum())
        return (np.cumsum(self.is_used) - 1).astype(np.uint16)[kept]

    def scores(self, orders: np.ndarray, labelling: np.ndarray) -> np.ndarray:
        """Return genes × used samples, with length 1 in each cell. `orders` are those of `without_aside`."""
        return _rank_again(orders, labelling[self.is_used], self._table, self._starts)
