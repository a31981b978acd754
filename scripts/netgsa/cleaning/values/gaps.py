"""Gaps are drawn from what a gene's neighbours predict, under a detection curve. Matrices here are genes × samples.

A value with the standard score v is missing where ρ·v + √(1 − ρ²)·η lies under a limit, with η standard normal. So
ρ = 0 is chance, ρ = 1 a sharp limit of detection, and ρ = -1 a ceiling. Each kind of gap has its own ρ.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy import special

from netgsa.cleaning.values.centring import median_offsets
from netgsa.cleaning.values.neighbours import (
    CLIPPED_AT,
    NEIGHBOURS,
    SAMPLES_PER_NEIGHBOUR,
    Guides,
    WithinCells,
    at_cell_means,
    closest,
)
from netgsa.cleaning.values.placeholders import USUAL_CURVES
from netgsa.design import Design
from netgsa.networks.ranks import median_of_seen
from netgsa.runtime.chunks import data_stream

SHARPEST = 0.99
PASSES_FOR_CURVES, PASSES_BEFORE_DRAWS = 15, 6
_GENES_FOR_CURVES = 3000
_FROM_USUAL = 0.2  # how far a ρ is expected to lie from the usual one; so weak evidence moves it little
_WORTH_OF_POOLED = 10.0  # samples, so a small cell's errors stay near those of all cells
_FEWEST_BLOCKS, _VALUES_AT_ONCE = 10, 2**19
_RIDGE = 0.02  # for each sample: neighbours may be copies of each other


class Filled(NamedTuple):
    """Several draws of the same gaps."""

    positions: np.ndarray  # in the flattened matrix
    draws: list[np.ndarray]

    def into(self, values: np.ndarray, draw: int) -> np.ndarray:
        """Copy the values, with one draw in their gaps."""
        whole = values.copy()
        whole.flat[self.positions] = self.draws[draw]
        return whole


def _shares(is_marked: np.ndarray, design: Design) -> np.ndarray:
    return np.column_stack([is_marked[:, samples].mean(axis=1) for samples in design.cell_slices])


def _draw_missing(
    means: np.ndarray, spreads: np.ndarray, curves: np.ndarray, limits: np.ndarray, generator: np.random.Generator
) -> np.ndarray:
    """Draw from normal distributions, given that each value went missing under its curve."""
    blurred_spreads = np.sqrt((curves * spreads) ** 2 + 1 - curves**2)
    log_chance = special.log_ndtr((limits - curves * means) / blurred_spreads)
    blurred = special.ndtri_exp(log_chance - generator.standard_exponential(len(means)))
    agreement = curves * spreads / blurred_spreads
    return means + spreads * (agreement * blurred + np.sqrt(1 - agreement**2) * generator.standard_normal(len(means)))


def _regress(genes: np.ndarray, neighbours: np.ndarray, design: Design) -> tuple[np.ndarray, np.ndarray]:
    """Predict genes × samples from genes × neighbours × samples. Also return the errors' spread, as genes × cells.

    One spread for all cells would hide that one of them is noisier, and then too little noise is added to the others.
    """
    count = neighbours.shape[1]
    sizes = design.used_sizes
    freedom = int(sizes.sum())
    moments = neighbours @ neighbours.transpose(0, 2, 1) + _RIDGE * freedom * np.eye(count, dtype=np.float32)
    slopes = np.linalg.solve(moments, neighbours @ genes[:, :, None])
    predicted = (slopes.transpose(0, 2, 1) @ neighbours)[:, 0]
    squares = np.add.reduceat(np.square(genes - predicted), [cell.start for cell in design.cell_slices], axis=1)
    pooled = squares.sum(axis=1, keepdims=True) / freedom
    variances = (squares + _WORTH_OF_POOLED * pooled) / (sizes + _WORTH_OF_POOLED)
    return predicted, np.sqrt(variances * freedom / max(1.0, freedom - count))


def _passes(
    values: np.ndarray, kinds: np.ndarray, design: Design, curves: np.ndarray, offsets: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Draw all gaps again and again, and yield the values and their standard scores.

    One regression serves all groups. That pulls the drawn values towards no difference, which is the safe side.
    `offsets` were taken from the samples to centre them, and the limits acted before that. Those, the values and
    `curves` may change between the passes.
    """
    values = at_cell_means(values, kinds > 0, design)
    scores = WithinCells.of(values, design).scores(design)
    gappy = np.flatnonzero(kinds.any(axis=1))
    n_used = len(design.cells) - len(design.set_aside)
    neighbours = closest(scores, gappy, min(NEIGHBOURS, n_used // SAMPLES_PER_NEIGHBOUR)).positions
    limits = special.ndtri([_shares(kinds[gappy] == kind, design) for kind in range(len(curves))])
    n_blocks = min(len(gappy), max(_FEWEST_BLOCKS, values.size // _VALUES_AT_ONCE))
    generator = data_stream("gaps")
    gappy_kinds = kinds[gappy]
    blocks = [
        (np.arange(first, len(gappy), n_blocks), *np.nonzero(gappy_kinds[first::n_blocks])) for first in range(n_blocks)
    ]
    while True:
        within = WithinCells.of(values[gappy], design)
        scores[gappy] = within.scores(design)
        scatter = np.array([cell.std() for cell in design.split_cells(offsets)])
        for block, rows, samples in blocks:  # a block sees the new draws of those before it
            predicted, errors = _regress(scores[gappy[block]], scores[neighbours[block]], design)
            places, cells = block[rows], design.cells[samples]
            genes, spreads, kind = gappy[places], within.spreads[places, cells], gappy_kinds[places, samples]
            limit = limits[kind, places, cells] * np.hypot(spreads, scatter[cells]) - curves[kind] * offsets[samples]
            limit = np.clip(limit / spreads, -8, 8)
            drawn = _draw_missing(predicted[rows, samples], errors[rows, cells], curves[kind], limit, generator)
            scores[genes, samples] = np.clip(drawn, -CLIPPED_AT, CLIPPED_AT) * ~design.is_set_aside[samples]
            values[genes, samples] = within.fit[places, samples] + drawn * spreads
        del within
        yield values, scores


def _evidence(scores: np.ndarray, guides: np.ndarray, kinds: np.ndarray, kind: int) -> list[float]:
    """For one cell, return how low the guides are at a kind's gaps, how low they would be with ρ = 1, and the noise."""
    is_gap, is_seen = kinds == kind, kinds == 0
    genes = is_gap.any(axis=1) & (is_seen.sum(axis=1) > 2)
    scores, guides, is_gap, is_seen = scores[genes], guides[genes], is_gap[genes], is_seen[genes]
    # Which values are seen depends on the values alone, so the guide's slope on them is the same as on all.
    seen_means = scores.mean(axis=1, where=is_seen, keepdims=True)
    seen = (scores - seen_means) * is_seen
    slopes = np.vecdot(seen, guides) / np.maximum(np.vecdot(seen, seen), 1e-12)
    centres = guides.mean(axis=1, where=is_seen) - slopes * seen_means[:, 0]
    shares = is_gap.mean(axis=1)
    densities = np.exp(-(special.ndtri(shares) ** 2) / 2) / np.sqrt(2 * np.pi)
    lower = (centres[:, None] - guides) * is_gap
    return [lower.sum(), slopes @ densities * kinds.shape[1], np.square(lower).sum()]


def estimate_curves(values: np.ndarray, kinds: np.ndarray, design: Design, fixed: dict[int, float]) -> np.ndarray:
    """Return each kind's ρ: the neighbours of a value that is missing because it was low are low too.

    The values must not be centred, since the limits acted before that. Centred, a sharp limit seems blurred.
    """
    curves = np.array([fixed.get(kind, usual) for kind, usual in enumerate(USUAL_CURVES)])
    step = len(values) // _GENES_FOR_CURVES + 1
    values, kinds = values[::step], kinds[::step]
    if not kinds.any():
        return curves
    guides = Guides(WithinCells.of(at_cell_means(values, kinds > 0, design), design).scores(design), design)
    for _, scores in islice(_passes(values, kinds, design, curves, np.zeros(values.shape[1])), PASSES_FOR_CURVES):
        guided = guides.of(scores)
        for kind in set(np.unique(kinds).tolist()) - {0, *fixed}:
            parts = [_evidence(scores[:, cell], guided[:, cell], kinds[:, cell], kind) for cell in design.used_by_cell]
            found, sharp, variance = np.sum(parts, axis=0)
            weight = max(0.0, sharp) * _FROM_USUAL**2 / max(variance, 1e-12)
            estimate = (weight * found + USUAL_CURVES[kind]) / (weight * sharp + 1.0)
            curves[kind] = np.clip(estimate, -SHARPEST, SHARPEST)
    return curves


def offsets_despite_gaps(values: np.ndarray, kinds: np.ndarray, design: Design, curves: np.ndarray) -> np.ndarray:
    """Return how far each sample lies above its cell. A low sample lacks its lowest values, and so seems less low."""
    offsets, _ = median_offsets(at_cell_means(values, kinds > 0, design), kinds > 0, design)
    step = len(values) // _GENES_FOR_CURVES + 1
    values, kinds = values[::step] - offsets, kinds[::step]
    if not kinds.any():
        return offsets
    for whole, _ in islice(_passes(values, kinds, design, curves, offsets), PASSES_FOR_CURVES):
        for samples in design.cell_slices:
            cell = whole[:, samples]
            left = median_of_seen(cell - median_of_seen(cell, 1), 0)[0]
            cell -= left
            offsets[samples] += left
    return offsets


def mirrored(values: np.ndarray, kinds: np.ndarray, design: Design, curves: np.ndarray) -> np.ndarray:
    """Return `kinds` with more gaps, made by the same curves, so that each gene has as many in all compared cells.

    No drawn value is quite as good as a measured one. This way all groups suffer from that alike.
    """
    scores = WithinCells.of(at_cell_means(values, kinds > 0, design), design).scores(design)
    generator, result = data_stream("mirrored gaps"), kinds.copy()
    for kind in np.unique(kinds[kinds > 0]):
        shares = _shares(kinds == kind, design)
        lacking = (-design.lowest_compared(-shares.T).T - shares) * design.cell_sizes
        lacking = np.floor(lacking + generator.random(lacking.shape))
        for samples, counts in zip(design.cell_slices, lacking.T):
            genes = np.flatnonzero(counts > 0)
            own, marks = scores[genes, samples], result[genes, samples]
            blurred = curves[kind] * own + np.sqrt(1 - curves[kind] ** 2) * generator.standard_normal(own.shape)
            places = np.argsort(np.argsort(np.where(marks > 0, np.inf, blurred), axis=1), axis=1)
            room = np.count_nonzero(marks == 0, axis=1) - own.shape[1] // 3  # some values must be left to draw from
            result[genes, samples] = np.where(places < np.minimum(counts[genes], room)[:, None], kind, marks)
    return result


def fill(
    values: np.ndarray, kinds: np.ndarray, design: Design, curves: np.ndarray, offsets: np.ndarray, n_draws: int
) -> Filled:
    """Draw the values whose kind is not 0, so many times."""
    positions = np.flatnonzero(kinds)
    if not len(positions):
        return Filled(positions, [np.empty(0)] * n_draws)
    passes = islice(_passes(values, kinds, design, curves, offsets), PASSES_BEFORE_DRAWS, PASSES_BEFORE_DRAWS + n_draws)
    return Filled(positions, [whole.flat[positions] for whole, _ in passes])
