"""Noisy samples. A few poor arrays or libraries weaken or inflate all correlations of their group, even as ranks."""

from dataclasses import replace

import numpy as np

from netgsa.cleaning.samples.arranged import Samples
from netgsa.design import Design
from netgsa.errors import examples
from netgsa.networks.moments import standardise
from netgsa.networks.ranks import MAD_TO_DEVIATION, residuals
from netgsa.runtime.journal import SET_ASIDE, Journal
from netgsa.runtime.wording import counted, option
from netgsa.settings import Settings

NOISY, MOST_NOISY = 1.6, 0.2  # times the cell's median spread; and the share of a cell
WILD, MOST_WILD = 3.0, 0.1  # robust standard deviations in over half of the genes; more such samples are a batch
FEWEST_GENES_FOR_SPREAD = 200  # with fewer, a set's own variation would decide
_FEWEST_GENES_FOR_WILD = 20


def _noisy_in_cell(values: np.ndarray, covariates: np.ndarray, usable_size: int) -> np.ndarray:
    if covariates.shape[1] > 1:
        values = residuals(standardise(values), covariates)
    distances = np.abs(values - np.median(values, axis=0))
    typical = np.median(distances, axis=0)
    spreads = np.median(distances[:, typical > 0] / typical[typical > 0], axis=1)
    ratios = (spreads / np.median(spreads)).round(9)
    # Samples that tie at the limit all stay, so that their order cannot decide.
    return ratios > max(NOISY, np.sort(ratios)[-1 - int(MOST_NOISY * usable_size)])


def _wild_in_cell(values: np.ndarray) -> np.ndarray:
    distances = np.abs(values - np.median(values, axis=0))
    is_far = np.mean(distances > WILD * MAD_TO_DEVIATION * np.median(distances, axis=0), axis=1) > 0.5
    return is_far & (is_far.sum() <= MOST_WILD * len(values))


def noisy_samples(rows: np.ndarray, design: Design) -> tuple[np.ndarray, str]:
    """Find the samples to set aside, from samples × genes, and say what marks them."""
    cells = design.split_cells(rows)
    if rows.shape[1] >= FEWEST_GENES_FOR_SPREAD:
        found = np.concatenate(list(map(_noisy_in_cell, cells, design.cell_covariates, design.usable_sizes)))
        return np.flatnonzero(found), f"over {NOISY} times as far from the group's median as is usual"
    if rows.shape[1] >= _FEWEST_GENES_FOR_WILD:
        found = np.concatenate(list(map(_wild_in_cell, cells)))
        return np.flatnonzero(found), "over three robust standard deviations from the group's median"
    return np.empty(0, int), ""


def set_noisy_samples_aside(rows: np.ndarray, samples: Samples, settings: Settings, journal: Journal) -> Samples:
    """Name the noisy samples, and have the permutation test ignore them unless they are to be kept."""
    noisy, mark = noisy_samples(rows, samples.design)
    if not len(noisy):
        return samples
    names = sorted(samples.names[row] for row in noisy)
    samples.flagged.update(names)
    finding = f"{counted(len(names), 'noisy sample')}, in most genes {mark}: {examples(names, 30)}"
    if settings.keep_outliers:
        journal.warnings.append(f"The permutation test keeps {finding}. Such samples can make any set significant.")
        return samples
    for name in names:
        journal.skip("sample", name, SET_ASIDE, f"in most genes {mark}", SET_ASIDE)
    journal.warnings.append(
        f"The permutation test ignores {finding}. Such samples can make any set significant. The other tests keep "
        f"them, and with {option('keep_outliers', True)} so does this one."
    )
    return replace(samples, design=replace(samples.design, set_aside=noisy))
