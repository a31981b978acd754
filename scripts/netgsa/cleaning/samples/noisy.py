"""Noisy samples. Their distance from the median hides among the biology; that between two genes that agree does not."""

from dataclasses import replace

import numpy as np

from netgsa.cleaning.samples.selection import Samples
from netgsa.cleaning.values.neighbours import at_cell_means, closest
from netgsa.cleaning.values.placeholders import robust_scores
from netgsa.design import Design
from netgsa.errors import examples
from netgsa.networks.ranks import median_of_seen, residuals, standardise
from netgsa.runtime.wording import SET_ASIDE, Journal, counted, option
from netgsa.settings import Settings

MOST_PAIRS, MOST_NOISY = 200, 1 / 3  # pairs of genes; and the share of a cell
FEWEST_GENES = 10
_MOST_GENES, _MOST_VALUES = 2000, 2**21


def noise_index(values: np.ndarray, design: Design) -> tuple[np.ndarray, float]:
    """Return each sample's noise, relative to its cell's, and the limit for it. Takes genes × samples, with gaps."""
    is_gap = np.isnan(values)
    whole = at_cell_means(values, is_gap, design)
    for samples, covariates in zip(design.cell_slices, design.cell_covariates):
        if covariates.shape[1] > 1:
            whole[:, samples] = residuals(standardise(whole[:, samples].T), covariates).T
    scores = robust_scores(whole, is_gap, design)
    genes = np.arange(len(scores))
    partners, correlations = (found[:, 0] for found in closest(np.clip(scores, -3, 3), genes, 1))
    distinct = genes[(partners[partners] != genes) | (genes < partners)]
    tightest = distinct[np.argsort(-np.abs(correlations[distinct]).round(5), kind="stable")[:MOST_PAIRS]]
    scores[is_gap] = np.nan
    differences = scores[tightest] - np.sign(correlations[tightest])[:, None] * scores[partners[tightest]]
    index = np.empty(values.shape[1])
    for samples in design.cell_slices:
        distances = np.abs(differences[:, samples] - median_of_seen(differences[:, samples], 1))
        distances = np.ma.masked_invalid(np.minimum(distances / np.maximum(median_of_seen(distances, 1), 1e-3), 6))
        means = distances.mean(axis=0).filled(np.nan)
        index[samples] = means / np.maximum(median_of_seen(means, 0), 1e-3)
    return np.nan_to_num(index, nan=1.0).round(5), 1.2 + 3 / np.sqrt(len(tightest))


def noisy_samples(values: np.ndarray, design: Design) -> np.ndarray:
    """Find the samples to set aside, from genes × samples."""
    if len(values) < FEWEST_GENES:
        return np.empty(0, int)
    index, limit = noise_index(values, design)
    # Samples that tie at the most that a cell may lose all stay, so that their order cannot decide.
    cells = zip(design.split_cells(index), design.usable_sizes)
    limits = np.array([max(limit, np.sort(cell)[-1 - int(MOST_NOISY * size)]) for cell, size in cells])
    return np.flatnonzero(index > limits[design.cells])


def _closest_cells(values: np.ndarray, noisy: np.ndarray, design: Design) -> np.ndarray:
    """Return the cell of its stratum that each noisy sample clearly lies closest to; or else its own."""
    values = at_cell_means(values, np.isnan(values), design)
    medians = np.column_stack([np.median(values[:, samples], axis=1) for samples in design.cell_slices])
    spreads = np.maximum(np.median(np.abs(values - medians[:, design.cells]), axis=1), 1e-9)
    found = design.cells[noisy]
    for place, (sample, own) in enumerate(zip(noisy, design.cells[noisy])):
        distances = np.abs(values[:, [sample]] - medians) / spreads[:, None]
        gains = distances[:, [own]] - distances
        clearness = gains.mean(axis=0) / np.maximum(gains.std(axis=0), 1e-9)
        clearness[design.cell_strata != design.cell_strata[own]] = 0.0
        if clearness.max() > max(0.25, 4 / np.sqrt(len(values))):
            found[place] = clearness.argmax()
    return found


def set_noisy_samples_aside(values: np.ndarray, samples: Samples, settings: Settings, journal: Journal) -> Samples:
    """Name the noisy samples of genes × samples, and have the permutation test ignore them unless they are kept."""
    design = samples.design
    values = values[:: len(values) // min(_MOST_GENES, max(400, _MOST_VALUES // values.shape[1])) + 1]
    noisy = noisy_samples(values, design)
    if not len(noisy):
        return samples
    names = sorted(samples.names[row] for row in noisy)
    samples.flagged.update(names)
    for row, cell in zip(noisy, _closest_cells(values, noisy, design)):
        if cell != design.cells[row]:
            journal.warnings.append(
                f"The sample {samples.names[row]!r} is listed under {design.cell_names[design.cells[row]]!r}, but "
                f"lies closer to {design.cell_names[cell]!r}. Its label may be swapped: check it."
            )
    mark = "genes that agree in the other samples disagree"
    finding = f"{counted(len(names), 'noisy sample')}, in which {mark}: {examples(names, 30)}"
    if settings.keep_outliers:
        journal.warnings.append(f"The permutation test keeps {finding}. Such samples can make any set significant.")
        return samples
    for name in names:
        journal.skip("sample", name, SET_ASIDE, mark, SET_ASIDE)
    journal.warnings.append(
        f"The permutation test ignores {finding}. The other tests keep them, and with "
        f"{option('keep_outliers', True)} so does this one."
    )
    return replace(samples, design=replace(design, set_aside=noisy))
