"""Each gene's θ: the mean, over the reference genes, of its squared standardised change in correlation."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import blas

from netgsa.design import Design
from netgsa.methods.permutation.interleaving import interleaved
from netgsa.methods.permutation.records import Scores
from netgsa.methods.permutation.scores import reference_genes, scanned_genes, usable_scores
from netgsa.methods.whole_network.ranking import Ranker
from netgsa.methods.whole_network.records import Scan
from netgsa.methods.whole_network.rescaling import rescaled
from netgsa.runtime.chunks import WHOLE, Chunk
from netgsa.runtime.streams import stream
from netgsa.settings import Settings
from netgsa.study import Study

NETWORK_LABELLINGS, GENE_LABELLINGS, PARTNERS = 999, 199, 5
MANY_SAMPLES = 1000  # beyond which a matrix of samples × samples costs more than it saves
_DRAWS = 8  # of the order across the groups
_GENES_AT_ONCE = 500  # a block is the same in every chunk, so that its rounding is too


def plain_weights(design: Design, observed: bool = True) -> np.ndarray:
    """Return each cell's 1 / variance of a plain correlation."""
    return design.weights(observed) + 2.0


class Reference:
    """The reference genes under one labelling, ready to give any gene's θ."""

    def __init__(self, scores: np.ndarray, sample_weights: np.ndarray) -> None:
        """Take genes × samples, and rows × samples: the entry of H for each sample's cell."""
        self._scores, self._weights = scores, sample_weights
        self._divisor = len(scores) * len(sample_weights)
        if scores.shape[1] <= MANY_SAMPLES:
            self._gram = scores.T @ scores
            self._form = self._gram * (sample_weights.T @ sample_weights)

    def differences(self, genes: np.ndarray) -> Iterator[np.ndarray]:
        """Yield genes × reference genes for each row of H: the standardised change in correlation."""
        return ((genes * weights) @ self._scores.T for weights in self._weights)

    def change(self, genes: np.ndarray) -> np.ndarray:
        """Return θ for each row of genes × samples."""
        if genes.shape[1] > MANY_SAMPLES:
            squares = np.asarray(sum(np.vecdot(rows, rows) for rows in self.differences(genes)))
            return squares / np.float32(self._divisor)
        # The form is symmetric, so one triangle gives it in half the time.
        halves = blas.strmm(1.0, self._form.T, genes.T).T
        diagonal = np.square(genes) @ self._form.diagonal()
        return (2 * np.vecdot(halves, genes) - diagonal) / self._divisor

    def statistic(self) -> float:
        """Return the mean θ of the reference genes themselves."""
        if self._scores.shape[1] > MANY_SAMPLES:
            return float(self.change(self._scores).mean(dtype=float))
        return float(np.vecdot(self._form, self._gram).sum(dtype=float)) / self._divisor / len(self._scores)


class Labelled:
    """Some genes under the observed labelling, which has the number 0, and under random ones."""

    def __init__(self, scores: Scores, count: int, seed: int) -> None:
        design = scores.design
        self.ranker = Ranker(design)
        self.orders = self.ranker.without_aside(scores.orders)
        self._scores, self._seed = scores, seed
        self._redrawn = {0: self.orders} if design.pair else {}
        self.labellings = np.vstack([design.cells, design.draw(stream(seed, "network labellings"), count)])
        self._contrasts = [design.contrast_for(plain_weights(design, observed)) for observed in (True, False)]

    def scores(self, number: int, orders: np.ndarray | None = None) -> np.ndarray:
        """Return genes × used samples under one labelling: of these genes, or of others with these orders."""
        return self.ranker.scores(self.orders if orders is None else orders, self.labellings[number])

    def sample_weights(self, number: int) -> np.ndarray:
        """Return rows × used samples: the entry of H for each sample's cell."""
        return self._contrasts[number > 0][:, self.labellings[number, self.ranker.is_used]].astype(np.float32)

    def reference(self, number: int) -> Reference:
        """Make these genes the reference, under one labelling."""
        return Reference(self.scores(number), self.sample_weights(number))

    def _drawn_orders(self, draw: int) -> np.ndarray:
        design = self._scores.design
        if design.pair:
            return self.ranker.without_aside(interleaved(self._scores.orders, design, self._seed + draw))
        return rescaled(self.orders, design.cells[self.ranker.is_used], stream(self._seed, "rescaling", draw))

    def statistic(self, number: int) -> float:
        """Return the network's statistic under one labelling.

        The order across the groups is drawn, and a sum over all pairs of genes shows that draw's luck: with one, 7.5%
        of paired nulls with unrelated genes were rejected. So the labellings take turns among several.
        """
        draw = number % _DRAWS
        if draw not in self._redrawn:
            self._redrawn[draw] = self._drawn_orders(draw)
        return Reference(self.scores(number, self._redrawn[draw]), self.sample_weights(number)).statistic()


