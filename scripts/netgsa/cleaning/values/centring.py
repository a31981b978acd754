"""Samples that lie above or below their group as a whole, or have a wider range. Matrices are genes × samples."""

from typing import NamedTuple

import numpy as np
from scipy import special

from netgsa.cleaning.values.neighbours import WithinCells, at_cell_means
from netgsa.cleaning.values.own_scales import EXTREME
from netgsa.design import Design
from netgsa.networks.ranks import median_of_seen, robust_deviation, standardise
from netgsa.runtime.wording import Journal

GENES_FOR_CENTRING = 500
FEWEST_FOR_CENTRING, SHARED_LEVEL = 50, 0.15  # with so few genes, only offsets of this share of a gene's variance
CHANCE = 0.005  # a smaller p-value says that the offsets scatter more in one cell
UNRELATED = 0.025  # the share of a centred gene's variance that loading may seem to explain, beyond chance
INFLUENCES, GENES_FOR_INFLUENCES = 5, 1000  # the principal components that could bend a median
CLEAR_LEVELS = 1.5  # typical spreads, by which the genes' levels must scatter; those of ratios are the groups' biology
HARMLESS_TREND = 0.01  # of a typical gene's variance
FEWEST_FOR_TRENDS, GENES_FOR_TRENDS = 100, 2000
MOST_KNOTS, GENES_PER_KNOT = 7, 80  # a straight line would leave most of what quantile normalisation does


def _extreme_cells(scatter: np.ndarray, design: Design) -> list[tuple[int, int]]:
    """List the narrowest and the widest cell of each group of cells that are levelled together."""
    ordered = (compared[np.argsort(scatter[compared])] for compared in design.levelled_together)
    return [(cells[0], cells[-1]) for cells in ordered]


def _look_technical(whole: np.ndarray, offsets: np.ndarray, design: Design) -> bool:
    """Say whether the offsets scatter more in one cell than in another, or are unrelated to the centred genes.

    In a panel of a few pathways, their shared biology passes for an offset. Taking that from every gene would carry
    one set's change into the others, and turn a change in the genes' spreads into one of their correlations.
    """
    by_cell, centred = design.split_cells(offsets), design.split_cells((whole - offsets).T)
    spreads = np.array([genes.std(axis=0) + 1e-12 for genes in centred])
    scatter = np.array([part.std() for part in by_cell]) / np.median(spreads, axis=1)
    for narrowest, widest in _extreme_cells(scatter, design):
        usual_for_a_gene = np.exp(robust_deviation(np.log(spreads[widest] / spreads[narrowest])))
        if scatter[widest] > usual_for_a_gene * scatter[narrowest]:
            return True
    freedom = design.cell_sizes - 1
    products = np.array([standardise(part) @ standardise(genes) for part, genes in zip(by_cell, centred)])
    return bool(np.mean(np.square(products).mean(axis=1) / freedom**2 - 1 / freedom) < UNRELATED)


def unlike_offsets(offsets: np.ndarray, design: Design) -> tuple[int, int, float] | None:
    """Find a narrow and a wide cell whose offsets scatter clearly unlike, and the ratio of their deviations."""
    variances = np.array([part.var(ddof=1) + 1e-12 for part in design.split_cells(offsets)])
    freedom = design.cell_sizes - 1
    for narrowest, widest in _extreme_cells(variances, design):
        ratio = variances[widest] / variances[narrowest]
        if special.fdtrc(freedom[widest], freedom[narrowest], ratio) < CHANCE:
            return narrowest, widest, np.sqrt(ratio)
    return None


def _warn_of_unlike_offsets(offsets: np.ndarray, design: Design, journal: Journal) -> None:
    """With very few genes, loading and a new influence on all of them give the same data. Only the user can tell."""
    if found := unlike_offsets(offsets, design):
        narrowest, widest, ratio = found
        journal.warnings.append(
            f"All genes rise and fall together from sample to sample, {ratio:.1f} times as much in "
            f"{design.cell_names[widest]!r} as in {design.cell_names[narrowest]!r}. With under "
            f"{FEWEST_FOR_CENTRING} genes, a true change cannot be told from values that are not normalised for "
            "library depth or loading, which makes most sets significant. Make sure that they are normalised."
        )


def median_offsets(whole: np.ndarray, is_gap: np.ndarray, design: Design) -> tuple[np.ndarray, list[float]]:
    """Return how far each sample lies above its cell's medians, and that as a share of a gene's variance by cell."""
    offsets = np.zeros(whole.shape[1])
    shares = []
    for samples in design.cell_slices:
        distances = whole[:, samples] - median_of_seen(whole[:, samples], 1)
        offsets[samples] = np.nan_to_num(median_of_seen(np.where(is_gap[:, samples], np.nan, distances), 0)[0])
        typical = median_of_seen(np.abs(distances).ravel(), 0)[0]
        shares.append((np.median(np.abs(offsets[samples])) / max(typical, 1e-9)) ** 2)
    return offsets, shares


