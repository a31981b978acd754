"""How much some genes' correlations change beyond noise, before and after some columns are regressed out."""

from typing import NamedTuple

import numpy as np

from netgsa.design import LARGEST_CORRELATION, Design

_NOTHING = 1e-8  # a direction that is shorter than this adds no rank
_LEAST_VARIANCE = 1e-6


class Removal(NamedTuple):
    """Columns to regress out within each cell, and the contrast of the weights that they leave."""

    bases: list[np.ndarray]  # for each cell, samples × orthonormal columns without a mean
    contrast: np.ndarray
    scale: float

    @classmethod
    def of(cls, bases: list[np.ndarray], design: Design) -> "Removal":
        """Lower each cell's weight by its columns' rank."""
        weights = np.maximum(design.weights() - [basis.shape[1] for basis in bases], 1.0)
        single = [basis.astype(np.float32) for basis in bases]
        return cls(single, design.contrast_for(weights).astype(np.float32), design.effect_scale_for(weights))

    @classmethod
    def nothing(cls, design: Design) -> "Removal":
        """Remove no column."""
        return cls.of([np.empty((size, 0)) for size in design.cell_sizes], design)


def cell_bases(columns: np.ndarray, design: Design) -> list[np.ndarray]:
    """Find, in each cell, an orthonormal basis of what samples × columns add to the mean."""
    bases = []
    for cell in design.split_cells(columns):
        varying = cell[:, np.ptp(cell, axis=0) > 0]
        vectors, lengths, _ = np.linalg.svd(varying - varying.mean(axis=0), full_matrices=False)
        bases.append(vectors[:, lengths > _NOTHING * lengths.max(initial=0.0)])
    return bases


class Correlations:
    """Some genes in each cell. Single precision is enough for a share, and twice as fast."""

    def __init__(self, base: np.ndarray, design: Design) -> None:
        self._rows = [(rows / np.sqrt(len(rows) - 1)).astype(np.float32) for rows in design.split_cells(base.T)]
        self._matrices = [rows.T @ rows for rows in self._rows]
        self._lower = np.flatnonzero(np.tri(len(base), k=-1, dtype=bool))

    def by_cell(self, removal: Removal) -> np.ndarray:
        """Return cells × pairs: the correlations that the removal leaves, in the order of the lower triangle."""
        correlations = np.empty((len(self._rows), len(self._lower)), np.float32)
        for out, rows, matrix, basis in zip(correlations, self._rows, self._matrices, removal.bases):
            loadings = basis.T @ rows
            left = matrix - np.dot(np.ascontiguousarray(loadings.T), loadings)
            scale = 1.0 / np.sqrt(np.maximum(left.diagonal(), _LEAST_VARIANCE))
            left *= scale
            left *= scale[:, None]
            left.take(self._lower, out=out, mode="clip")
        return correlations

    def square_z(self, removal: Removal) -> np.ndarray:
        """Return each pair's z², averaged over the rows of the contrast."""
        correlations = np.clip(self.by_cell(removal), -LARGEST_CORRELATION, LARGEST_CORRELATION)
        fisher = 0.5 * np.log((1 + correlations) / (1 - correlations))
        return np.square(removal.contrast @ fisher).mean(axis=0)

    def excess(self, removal: Removal, noise: float = 1.0) -> float:
        """Return the squared effect before it is cut at 0. `noise` is a z²'s mean by chance, which pairs lower."""
        return (float(self.square_z(removal).mean(dtype=float)) - noise) * removal.scale