def _describe(
    labelled: Labelled, orders: np.ndarray, is_itself: np.ndarray, design: Design
) -> tuple[np.ndarray, np.ndarray]:
    """Find each gene's tighter group, beyond the noise that small groups have; and its most changed partners."""
    genes, reference, cells = labelled.scores(0, orders), labelled.scores(0), design.cells[labelled.ranker.is_used]
    squares = []
    for cell, weight in enumerate(plain_weights(design)):
        correlations = genes[:, cells == cell] @ reference[:, cells == cell].T
        squares.append(np.mean(np.square(correlations), axis=1, where=~is_itself) - 1 / weight)
    changes = sum(np.square(rows) for rows in labelled.reference(0).differences(genes))
    changes = np.where(is_itself, 1.0, -changes)
    count = min(PARTNERS, len(reference) - 1)
    nearest = np.argpartition(changes, count - 1, axis=1)[:, :count]
    in_order = np.argsort(np.take_along_axis(changes, nearest, axis=1), axis=1, kind="stable")
    return (design.pooling @ squares).argmax(axis=0), np.take_along_axis(nearest, in_order, axis=1)


def scan_network(study: Study, scores: Scores, settings: Settings, chunk: Chunk = WHOLE) -> Scan:
    """Take the chunk's share of the network's labellings, and of the blocks of genes."""
    design, seed = scores.design, settings.seed
    count = min(settings.permutations or NETWORK_LABELLINGS, NETWORK_LABELLINGS)
    reference = reference_genes(study, seed)
    labelled = Labelled(usable_scores(study, scores, reference, seed), count, seed)
    scanned = scanned_genes(study, reference)
    blocks = np.split(scanned, range(_GENES_AT_ONCE, len(scanned), _GENES_AT_ONCE))[chunk.number - 1 :: chunk.total]
    orders = [labelled.ranker.without_aside(usable_scores(study, scores, block, seed).orders) for block in blocks]
    genes = np.concatenate([scanned[:0], *blocks])

    changes = np.empty((1 + min(count, GENE_LABELLINGS), len(genes)), np.float32)
    numbers = np.arange(count + 1)[chunk.number - 1 :: chunk.total]
    statistics = [labelled.statistic(number) for number in numbers.tolist()]
    for number in range(len(changes) if blocks else 0):
        under = labelled.reference(number)
        changes[number] = np.concatenate([under.change(labelled.scores(number, block)) for block in orders])

    described = [
        _describe(labelled, order, block[:, None] == reference, design) for order, block in zip(orders, blocks)
    ]
    no_partners = np.empty((0, min(PARTNERS, len(reference) - 1)), int)
    return Scan(
        labellings=numbers,
        statistics=np.array(statistics),
        genes=genes,
        change=changes[0].astype(float),
        by_chance=changes[1:].mean(axis=0, dtype=float),
        largest=changes[1:].max(axis=1, initial=0.0).astype(float),
        tighter_in=np.concatenate([genes[:0], *(groups for groups, _ in described)]),
        partners=reference[np.concatenate([no_partners, *(partners for _, partners in described)])],
        n_reference=len(reference),
        scale=design.effect_scale_for(plain_weights(design)),
    )
