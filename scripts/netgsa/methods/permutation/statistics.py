"""The statistics of many sets under many labellings. A gene's scores serve every set that holds it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from netgsa.methods.permutation import kernel
from netgsa.methods.permutation.lanes import aligned_zeros
from netgsa.methods.permutation.ranking import Ranking
from netgsa.methods.permutation.records import Scores
from netgsa.networks.moments import partial_correlations


class Observed(NamedTuple):
    """A set under the observed labelling. Pairs are in the order of the lower triangle."""

    statistics: np.ndarray
    partial: np.ndarray  # each pair's z(D)²
    plain: np.ndarray  # each pair's z(C)²
    genes: np.ndarray  # each gene's sum of both


class _Network(NamedTuple):
    """A set as the kernel takes it."""

    starts: np.ndarray  # of its genes' scores, padded to whole tiles
    row_ends: np.ndarray  # these three hold Ω by rows
    columns: np.ndarray
    entries: np.ndarray
    links: np.ndarray  # ρ, in the order of the lower triangle


def _network(starts: np.ndarray, precision: np.ndarray) -> _Network:
    rows, columns = np.nonzero(precision)
    return _Network(
        starts,
        np.searchsorted(rows, np.arange(len(precision) + 1)),
        columns.astype(np.uint32),
        precision[rows, columns].astype(np.float32),
        partial_correlations(precision)[np.tri(len(precision), k=-1, dtype=bool)].astype(np.float32),
    )


def _finished(rows: np.ndarray) -> np.ndarray:
    """Take the logarithm of the soft maximum, which the kernel leaves undone. Statistics are on the second axis."""
    rows[:, kernel.SOFT_MAXIMUM] = rows[:, kernel.LARGEST_PARTIAL] / 2 + np.log(rows[:, kernel.SOFT_MAXIMUM])
    return rows


class Batch:
    """Sets whose genes' scores fit in memory together."""

    def __init__(self, data: Scores, members: list[np.ndarray], precisions: list[np.ndarray]) -> None:
        self._design = data.design
        self._ranking = ranking = Ranking(data, members)
        self._networks = [_network(ranking.starts(genes), precision) for genes, precision in zip(members, precisions)]
        width = max(len(network.starts) for network in self._networks)
        square, half_way = aligned_zeros(2, width * width)
        self._plain, self._partial = aligned_zeros(2, len(ranking.bounds) - 1, width * width // 2)
        self._gene_sums = aligned_zeros(width)
        self._room = square, half_way, self._plain, self._partial, self._gene_sums

    def _compute(self, network: _Network, contrast: np.ndarray, out: np.ndarray) -> None:
        kernel.set_statistics(self._ranking.scores, self._ranking.bounds, contrast, tuple(network), self._room, out)

    def observed(self) -> list[Observed]:
        """Compute each set's statistics, and those of its pairs and genes, under the observed labelling."""
        contrast = self._design.contrast().astype(np.float32)
        self._ranking.rank(self._design.cells[None])
        found = []
        for network in self._networks:
            out = aligned_zeros(1, kernel.N_ROWS)
            self._compute(network, contrast, out)
            n_genes, n_pairs = len(network.row_ends) - 1, len(network.links)
            parts = _finished(out)[0], self._partial[0, :n_pairs], self._plain[0, :n_pairs], self._gene_sums[:n_genes]
            found.append(Observed(*(lanes[:, 0].copy() for lanes in parts)))
        return found

    def random(self, blocks: Iterable[np.ndarray], out: np.ndarray) -> None:
        """Fill sets × N_ROWS × labellings, for these blocks of random labellings."""
        contrast = self._design.contrast(observed=False).astype(np.float32)
        rows = aligned_zeros(len(self._networks), kernel.N_ROWS)
        for done, count in self._ranking.rank_in_turn(blocks):
            for network, set_rows in zip(self._networks, rows):
                self._compute(network, contrast, set_rows)
            out[:, :, done : done + count] = _finished(rows)[:, :, :count]
