"""The statistics of many sets under many labellings. A gene's scores serve every set that holds it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from netgsa.methods.permutation import kernel
from netgsa.methods.permutation.lanes import LANES, TILE, aligned_zeros
from netgsa.methods.permutation.records import Scores
from netgsa.methods.permutation.scores import ranked_again, score_table
from netgsa.networks.glasso import ConvergenceError, precision_by_bic
from netgsa.networks.ranks import partial_correlations


def pooled_precisions(data: Scores, sets: list[np.ndarray], full_path: bool = False) -> Iterator[np.ndarray]:
    """Fit Ω to each set's scores as the test sees them: with ties broken, and in all draws of the data.

    Ω magnifies any noise that it was not fitted to, and the observed groups then look unusual. Fitted to tied scores,
    it had two in five tight null sets rejected, with 3 of 10 samples on a floor; fitted to one draw, one in ten.
    It is empty where the solver did not converge.
    """
    design, table = data.design, score_table(data.design)
    genes = np.unique(np.concatenate([np.empty(0, int), *sets]))
    to_unit_variance = np.sqrt(design.cell_sizes[design.cells] - 1)
    draws = [ranked_again(orders, design.cells, table).astype(np.float32) for orders in data.orders_by_draw(genes)]
    for members in sets:
        scores = np.hstack([draw[np.searchsorted(genes, members)] * to_unit_variance for draw in draws])
        try:
            yield precision_by_bic(scores.T, full_path, n_draws=len(draws))
        except ConvergenceError:
            yield np.empty((0, 0))


def packed(precision: np.ndarray) -> np.ndarray:
    """Keep the lower triangle, in the precision that the kernel works in."""
    return precision[np.tri(len(precision), dtype=bool)].astype(np.float32)


def unpacked(triangle: np.ndarray) -> np.ndarray:
    """Restore the symmetric matrix that `packed` took."""
    lower = np.tri(math.isqrt(2 * len(triangle)), dtype=bool)
    precision = np.empty(lower.shape)
    precision[lower] = precision.T[lower] = triangle
    return precision


def nests(members: list[np.ndarray]) -> list[list[int]]:
    """Group the sets' positions. Each group starts with a set that holds all genes of the others.

    In Reactome most sets lie within another, and can take their correlations from it.
    """
    genes = [set(set_genes.tolist()) for set_genes in members]
    nest_of: dict[int, list[int]] = {}
    outer_sets_with = defaultdict[int, list[int]](list)
    for position in sorted(range(len(members)), key=lambda position: -len(genes[position])):
        holders = (outer for outer in outer_sets_with[members[position][0]] if genes[position] <= genes[outer])
        outer = next(holders, position)
        nest_of.setdefault(outer, []).append(position)
        if outer == position:
            for gene in genes[position]:
                outer_sets_with[gene].append(position)
    return list(nest_of.values())


def _in_whole_tiles(numbers: np.ndarray) -> np.ndarray:
    """Repeat the last number until the last tile is full."""
    return np.pad(numbers, (0, -len(numbers) % TILE), mode="edge").astype(np.int64)


class Ranking:
    """`scores` has a row for each gene, in which the samples stand by cell. `bounds` are where the cells start."""

    def __init__(self, data: Scores, members: list[np.ndarray]) -> None:
        self.genes = np.unique(np.concatenate(members))
        self._orders = data.orders[self.genes]
        self._table = score_table(data.design)
        self._values = self._table.values.astype(np.float32)
        self._stride = len(data.rows) | 1  # with a power of two, all genes would compete for the same cache lines
        self.scores = aligned_zeros(len(self.genes), self._stride).reshape(len(self.genes), -1)
        self.bounds = self._table.bounds

    def starts(self, genes: np.ndarray) -> np.ndarray:
        """Return where these genes' scores start, in whole tiles."""
        return _in_whole_tiles(self._stride * np.searchsorted(self.genes, genes))

    def rank(self, labellings: np.ndarray, orders: np.ndarray | None = None) -> None:
        """Fill `scores` for up to LANES labellings; fewer are repeated. `orders` take the place of the genes' own."""
        orders = self._orders if orders is None else orders
        labellings = self._table.slots(labellings)[np.arange(LANES) % len(labellings)]
        lanes = np.arange(LANES)[:, None]
        places = np.empty(labellings.shape, np.uint32)
        places[lanes, np.argsort(labellings, axis=1, kind="stable")] = np.arange(len(labellings.T))

        def by_lane(numbers: np.ndarray) -> np.ndarray:
            return np.ascontiguousarray((numbers.astype(np.uint32) * LANES + lanes).T, np.uint32)

        counters = np.empty(len(self.bounds) * LANES, np.uint32)
        kernel.rank_again(
            orders, by_lane(labellings), by_lane(places), self.bounds, self._values, counters, self.scores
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


class Observed(NamedTuple):
    """A set under the observed labelling. Pairs are in the order of the lower triangle."""

    statistics: np.ndarray
    partial: np.ndarray  # each pair's z(D)²
    plain: np.ndarray  # each pair's z(C)²
    genes: np.ndarray  # each gene's sum of both


class _Network(NamedTuple):
    """A set as the kernel takes it."""

    places: np.ndarray  # of its genes among those of its nest's outer set, in whole tiles
    row_ends: np.ndarray  # these three hold Ω by rows
    columns: np.ndarray
    entries: np.ndarray
    links: np.ndarray  # ρ, in the order of the lower triangle


def _network(genes: np.ndarray, outer_genes: np.ndarray, precision: np.ndarray) -> _Network:
    rows, columns = np.nonzero(precision)
    return _Network(
        _in_whole_tiles((genes[:, None] == outer_genes).argmax(axis=1)),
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
        self._data, self._design = data, data.design
        self._ranking = ranking = Ranking(data, members)
        self._nests = [(ranking.starts(members[nest[0]]), nest) for nest in nests(members)]
        self._networks = {
            position: _network(members[position], members[nest[0]], precisions[position])
            for _, nest in self._nests
            for position in nest
        }
        width = max(len(starts) for starts, _ in self._nests)
        self._correlations = aligned_zeros(len(ranking.bounds) - 1, width * width)
        square, half_way = aligned_zeros(2, width * width)
        self._plain, self._partial = aligned_zeros(2, len(ranking.bounds) - 1, width * width // 2)
        self._gene_sums = aligned_zeros(width)
        self._room = square, half_way, self._plain, self._partial, self._gene_sums

    def _compute(self, contrast: np.ndarray, rows: np.ndarray) -> Iterator[int]:
        """Fill sets × N_ROWS × LANES. Yield each set's position while its pairs and genes are still in the room."""
        for starts, nest in self._nests:
            kernel.cell_correlations(self._ranking.scores, starts, self._ranking.bounds, self._correlations)
            for position in nest:
                network = tuple(self._networks[position])
                kernel.set_statistics(self._correlations, len(starts), contrast, network, self._room, rows[position])
                yield position

    def observed(self) -> list[Observed]:
        """Compute each set's statistics, and those of its pairs and genes, under the observed labelling.

        Where the data hold random draws, each statistic is its median over several, so that no one draw decides.
        """
        by_draw = [self._observed_in(orders) for orders in self._data.orders_by_draw(self._ranking.genes)]
        return [Observed(*(np.median(parts, axis=0) for parts in zip(*draws))) for draws in zip(*by_draw)]

    def unrepaired(self) -> np.ndarray:
        """Return versions × sets × N_ROWS: the observed statistics without each unequal repair."""
        orders = (self._data.orders_in(base, self._ranking.genes) for base in self._data.unrepaired)
        statistics = [[observed.statistics for observed in self._observed_in(version)] for version in orders]
        return np.reshape(statistics, (-1, len(self._networks), kernel.N_ROWS))

    def _observed_in(self, orders: np.ndarray) -> list[Observed]:
        contrast = self._design.contrast().astype(np.float32)
        self._ranking.rank(self._design.cells[None], orders)
        rows = aligned_zeros(len(self._networks), kernel.N_ROWS)
        details = {}
        for position in self._compute(contrast, rows):
            network = self._networks[position]
            n_genes, n_pairs = len(network.row_ends) - 1, len(network.links)
            parts = self._partial[0, :n_pairs], self._plain[0, :n_pairs], self._gene_sums[:n_genes]
            details[position] = [lanes[:, 0].copy() for lanes in parts]
        return [Observed(lanes[:, 0], *details[position]) for position, lanes in enumerate(_finished(rows))]

    def random(self, blocks: Iterable[np.ndarray], out: np.ndarray) -> None:
        """Fill sets × N_ROWS × labellings, for these blocks of random labellings."""
        contrast = self._design.contrast(observed=False).astype(np.float32)
        rows = aligned_zeros(len(self._networks), kernel.N_ROWS)
        for done, count in self._ranking.rank_in_turn(blocks):
            list(self._compute(contrast, rows))
            out[:, :, done : done + count] = _finished(rows)[:, :, :count]
