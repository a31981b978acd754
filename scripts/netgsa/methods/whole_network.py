"""The whole network, and each gene's θ: the mean, over the reference genes, of its squared change in correlation."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import special
from scipy.linalg import blas

from netgsa.design import Design
from netgsa.methods.permutation.background import measure_change
from netgsa.methods.permutation.interleaving import interleaved
from netgsa.methods.permutation.records import Z_95, Scores
from netgsa.methods.permutation.scores import (
    reference_genes,
    scanned_genes,
    score_table,
    scores_of_versions,
    usable_scores,
)
from netgsa.networks.ranks import rank_probabilities
from netgsa.runtime.chunks import WHOLE, Chunk, stream
from netgsa.runtime.compiled import kernel
from netgsa.settings import Settings
from netgsa.study import REFERENCE_GENES, Study

_ROUNDING = 1e-5  # relative: a labelling that repeats the observed one ties with it

NETWORK_LABELLINGS, GENE_LABELLINGS, PARTNERS = 999, 199, 5
MANY_SAMPLES = 1000  # beyond which a matrix of samples × samples costs more than it saves
# Every gene meets every reference gene in every sample. Thousands of samples make up for fewer reference genes.
FEWEST_REFERENCE_GENES, _REFERENCE_VALUES = 250, 1_000_000
_DRAWS = 8  # of the order across the groups
_GENES_AT_ONCE = 500  # a block is the same in every chunk, so that its rounding is too


@dataclass
class Scan:
    """One chunk of the scan: some of the network's labellings, and some of the genes under all of theirs."""

    labellings: np.ndarray  # their numbers; 0 is the observed one
    statistics: np.ndarray  # the network's, under each
    genes: np.ndarray  # positions among the study's usable genes
    change: np.ndarray  # each gene's θ
    by_chance: np.ndarray  # its mean under the random labellings
    largest: np.ndarray  # of these genes' θ, under each random labelling
    tighter_in: np.ndarray  # a group
    partners: np.ndarray  # genes × reference genes, as positions among the usable ones
    n_reference: int
    scale: float  # of the effect
    relative_error: float = np.nan  # of the network's statistic; only the first chunk has it


@dataclass
class WholeNetwork:
    """The test of the whole network, and each scanned gene's, largest change first."""

    p: float
    effect: float
    labellings: int
    n_reference: int
    genes: np.ndarray
    gene_effect: np.ndarray
    gene_p: np.ndarray  # allows for all genes
    tighter_in: np.ndarray
    partners: np.ndarray
    effect_low: float = np.nan  # not stored before format 5
    effect_high: float = np.nan

    @classmethod
    def of_scans(cls, scans: list[Scan]) -> "WholeNetwork":
        """Join the chunks."""

        def joined(name: str) -> np.ndarray:
            return np.concatenate([getattr(scan, name) for scan in scans])

        scale = scans[0].scale
        statistics = joined("statistics")[np.argsort(joined("labellings"))]
        genes, change = joined("genes"), joined("change")
        order = np.lexsort((genes, -change))
        largest = np.sort(np.max([scan.largest for scan in scans], axis=0))
        reaching = len(largest) - np.searchsorted(largest, change * (1 - _ROUNDING))
        margin = Z_95 * scans[0].relative_error * statistics[0]
        margins = np.array([-margin, 0.0, margin])
        low, effect, high = np.sqrt(np.maximum(0.0, (statistics[0] + margins - statistics[1:].mean()) * scale)).tolist()
        return cls(
            p=float(np.mean(statistics >= statistics[0] * (1 - _ROUNDING))),
            effect=effect,
            effect_low=low,
            effect_high=high,
            labellings=len(statistics) - 1,
            n_reference=scans[0].n_reference,
            genes=genes[order],
            gene_effect=np.sqrt(np.maximum(0.0, (change - joined("by_chance")) * scale))[order],
            gene_p=((1 + reaching) / (1 + len(largest)))[order],
            tighter_in=joined("tighter_in")[order],
            partners=joined("partners")[order],
        )


@kernel
def _rank_again(orders: np.ndarray, labelling: np.ndarray, table: np.ndarray, starts: np.ndarray) -> np.ndarray:
    scores = np.empty(orders.shape, np.float32)
    places = np.empty_like(starts)
    for gene in range(len(orders)):
        places[:] = starts
        order, row = orders[gene], scores[gene]
        for sample in order:
            cell = labelling[sample]
            place = places[cell]
            places[cell] = place + 1
            row[sample] = table[place]
    return scores


class Ranker:
    """Ranks genes again within the cells of any labelling of one design."""

    def __init__(self, design: Design) -> None:
        self.is_used = ~design.is_set_aside
        sizes = np.bincount(design.cells[self.is_used])
        self._table = score_table(design).values.astype(np.float32)
        self._starts = (np.cumsum(sizes) - sizes).astype(np.uint32)  # unsigned positions need no check of their sign

    def without_aside(self, orders: np.ndarray) -> np.ndarray:
        """Turn genes × samples in order into the same for the samples that are used, numbered among themselves."""
        kept = orders[self.is_used[orders]].reshape(len(orders), self.is_used.sum())
        return (np.cumsum(self.is_used) - 1).astype(np.uint16)[kept]

    def scores(self, orders: np.ndarray, labelling: np.ndarray) -> np.ndarray:
        """Return genes × used samples, with length 1 in each cell. `orders` are those of `without_aside`."""
        return _rank_again(orders, labelling[self.is_used].astype(np.uint16), self._table, self._starts)


