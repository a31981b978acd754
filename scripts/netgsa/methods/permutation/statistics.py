"""The statistics of many sets under many labellings. A gene's scores serve every set that holds it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from netgsa.methods.permutation import kernel
from netgsa.methods.permutation.labellings import score_table
from netgsa.methods.permutation.lanes import LANES, aligned_zeros
from netgsa.methods.permutation.products import TILE
from netgsa.methods.permutation.records import Scores
from netgsa.networks.moments import partial_correlations


class Observed(NamedTuple):
    """Under the observed labelling. Pairs are in the order of the lower triangle."""

    statistics: np.ndarray
    partial: np.ndarray  # each pair's z(D)²
    plain: np.ndarray  # each pair's z(C)²
    genes: np.ndarray  # each gene's sum of both


def _network(starts: np.ndarray, precision: np.ndarray) -> tuple[np.ndarray, ...]:
    """A set as the kernel takes it: where its genes' scores start, Ω by rows, and ρ."""
    rows, columns = np.nonzero(precision)
    return (
        np.append(starts, [starts[-1]] * (-len(starts) % TILE)).astype(np.int64),
        np.searchsorted(rows, np.arange(len(precision) + 1)),
        columns.astype(np.uint32),
        precision[rows, columns].astype(np.float32),
        partial_correlations(precision)[np.tri(len(precision), k=-1, dtype=bool)].astype(np.float32),
    )


def _finished(rows: np.ndarray) -> np.ndarray:
    """The kernel leaves the logarithm of the soft maximum to be taken. Statistics are on the second axis."""
    rows[:, kernel.SOFT_MAXIMUM] = rows[:, kernel.LARGEST_PARTIAL] / 2 + np.log(rows[:, kernel.SOFT_MAXIMUM])
    return rows


class Batch:
    """Sets whose genes' scores fit in memory together."""

    def __init__(self, data: Scores, members: list[np.ndarray], precisions: list[np.ndarray]) -> None:
        self._design = design = data.design
        genes = np.unique(np.concatenate(members))
        stride = len(design.labels) | 1  # with a power of two, all genes would compete for the same cache lines
        self._orders, self._scores = data.orders[genes], aligned_zeros(len(genes), stride).reshape(len(genes), -1)
        self._networks = [_network(stride * np.searchsorted(genes, own), p) for own, p in zip(members, precisions)]
        self._table, self._bounds = score_table(design).astype(np.float32), np.append(0, np.cumsum(design.sizes))
        width = max(len(network[0]) for network in self._networks)
        squares, pairs = aligned_zeros(2, width * width), aligned_zeros(2, len(design.groups), width * width // 2)
        self._room = *squares, *pairs, aligned_zeros(width)

    def _rank(self, labellings: np.ndarray) -> None:
        labellings, lanes = np.resize(labellings, (LANES, labellings.shape[1])), np.arange(LANES)[:, None]
        slots = np.empty_like(labellings)
        slots[lanes, np.argsort(labellings.astype(np.uint16), axis=1, kind="stable")] = np.arange(slots.shape[1])
        labels, slots = (np.ascontiguousarray((own * LANES + lanes).T, np.uint32) for own in (labellings, slots))
        counters = np.empty(len(self._design.groups) * LANES, np.uint32)
        kernel.rank_again(self._orders, labels, slots, self._bounds, self._table, counters, self._scores)

    def observed(self) -> list[Observed]:
        contrast, found = self._design.contrast().astype(np.float32), []
        self._rank(self._design.labels[None])
        for network in self._networks:
            out, size, n_pairs = aligned_zeros(1, kernel.N_ROWS), len(network[1]) - 1, len(network[-1])
            kernel.set_statistics(self._scores, self._bounds, contrast, network, self._room, out)
            plain, partial, genes = self._room[2][0, :n_pairs], self._room[3][0, :n_pairs], self._room[4][:size]
            found.append(Observed(*(own[:, 0].copy() for own in (_finished(out)[0], partial, plain, genes))))
        return found

    def random(self, blocks: Iterable[np.ndarray], out: np.ndarray) -> None:
        """Fill sets × N_ROWS × labellings."""
        contrast, done = self._design.contrast(observed=False).astype(np.float32), 0
        rows = aligned_zeros(len(self._networks), kernel.N_ROWS)
        for block in blocks:
            for start in range(0, len(block), LANES):
                self._rank(labellings := block[start : start + LANES])
                for network, own in zip(self._networks, rows):
                    kernel.set_statistics(self._scores, self._bounds, contrast, network, self._room, own)
                out[:, :, done : done + len(labellings)] = _finished(rows)[:, :, : len(labellings)]
                done += len(labellings)
