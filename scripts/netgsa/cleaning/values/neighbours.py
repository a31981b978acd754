"""Each gene's closest genes, and what they predict of it. Matrices here are genes × samples."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from netgsa.design import Design

NEIGHBOURS, SAMPLES_PER_NEIGHBOUR = 10, 5
MOST_CANDIDATES = 8000  # so that beyond this many genes, the search takes time in proportion to them
CLIPPED_AT = 4.0  # standard deviations
_VALUES_AT_ONCE, _BUNDLE = 2**19, 32


class WithinCells(NamedTuple):
    """Values, split into what each cell's mean and covariates predict, and the rest."""

    fit: np.ndarray
    deviations: np.ndarray  # 0 for a sample that is set aside
    spreads: np.ndarray  # genes × cells

    @classmethod
    def of(cls, values: np.ndarray, design: Design) -> "WithinCells":
        """Split values that have no gaps, by least squares."""
        fit, deviations = np.empty(values.shape), np.zeros(values.shape, np.float32)
        spreads = np.empty((len(values), len(design.cell_sizes)))
        for cell, (samples, covariates) in enumerate(zip(design.cell_slices, design.cell_covariates)):
            is_used = ~design.is_set_aside[samples]
            fit[:, samples] = values[:, samples] @ np.linalg.pinv(covariates * is_used[:, None]).T @ covariates.T
            deviations[:, samples] = (values[:, samples] - fit[:, samples]) * is_used
            spreads[:, cell] = np.linalg.norm(deviations[:, samples], axis=1) / np.sqrt(is_used.sum())
        return cls(fit, deviations, np.maximum(spreads, 1e-12))

    def scores(self, design: Design) -> np.ndarray:
        """Return standard scores, clipped so that no single value decides."""
        return np.clip(self.deviations / self.spreads.astype(np.float32)[:, design.cells], -CLIPPED_AT, CLIPPED_AT)


def at_cell_means(values: np.ndarray, is_gap: np.ndarray, design: Design) -> np.ndarray:
    """Copy the values, with each gap at the mean of its cell's other values."""
    whole = np.where(is_gap, 0.0, values)
    for samples in design.cell_slices:
        is_trusted = ~is_gap[:, samples] & ~design.is_set_aside[samples]
        means = whole[:, samples].sum(axis=1, where=is_trusted) / np.maximum(1, is_trusted.sum(axis=1))
        np.copyto(whole[:, samples], means[:, None], where=is_gap[:, samples])
    return whole


class Neighbours(NamedTuple):
    """For each of some genes, the genes that correlate most with it, closest first."""

    positions: np.ndarray
    correlations: np.ndarray


def _largest(strengths: np.ndarray, count: int) -> np.ndarray:
    """Return the columns of each row's largest values, in order. For so few, that is quicker than a partial sort."""
    found = np.empty((len(strengths), count), int)
    for place in range(count):
        found[:, place] = strengths.argmax(axis=1)
        strengths[np.arange(len(strengths)), found[:, place]] = -2.0
    return found


def closest(scores: np.ndarray, genes: np.ndarray, count: int) -> Neighbours:
    """Find so many neighbours for each of these rows."""
    unit = (scores / np.maximum(np.linalg.norm(scores, axis=1, keepdims=True), 1e-12)).astype(np.float32)
    candidates = np.linspace(0, len(unit) - 1, min(len(unit), MOST_CANDIDATES)).astype(int)
    count, n_bundles = min(count, len(candidates) - 1), max(count, -(-len(candidates) // _BUNDLE))
    others = np.pad(unit[candidates], ((0, n_bundles * _BUNDLE - len(candidates)), (0, 0))).T
    parts = []
    for block in np.array_split(genes, 1 + len(genes) * others.shape[1] // max(_VALUES_AT_ONCE, min(unit.size, 2**22))):
        rows = np.arange(len(block))[:, None]
        own = np.minimum(np.searchsorted(candidates, block), len(candidates) - 1)
        correlations = unit[block] @ others
        correlations[rows[candidates[own] == block, 0], own[candidates[own] == block]] = 0.0
        # The closest genes lie in the bundles whose best are closest, which spares most of the search.
        bundles = correlations.reshape(len(block), _BUNDLE, n_bundles)
        best = _largest(np.maximum(bundles.max(axis=1), -bundles.min(axis=1)), count)
        near = (best[:, :, None] + n_bundles * np.arange(_BUNDLE)).reshape(len(block), -1)
        is_other = (near < len(candidates)) & ((near != own[:, None]) | (candidates[own] != block)[:, None])
        near = near[rows, _largest(np.where(is_other, np.abs(correlations[rows, near]), -1.0), count)]
        parts.append((candidates[np.minimum(near, len(candidates) - 1)], correlations[rows, near]))
    return Neighbours(*map(np.concatenate, zip(*parts)))


class Guides:
    """A gene's guide is the mean of its neighbours, each with its sign.

    Among thousands of genes, some are close to any gene by chance. So the neighbours that guide one half of the
    samples are chosen in the other half, and a gene follows its guide no better than it really does.
    """

    def __init__(self, scores: np.ndarray, design: Design) -> None:
        places = design.units if design.pair else np.concatenate(list(map(np.arange, design.cell_sizes)))
        is_odd = places % 2 == 1
        self._halves = []
        for half in (is_odd, ~is_odd):
            positions, correlations = closest(scores[:, ~half], np.arange(len(scores)), NEIGHBOURS)
            by_row = np.sign(correlations).ravel(), positions.ravel(), positions.shape[1] * np.arange(len(scores) + 1)
            self._halves.append((half, sparse.csr_array(by_row, shape=(len(scores), len(scores)))))

    def of(self, scores: np.ndarray) -> np.ndarray:
        """Return each gene's guide."""
        guides = np.empty(scores.shape, np.float32)
        for half, signs in self._halves:
            guides[:, half] = signs @ scores.compress(half, axis=1) / NEIGHBOURS
        return guides

    def around(self, by_gene: np.ndarray) -> np.ndarray:
        """Add up a number over each gene and its neighbours, which count half for each half that chose them."""
        return by_gene + sum(abs(signs) @ by_gene for _, signs in self._halves) / 2

    def predictions(self, scores: np.ndarray) -> np.ndarray:
        """Return what each gene's guide predicts of it, with one slope for all cells."""
        guides = self.of(scores)
        slopes = np.vecdot(scores, guides) / np.maximum(np.vecdot(guides, guides), 1e-12)
        return guides * np.maximum(slopes, 0.0)[:, None]
