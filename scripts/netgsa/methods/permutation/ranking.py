"""The scores of some sets' genes, ranked again under one labelling in each lane."""

from collections.abc import Iterable, Iterator

import numpy as np

from netgsa.methods.permutation import kernel
from netgsa.methods.permutation.labellings import score_table
from netgsa.methods.permutation.lanes import LANES, aligned_zeros
from netgsa.methods.permutation.products import TILE
from netgsa.methods.permutation.records import Scores


class Ranking:
    """`scores` has a row for each gene, in which the samples stand by cell. `bounds` are where the cells start."""

    def __init__(self, data: Scores, members: list[np.ndarray]) -> None:
        self._genes = np.unique(np.concatenate(members))
        self._orders = data.orders[self._genes]
        self._table = score_table(data.design).astype(np.float32)
        self._stride = len(data.rows) | 1  # with a power of two, all genes would compete for the same cache lines
        self.scores = aligned_zeros(len(self._genes), self._stride).reshape(len(self._genes), -1)
        self.bounds = np.append(0, np.cumsum(data.design.cell_sizes))

    def starts(self, genes: np.ndarray) -> np.ndarray:
        """Return where these genes' scores start. The last is repeated to fill a whole tile."""
        starts = self._stride * np.searchsorted(self._genes, genes)
        return np.pad(starts, (0, -len(starts) % TILE), mode="edge").astype(np.int64)

    def rank(self, labellings: np.ndarray) -> None:
        """Fill `scores` for up to LANES labellings. Fewer are repeated."""
        labellings = np.resize(labellings, (LANES, labellings.shape[1]))
        lanes = np.arange(LANES)[:, None]
        places = np.empty_like(labellings)
        places[lanes, np.argsort(labellings.astype(np.uint16), axis=1, kind="stable")] = np.arange(places.shape[1])

        def by_lane(numbers: np.ndarray) -> np.ndarray:
            return np.ascontiguousarray((numbers * LANES + lanes).T, np.uint32)

        counters = np.empty((len(self.bounds) - 1) * LANES, np.uint32)
        kernel.rank_again(
            self._orders, by_lane(labellings), by_lane(places), self.bounds, self._table, counters, self.scores
        )

    def rank_in_turn(self, blocks: Iterable[np.ndarray]) -> Iterator[tuple[int, int]]:
        """Rank under one row of lanes after another. Yield how many labellings came before, and how many it has."""
        done = 0
        for block in blocks:
            for start in range(0, len(block), LANES):
                labellings = block[start : start + LANES]
                self.rank(labellings)
                yield done, len(labellings)
                done += len(labellings)
