"""The five statistics of one set, for one labelling in each lane.

Single precision is safe: the observed labelling takes the same route as the random ones.
"""

from typing import Any

import numpy as np

from netgsa.design import LARGEST_CORRELATION
from netgsa.methods.permutation.lanes import (
    LANES,
    exponential,
    filled,
    fused,
    gram,
    larger,
    load,
    log_ratio,
    smaller,
    sparse_times_transpose,
    square_root,
    store,
)
from netgsa.runtime.compiled import inner_kernel

# The rows that `set_statistics` fills. SOFT_MAXIMUM is the sum of exp((z² - the largest z²) / 2).
N_ROWS = 7
DIFFUSE, SOFT_MAXIMUM, ONE_GENE, MARGINAL, STRENGTH, LARGEST_PARTIAL, LARGEST_PLAIN = range(N_ROWS)
_NEGLIGIBLE_EXPONENT = -60.0


@inner_kernel
def rank_again(
    orders: np.ndarray,
    labels: np.ndarray,
    slots: np.ndarray,
    starts: np.ndarray,
    table: np.ndarray,
    counters: np.ndarray,
    out: np.ndarray,
) -> None:
    """Fill in each gene's scores within the groups of each labelling, in one pass over its order.

    `labels` and `slots` are samples × lanes: a sample's counter, and its place once the samples stand by group.
    """
    for gene in range(len(orders)):
        scores, order = out[gene], orders[gene]
        # Written in sequence, the gene's row comes into the cache far faster than by the scattered stores below.
        for sample in range(len(order)):
            store(scores, sample, filled(0.0))
        for slot in range(len(counters)):
            counters[slot] = starts[slot // LANES]
        for sample in order:
            for lane in range(LANES):
                counter = labels[sample, lane]
                rank = counters[counter]
                counters[counter] = rank + 1
                scores[slots[sample, lane]] = table[rank]


@inner_kernel
def _clipped(value: Any) -> Any:
    return smaller(larger(value, -LARGEST_CORRELATION), LARGEST_CORRELATION)


@inner_kernel
def fisher_differences(
    matrix: np.ndarray, scales: np.ndarray, size: int, width: int, is_first: bool, first: np.ndarray, out: np.ndarray
) -> None:
    """Store each pair's correlation for the first cell, and for any other its Fisher value less that of `first`."""
    pair = 0
    for j in range(size):
        scale = 1.0 / square_root(larger(load(matrix, j * width + j), 1e-20))
        store(scales, j, scale)
        for k in range(j):
            r = _clipped(load(matrix, j * width + k) * scale * load(scales, k))
            if not is_first:
                other = load(first, pair)
                r = 0.5 * log_ratio((1.0 + r) * (1.0 - other), (1.0 - r) * (1.0 + other))
            store(out, pair, r)
            pair += 1


@inner_kernel
def _square_scores(values: np.ndarray, contrast: np.ndarray, n_pairs: int, links: np.ndarray) -> Any:
    """Put each pair's z² in the first group's place. Returns the sum over the rows of (Σ ρ·z)²."""
    stride = values.shape[1]
    strength = filled(0.0)
    for row in range(len(contrast)):
        aligned = filled(0.0)
        for pair in range(n_pairs):
            z = filled(0.0)
            for group in range(1, contrast.shape[1]):  # a row sums to 0, so differences from the first group do
                z = fused(contrast[row, group], load(values, group * stride + pair), z)
            aligned = fused(links[pair], z, aligned)
            store(values, pair, fused(z, z, load(values, pair)) if row else z * z)
        strength = fused(aligned, aligned, strength)
    return strength


@inner_kernel
def _summarise(plain: np.ndarray, partial: np.ndarray, size: int, gene_sums: np.ndarray, out: np.ndarray) -> None:
    diffuse = marginal = top_partial = top_plain = top_gene = soft = filled(0.0)
    pair = 0
    for j in range(size):
        row_plain = row_partial = filled(0.0)
        for k in range(j):
            c, d = load(plain, pair), load(partial, pair)
            row_plain, row_partial = row_plain + c, row_partial + d
            top_plain, top_partial = larger(top_plain, c), larger(top_partial, d)
            store(gene_sums, k, load(gene_sums, k) + (c + d))
            pair += 1
        store(gene_sums, j, row_plain + row_partial)
        marginal, diffuse = marginal + row_plain, diffuse + row_partial
    for j in range(size):
        top_gene = larger(top_gene, load(gene_sums, j))
    for earlier in range(pair):
        soft = soft + exponential(larger(0.5 * (load(partial, earlier) - top_partial), _NEGLIGIBLE_EXPONENT))
    store(out, DIFFUSE, diffuse)
    store(out, SOFT_MAXIMUM, soft)
    store(out, ONE_GENE, top_gene)
    store(out, MARGINAL, marginal)
    store(out, LARGEST_PARTIAL, top_partial)
    store(out, LARGEST_PLAIN, top_plain)


@inner_kernel
def cell_correlations(scores: np.ndarray, starts: np.ndarray, bounds: np.ndarray, out: np.ndarray) -> None:
    """Fill in each cell's correlations of the genes whose scores have these starts."""
    for cell in range(len(bounds) - 1):
        gram(scores, starts, bounds[cell], bounds[cell + 1], out[cell])


@inner_kernel
def set_statistics(
    correlations: np.ndarray, outer_width: int, contrast: np.ndarray, network: Any, room: Any, out: np.ndarray
) -> None:
    """Fill N_ROWS × LANES, from the `cell_correlations` of a set that holds this one.

    `room` keeps each pair's z², in the order of the lower triangle, and each gene's sum.
    """
    places, ends, columns, entries, links = network
    square, half_way, plain, partial, gene_sums = room
    size, width = len(ends) - 1, len(places)
    for group, outer in enumerate(correlations):
        for j in range(width):
            for k in range(width):
                store(square, j * width + k, load(outer, places[j] * outer_width + places[k]))
        fisher_differences(square, gene_sums, size, width, group == 0, plain[0], plain[group])
        sparse_times_transpose(ends, columns, entries, square, width, False, half_way)
        sparse_times_transpose(ends, columns, entries, half_way, width, True, square)
        fisher_differences(square, gene_sums, size, width, group == 0, partial[0], partial[group])
    store(out, STRENGTH, _square_scores(plain, contrast, len(links), links))
    _square_scores(partial, contrast, len(links), links)
    _summarise(plain, partial, size, gene_sums, out)
