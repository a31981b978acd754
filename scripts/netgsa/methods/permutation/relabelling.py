"""The permutation test's four statistics, for many labellings at once.

Arrays have one labelling in each column, so that every inner loop runs over contiguous labellings.
Single precision is safe: the observed labelling takes the same route as the random ones.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from netgsa.compiled import inner_kernel, kernel
from netgsa.methods.permutation.differences import LARGEST_CORRELATION, difference_variance
from netgsa.methods.permutation.elementary import exponential, log_ratio
from netgsa.networks.moments import standardise

LABELLINGS_PER_BLOCK = 512
PAIRS_PER_BLOCK = 384
_ONE, _LIMIT = np.float32(1.0), np.float32(LARGEST_CORRELATION)
_NEGLIGIBLE_EXPONENT = np.float32(-60.0)


class Labellings:
    """The observed labelling, then random ones. Each marks the rows of the smaller group, as packed bits."""

    def __init__(self, n_x: int, n_y: int, permutations: int, generator: np.random.Generator) -> None:
        self.n_marked, self.n_rows = min(n_x, n_y), n_x + n_y
        observed = (np.arange(self.n_rows) < n_x) == (n_x <= n_y)
        self._blocks = []
        self.repeats: list[int] = []  # the labellings that form the observed groups, which small studies do draw
        for start in range(0, permutations + 1, LABELLINGS_PER_BLOCK):
            count = min(LABELLINGS_PER_BLOCK, permutations + 1 - start)
            block = generator.permuted(np.tile(observed, (count, 1)), axis=1)
            if start == 0:
                block[0] = observed
            self.repeats += (
                start + np.flatnonzero((block == observed).all(axis=1) | (block != observed).all(axis=1))
            ).tolist()
            self._blocks.append((np.packbits(block.T.copy(), axis=1), count))

    def __iter__(self) -> Iterator[np.ndarray]:
        for bits, count in self._blocks:
            yield np.unpackbits(bits, axis=1, count=count).astype(np.float32)


class Statistics(NamedTuple):
    values: np.ndarray  # 4 × labellings, in the order of CHANGES
    largest: np.ndarray  # each labelling's largest z(V)²
    observed: np.ndarray  # each pair's z(V)² under the first labelling


@kernel
def _pair_products(genes: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    products = np.empty((len(pairs), genes.shape[1]), np.float32)
    for pair in range(len(pairs)):
        first, second = genes[pairs[pair, 0]], genes[pairs[pair, 1]]
        for row in range(len(first)):
            products[pair, row] = first[row] * second[row]
    return products


@inner_kernel
def _fisher_differences(sums: np.ndarray, totals: np.ndarray, pairs: np.ndarray, moments: np.ndarray) -> None:
    """Turn one group's sums of products into 2 atanh r - 2 atanh r', with r' from the other group."""
    for pair in range(len(pairs)):
        j, k, total = moments[pairs[pair, 0]], moments[pairs[pair, 1]], totals[pair]
        out = sums[pair]
        for i in range(len(out)):
            r = (out[i] - j[0, i] * k[0, i]) * j[1, i] * k[1, i]
            other = (total - out[i] - j[2, i] * k[2, i]) * j[3, i] * k[3, i]
            r, other = min(max(r, -_LIMIT), _LIMIT), min(max(other, -_LIMIT), _LIMIT)
            out[i] = log_ratio((_ONE + r) * (_ONE - other), (_ONE - r) * (_ONE + other))


@inner_kernel
def _add_exponentials(
    logs: np.ndarray, scale: np.float32, squares: np.ndarray, peak: np.ndarray, exponentials: np.ndarray
) -> None:
    """Add z²/2 to `squares`, raise `peak` to the largest, and add exp(z²/2 - peak) to `exponentials`."""
    for pair in range(len(logs)):
        for i in range(len(peak)):
            logs[pair, i] *= logs[pair, i] * scale
            squares[i] += logs[pair, i]
            peak[i] = max(peak[i], logs[pair, i])
    for pair in range(len(logs)):
        for i in range(len(peak)):
            exponentials[i] += exponential(max(logs[pair, i] - peak[i], _NEGLIGIBLE_EXPONENT))