def rescaled(orders: np.ndarray, cells: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """Return genes × samples in order, after a Bayesian bootstrap of each cell's centre and width.

    All genes share the bootstrap's weights, so that correlated genes move together. No sample moves within its cell.
    """
    values = special.ndtri(rank_probabilities(np.argsort(orders, axis=1) + 1, len(cells)))
    for cell in np.unique(cells):
        own = values[:, cells == cell]
        weights = generator.dirichlet(np.ones(own.shape[1]))
        deviations = own - np.vecdot(own, weights)[:, None]
        stretch = own.std(axis=1) / np.sqrt(np.vecdot(np.square(deviations), weights))
        values[:, cells == cell] = own.mean(axis=1, keepdims=True) + deviations * stretch[:, None]
    return np.argsort(values, axis=1).astype(np.uint16)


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
            # The form is symmetric, so its upper triangle, with half of the diagonal, gives it in half the time.
            self._gram = blas.ssyrk(1.0, scores.T)
            self._form = self._gram * blas.ssyrk(1.0, sample_weights.T)
            np.fill_diagonal(self._form, self._form.diagonal() / 2)

    def differences(self, genes: np.ndarray) -> Iterator[np.ndarray]:
        """Yield genes × reference genes for each row of H: the standardised change in correlation."""
        return ((genes * weights) @ self._scores.T for weights in self._weights)

    def change(self, genes: np.ndarray) -> np.ndarray:
        """Return θ for each row of genes × samples."""
        if genes.shape[1] > MANY_SAMPLES:
            squares = np.asarray(sum(np.vecdot(rows, rows) for rows in self.differences(genes)))
            return squares / np.float32(self._divisor)
        return 2 * np.vecdot(blas.strmm(1.0, self._form, genes.T).T, genes) / self._divisor

    def statistic(self) -> float:
        """Return the mean θ of the reference genes themselves."""
        if self._scores.shape[1] > MANY_SAMPLES:
            return float(self.change(self._scores).mean(dtype=float))
        return 2 * float(np.vecdot(self._form.T, self._gram.T).sum(dtype=float)) / self._divisor / len(self._scores)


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
            return self.ranker.without_aside(interleaved(self._scores.orders, design, draw))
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


def _observed_scores(versions: np.ndarray, genes: np.ndarray, rows: np.ndarray, design: Design) -> np.ndarray:
    """Return versions × genes × used samples: the observed scores, with length 1 in each cell as `Ranker` has them."""
    lengths = np.sqrt(design.cell_sizes[design.cells] - 1, dtype=np.float32)
    return (scores_of_versions(versions, genes, rows, design) / lengths).compress(~design.is_set_aside, 2)


def _unrepaired(study: Study, scores: Scores, genes: np.ndarray) -> np.ndarray:
    """Return the observed scores without each unequal repair."""
    return _observed_scores(study.unrepaired, genes, scores.rows, scores.design)


def _with_all_samples(study: Study, scores: Scores, genes: np.ndarray) -> float:
    """Return the observed statistic with no sample set aside.

    Each group loses the samples that fit it worst. A sum over all pairs shows even that, in 8% of nulls.
    """
    design = replace(scores.design, set_aside=np.empty(0, int))
    observed = _observed_scores(study.values[None], genes, scores.rows, design)[0]
    weights = design.contrast_for(plain_weights(design))[:, design.cells].astype(np.float32)
    return Reference(observed, weights).statistic()


def scan_network(study: Study, scores: Scores, settings: Settings, chunk: Chunk = WHOLE) -> Scan:
    """Take the chunk's share of the network's labellings, and of the blocks of genes."""
    design, seed = scores.design, settings.seed
    count = min(settings.permutations or NETWORK_LABELLINGS, NETWORK_LABELLINGS)
    most = REFERENCE_GENES if settings.exact else max(FEWEST_REFERENCE_GENES, _REFERENCE_VALUES // len(design.cells))
    reference = reference_genes(study, min(most, REFERENCE_GENES))
    labelled = Labelled(usable_scores(study, scores, reference), count, seed)
    scanned = scanned_genes(study)
    blocks = np.split(scanned, range(_GENES_AT_ONCE, len(scanned), _GENES_AT_ONCE))[chunk.number - 1 :: chunk.total]
    orders = [labelled.ranker.without_aside(usable_scores(study, scores, block).orders) for block in blocks]
    genes = np.concatenate([scanned[:0], *blocks])

    changes = np.empty((1 + min(count, GENE_LABELLINGS), len(genes)), np.float32)
    numbers = np.arange(count + 1)[chunk.number - 1 :: chunk.total]
    statistics = [labelled.statistic(number) for number in numbers.tolist()]
    for number in range(len(changes) if blocks else 0):
        under = labelled.reference(number)
        changes[number] = np.concatenate([under.change(labelled.scores(number, block)) for block in orders])

    # As for a set, a repair may take a finding away, but never make one.
    references = [Reference(version, labelled.sample_weights(0)) for version in _unrepaired(study, scores, reference)]
    if chunk.number == 1:
        statistics[0] = min([statistics[0], *(under.statistic() for under in references)])
        if len(design.set_aside):
            statistics[0] = min(statistics[0], _with_all_samples(study, scores, reference))
    for block, observed in zip(blocks, np.split(changes[0], range(_GENES_AT_ONCE, len(genes), _GENES_AT_ONCE))):
        for under, version in zip(references, _unrepaired(study, scores, block)):
            np.minimum(observed, under.change(version), out=observed)

    described = [
        _describe(labelled, order, block[:, None] == reference, design) for order, block in zip(orders, blocks)
    ]
    error = measure_change(scores.base[reference], design).relative_error(design) if chunk.number == 1 else np.nan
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
        relative_error=error,
    )
