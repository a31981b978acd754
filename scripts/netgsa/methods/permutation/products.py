"""Matrix products with one labelling in each lane, four rows at a time so that the sums stay in registers."""

from typing import Any

import numpy as np

from netgsa.methods.permutation.lanes import LANES, filled, fused, load, store
from netgsa.runtime.compiled import inner_kernel

TILE = 4
_SAMPLES_AT_ONCE = 96  # four genes' scores then fit in the first-level cache
# A tile's 16 sums stay in registers only where there are 32 of them, as with AVX-512. Others take half at a time.
_WHOLE_TILES = LANES == 16


@inner_kernel
def _add_scaled(sums: Any, factor: Any, values: Any) -> Any:
    return (
        fused(factor, values[0], sums[0]),
        fused(factor, values[1], sums[1]),
        fused(factor, values[2], sums[2]),
        fused(factor, values[3], sums[3]),
    )


@inner_kernel
def _load_four(array: np.ndarray, row: int, step: int) -> Any:
    return load(array, row), load(array, row + step), load(array, row + 2 * step), load(array, row + 3 * step)


@inner_kernel
def _load_genes(scores: np.ndarray, starts: Any, sample: int) -> Any:
    first, second, third, fourth = starts
    return (
        load(scores, first + sample),
        load(scores, second + sample),
        load(scores, third + sample),
        load(scores, fourth + sample),
    )


@inner_kernel
def _store_four(array: np.ndarray, row: int, step: int, values: Any) -> None:
    store(array, row, values[0])
    store(array, row + step, values[1])
    store(array, row + 2 * step, values[2])
    store(array, row + 3 * step, values[3])


@inner_kernel
def gram(scores: np.ndarray, starts: np.ndarray, first: int, last: int, out: np.ndarray) -> None:
    """Set out[j, k] to the sum of scores[starts[j] + i] * scores[starts[k] + i], for i in range(first, last)."""
    width = len(starts)
    zero = filled(0.0)
    for begin in range(first, last, _SAMPLES_AT_ONCE):
        end = min(last, begin + _SAMPLES_AT_ONCE)
        for j in range(0, width, TILE):
            j0, j1, j2, j3 = starts[j], starts[j + 1], starts[j + 2], starts[j + 3]
            for k in range(0, j + 1, TILE):
                across = starts[k], starts[k + 1], starts[k + 2], starts[k + 3]
                corner = j * width + k  # of the tile whose four rows are summed in a, b, c and d
                a = b = c = d = (zero, zero, zero, zero)
                if begin > first:
                    a, b = _load_four(out, corner, 1), _load_four(out, corner + width, 1)
                    c, d = _load_four(out, corner + 2 * width, 1), _load_four(out, corner + 3 * width, 1)
                if _WHOLE_TILES:
                    for i in range(begin, end):
                        four = _load_genes(scores, across, i)
                        a = _add_scaled(a, load(scores, j0 + i), four)
                        b = _add_scaled(b, load(scores, j1 + i), four)
                        c = _add_scaled(c, load(scores, j2 + i), four)
                        d = _add_scaled(d, load(scores, j3 + i), four)
                else:
                    for i in range(begin, end):
                        four = _load_genes(scores, across, i)
                        a = _add_scaled(a, load(scores, j0 + i), four)
                        b = _add_scaled(b, load(scores, j1 + i), four)
                    for i in range(begin, end):
                        four = _load_genes(scores, across, i)
                        c = _add_scaled(c, load(scores, j2 + i), four)
                        d = _add_scaled(d, load(scores, j3 + i), four)
                _store_four(out, corner, 1, a)
                _store_four(out, corner + width, 1, b)
                _store_four(out, corner + 2 * width, 1, c)
                _store_four(out, corner + 3 * width, 1, d)
                if end == last and k < j:
                    mirrored = k * width + j
                    _store_four(out, mirrored, width, a)
                    _store_four(out, mirrored + 1, width, b)
                    _store_four(out, mirrored + 2, width, c)
                    _store_four(out, mirrored + 3, width, d)


@inner_kernel
def sparse_times_transpose(
    ends: np.ndarray,
    columns: np.ndarray,
    entries: np.ndarray,
    dense: np.ndarray,
    width: int,
    lower: bool,
    out: np.ndarray,
) -> None:
    """Set out to Ω denseᵀ, or only its lower triangle.

    Row j of Ω has the entries from ends[j] to before ends[j + 1].
    """
    zero = filled(0.0)
    for k in range(0, width, TILE):
        for j in range(k if lower else 0, len(ends) - 1):
            sums = (zero, zero, zero, zero)
            for entry in range(np.uint64(ends[j]), np.uint64(ends[j + 1])):
                sums = _add_scaled(sums, filled(entries[entry]), _load_four(dense, k * width + columns[entry], width))
            _store_four(out, j * width + k, 1, sums)