@kernel
def _group_moments(sums: np.ndarray, squares: np.ndarray, n_marked: int, n_rows: int) -> np.ndarray:
    """genes × 4 × labellings: sum / sqrt(n) and 1 / sqrt(centred squares), for one group and the other."""
    moments = np.empty((len(sums), 4, sums.shape[1]), np.float32)
    # The genes are standardised, so over all rows they sum to 0 and their squares to n - 1.
    for at, n, sign, whole in ((0, n_marked, _ONE, 0), (2, n_rows - n_marked, -_ONE, n_rows - 1)):
        factor, offset, least = np.float32(sign / np.sqrt(n)), np.float32(whole), np.float32(1e-4 * n)
        for gene in range(len(sums)):
            for i in range(sums.shape[1]):
                mean = moments[gene, at, i] = sums[gene, i] * factor
                moments[gene, at + 1, i] = _ONE / np.sqrt(max(offset + sign * squares[gene, i] - mean * mean, least))
    return moments


def _log_ratios(
    powers: np.ndarray, totals: np.ndarray, pairs: np.ndarray, labels: np.ndarray, n_marked: int
) -> Iterator[tuple[slice, np.ndarray]]:
    """Twice the difference in Fisher's z, block by block. `powers` holds the genes, then their squares."""
    size, marked = len(powers) // 2, powers @ labels
    moments = _group_moments(marked[:size], marked[size:], n_marked, len(labels))
    for start in range(0, len(pairs), PAIRS_PER_BLOCK):
        block = slice(start, start + PAIRS_PER_BLOCK)
        sums = _pair_products(powers, pairs[block]) @ labels
        _fisher_differences(sums, totals[block], pairs[block], moments)
        yield block, sums


def _partial_statistics(
    blocks: Iterable[tuple[slice, np.ndarray]], count: int, scale: float, first: np.ndarray
) -> list[np.ndarray]:
    """Diffuse, focal and the largest z². `first` receives each pair's z² under the block's first labelling."""
    squares, peak, exponentials = np.zeros((3, count), np.float32)
    half_square = np.float32(scale**2 / 2)
    for block, logs in blocks:
        first[block] = 2 * (logs[:, 0] * (logs[:, 0] * half_square))
        earlier_peak, added = peak.copy(), np.zeros_like(peak)
        _add_exponentials(logs, half_square, squares, peak, added)
        exponentials = added + exponentials * np.exp(np.maximum(earlier_peak - peak, _NEGLIGIBLE_EXPONENT))
    return [2 * squares, peak + np.log(exponentials), 2 * peak]


def _plain_statistics(
    blocks: Iterable[tuple[slice, np.ndarray]], count: int, scale: float, partial: np.ndarray
) -> list[np.ndarray]:
    """Marginal and strength."""
    squares, aligned = np.zeros((2, count), np.float32)
    for block, logs in blocks:
        squares += np.einsum("ij,ij->j", logs, logs)
        aligned += partial[block] @ logs
    return [squares * scale**2, np.abs(aligned) * scale]


def labelling_statistics(
    scores: np.ndarray, whitened: np.ndarray, partial: np.ndarray, labellings: Labellings
) -> Statistics:
    """From Z, V and the pooled partial correlations. Pairs are in the order of `numpy.triu_indices`."""
    upper = np.triu_indices(scores.shape[1], 1)
    pairs, links = np.column_stack(upper).astype(np.uint32), partial[upper].astype(np.float32)
    v, z = (
        (
            np.vstack([scaled.T, scaled.T**2]).astype(np.float32, order="C"),
            (scaled.T @ scaled)[upper].astype(np.float32),
            pairs,
        )
        for scaled in (standardise(whitened), standardise(scores))
    )
    n_marked = labellings.n_marked
    scale = 0.5 / difference_variance(n_marked, labellings.n_rows - n_marked) ** 0.5
    observed, unused = np.empty((2, len(pairs)), np.float32)
    columns: list[list[np.ndarray]] = []
    for labels in labellings:
        count, first = labels.shape[1], unused if columns else observed
        diffuse, focal, largest = _partial_statistics(_log_ratios(*v, labels, n_marked), count, scale, first)
        marginal, strength = _plain_statistics(_log_ratios(*z, labels, n_marked), count, scale, links)
        columns.append([diffuse, focal, marginal, strength, largest])
    table = np.concatenate(columns, axis=1)
    table[:, labellings.repeats] = table[:, :1]  # they tie, whatever the rounding
    return Statistics(table[:4], table[4], observed)
