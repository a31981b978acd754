"""A pattern's product with one set's changes, for one labelling in each lane."""

from typing import Any

import numpy as np

from netgsa.methods.permutation.kernel import fisher_differences
from netgsa.methods.permutation.lanes import filled, fused, load, store
from netgsa.methods.permutation.products import gram
from netgsa.runtime.compiled import inner_kernel


@inner_kernel
def pattern_product(
    scores: np.ndarray,
    bounds: np.ndarray,
    starts: np.ndarray,
    size: int,
    pattern: np.ndarray,
    room: Any,
    out: np.ndarray,
) -> None:
    """Store Σ pattern·F over cells and pairs. A pair's pattern sums to 0, so differences from the first cell do."""
    square, first, differences, scales = room
    gram(scores, starts, bounds[0], bounds[1], square)
    fisher_differences(square, scales, size, len(starts), first, first)
    total = filled(0.0)
    for cell in range(1, len(bounds) - 1):
        gram(scores, starts, bounds[cell], bounds[cell + 1], square)
        fisher_differences(square, scales, size, len(starts), first, differences)
        for pair in range(pattern.shape[1]):
            total = fused(pattern[cell, pair], load(differences, pair), total)
    store(out, 0, total)