def _main_influences(genes: np.ndarray) -> np.ndarray:
    """Return the samples' scores on the first principal components, with length 1. NumPy's SVD can fail to converge."""
    if genes.shape[1] <= len(genes):
        return np.linalg.eigh(genes.T @ genes).eigenvectors[:, -INFLUENCES:].T
    return np.linalg.qr(genes.T @ np.linalg.eigh(genes @ genes.T).eigenvectors[:, -INFLUENCES:]).Q.T


def bias_of_medians(centred: np.ndarray, design: Design) -> np.ndarray:
    """Return what else to take from each sample, so that the typical gene follows none of the main influences.

    An influence that moves a third of the genes one way moves a sample's median too, and centring then hands it on to
    all other genes. The median of the genes' slopes on it hardly moves, since each is measured in all samples.
    """
    if len(centred) < GENES_FOR_CENTRING:
        return np.zeros(centred.shape[1])
    deviations = WithinCells.of(centred, design).deviations
    some = deviations[:: max(1, len(centred) // GENES_FOR_INFLUENCES)].astype(float)
    lengths = np.maximum(np.linalg.norm(some, axis=1, keepdims=True), 1e-12)
    influences = _main_influences(some / lengths)
    return np.median(deviations @ influences.T, axis=0) @ influences


class _Trends(NamedTuple):
    """How some samples' deviations run from the lowest to the highest genes, as broken lines and as straight ones."""

    samples: np.ndarray  # marks them
    hats: np.ndarray  # genes × knots
    at_knots: np.ndarray  # knots × samples
    slopes: np.ndarray  # in typical spreads, for each standard deviation of the levels


def _fit_trends(centred: np.ndarray, some: slice, within: WithinCells, compared: np.ndarray, design: Design) -> _Trends:
    """Fit the samples of the compared cells, from `some` of the genes, which `within` has split."""
    samples = np.isin(design.cells, compared)
    levels = centred @ samples / samples.sum()
    spreads = within.spreads[:, compared].mean(axis=1)
    if levels.std() <= CLEAR_LEVELS * np.median(spreads):
        return _Trends(samples, np.zeros((1, 1)), np.zeros((1, 1)), np.zeros(samples.sum()))
    weights = 1 / np.maximum(spreads, np.median(spreads))
    deviations = (centred[some] - within.fit)[:, samples]
    knots = np.unique(np.quantile(levels, np.linspace(0, 1, min(MOST_KNOTS, 1 + len(levels) // GENES_PER_KNOT))))
    hats = np.column_stack([np.interp(levels, knots, peak) for peak in np.eye(len(knots))])
    at_knots = np.linalg.pinv(hats[some] * weights[:, None]) * weights @ deviations
    at_knots -= np.median(hats[some] @ at_knots, axis=0)  # the offset is the centring's business
    slopes = np.polyfit(levels[some], deviations, 1, w=weights)[0]
    return _Trends(samples, hats, at_knots, slopes * levels.std() / np.median(spreads))


def unlike_ranges(centred: np.ndarray, design: Design) -> np.ndarray | float:
    """Return what else to take from values without gaps, if the samples' ranges vary more in one cell; or else 0.

    A sample with a wider range has all high genes higher and all low ones lower, which correlates them.
    """
    if len(centred) < FEWEST_FOR_TRENDS:
        return 0.0
    some = slice(None, None, len(centred) // GENES_FOR_TRENDS + 1)
    within = WithinCells.of(centred[some], design)
    fits = [_fit_trends(centred, some, within, compared, design) for compared in design.levelled_together]
    slopes = np.zeros(centred.shape[1])
    for fit in fits:
        slopes[fit.samples] = fit.slopes
    clipped = [np.clip(cell, *np.quantile(cell, [EXTREME, 1 - EXTREME])) for cell in design.split_cells(slopes)]
    found = unlike_offsets(np.concatenate(clipped), design)
    if not found:
        return 0.0
    narrowest, widest, _ = found
    if clipped[widest].var() - clipped[narrowest].var() < HARMLESS_TREND:
        return 0.0
    trends = np.empty(centred.shape, np.float32)
    for fit in fits:
        trends[:, fit.samples] = fit.hats @ fit.at_knots
    return trends


def sample_offsets(values: np.ndarray, is_gap: np.ndarray, design: Design, journal: Journal) -> np.ndarray:
    """Return what to take from each sample, or zeros if none is centred. Warn where they do not look normalised."""
    whole = at_cell_means(values, is_gap, design)
    offsets, shares = median_offsets(whole, is_gap, design)
    if len(values) < FEWEST_FOR_CENTRING:
        _warn_of_unlike_offsets(offsets, design, journal)
        return np.zeros(len(offsets))
    is_large = max(shares) > SHARED_LEVEL
    if len(values) < GENES_FOR_CENTRING and not (is_large and _look_technical(whole, offsets, design)):
        return np.zeros(len(offsets))
    if is_large:
        journal.warnings.append(
            f"All genes rise and fall together from sample to sample: in {design.cell_names[np.argmax(shares)]!r} "
            f"that is {min(1, max(shares)):.0%} of a typical gene's variance. The values may not be normalised for "
            "library depth or loading. That is removed for the tests of wiring, but blurs the means: better give the "
            "raw counts, or normalise them first."
        )
    return offsets
