"""Numbers that stand where nothing was measured: codes, limits of detection, and what a pipeline wrote into gaps."""

import numpy as np
from scipy import special

from netgsa.cleaning.values.neighbours import Guides, at_cell_means
from netgsa.design import Design
from netgsa.io.text.numbers import POINT
from netgsa.networks.ranks import MAD_TO_DEVIATION, median_of_seen, robust_deviation
from netgsa.runtime.wording import Journal, option

# The kinds of gap, as they are marked in a matrix of genes × samples; and each one's ρ where the data say nothing.
MEASURED, EMPTY, LOWEST, HIGHEST, BETWEEN, FAR = range(6)
USUAL_CURVES = (0.0, 0.3, 0.9, -0.9, 0.0, 0.5)

FALSE_DISCOVERIES = 0.01  # among the repeated values that are taken for placeholders
FAR_BELOW, FAR_BELOW_GUIDE = 3.0, 2.5  # robust standard deviations
_FEWEST_ROWS, _BEYOND_DOUBT = 0.02, 1e-7
_NARROW_BAND, _BAND_REACH = 0.5, 2.5  # of the spread of the genes' levels; and in the band's own standard deviations
_FEWEST_IN_A_BAND = 50  # two dozen low values can lie close together by chance
_LEAST_FRACTION = 0.29  # a half, on the scale of log₁₀; a smaller distance is rounding
_NEARBY = 3  # distinct values on each side, whose counts say how much rounding repeats a value
_FEWEST_CELLS, _SMALLEST_SHARE = 20, 0.001  # that one value must fill to look like a code
_TAIL = 0.001  # of the other values, which may lie beyond it
_MOST_VALUES = 2**21  # that are looked at
_MORE_FAR_VALUES, _FEWEST_FAR_VALUES = 3.0, 0.005  # times the other group's share, and beyond that


def blank_codes(values: np.ndarray, codes: list[str], journal: Journal) -> None:
    """Turn the numbers that the user named into gaps, in place. The readers have done so for any words."""
    for code in codes:
        number = POINT.number(code)
        if number is None or np.isnan(number):
            continue
        is_code = values == number
        values[is_code] = np.nan
        if is_code.any():
            journal.notes.append(f"Took {np.count_nonzero(is_code):,} values of {code} for missing values.")
        else:
            journal.warnings.append(f"{option('missing')} names {code}, but no value is exactly that. Check it.")


def blank_far_codes(values: np.ndarray, journal: Journal) -> None:
    """Turn a code such as -999 into gaps, in place, before it can mislead the choice of a scale."""
    seen = values[:: values.size // _MOST_VALUES + 1]
    seen = seen[np.isfinite(seen)]
    for code in (seen.min(), seen.max()) if len(seen) else ():
        others = seen[seen != code]
        if code == 0 or len(seen) - len(others) < max(_FEWEST_CELLS, _SMALLEST_SHARE * len(seen)) or not len(others):
            continue
        low, first_quartile, third_quartile, high = np.quantile(others, [_TAIL, 0.25, 0.75, 1 - _TAIL])
        is_far = max(low - code, code - high) > third_quartile - first_quartile > 0
        is_lone_negative = code <= -1 and code.is_integer() and others.min() >= 0
        if is_far or is_lone_negative:
            journal.notes.append(
                f"Took {np.count_nonzero(values == code):,} values of {code:g} for missing values: that number is far "
                f"from all others, which run from {low:.3g} to {high:.3g}."
            )
            values[values == code] = np.nan


def _repeats(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return rows × 3: each row's lowest, highest and commonest other value, and how rarely rounding repeats one so."""
    ascending = np.sort(rows, axis=1)
    is_new = np.pad(ascending[:, 1:] != ascending[:, :-1], ((0, 0), (1, 0)), constant_values=True)
    is_seen = ~np.isnan(ascending)
    n_distinct = np.maximum(1, np.count_nonzero(is_new & is_seen, axis=1))[:, None]
    row = np.arange(len(rows))[:, None]
    ranks = np.cumsum(is_new, axis=1) - 1
    counts = np.bincount((ranks + row * rows.shape[1])[is_seen], minlength=rows.size).reshape(rows.shape)
    repeats = np.maximum(counts - 1, 0)
    is_inner = (np.arange(rows.shape[1]) > 0) & (np.arange(rows.shape[1]) < n_distinct - 1)
    chosen = np.column_stack([0 * row, n_distinct - 1, (repeats * is_inner).argmax(axis=1)])
    own = repeats[row, chosen]
    own[:, 2] *= chosen[:, 2] > 0

    # Rounding repeats a value about as often as those near it, or as the row's other values, or as those of all rows.
    # At the ends, values are sparse.
    window = np.clip(chosen - _NEARBY, 0, np.maximum(0, n_distinct - 2 * _NEARBY - 1))
    running = np.pad(np.cumsum(repeats, axis=1), ((0, 0), (1, 2 * _NEARBY)), mode="edge")
    running[:, 0] = 0
    nearby = (running[row, window + 2 * _NEARBY + 1] - running[row, window] - own) / (2 * _NEARBY)
    in_row = np.maximum(0, running[:, -1:] - own.sum(axis=1, keepdims=True)) / n_distinct
    usual = np.maximum(in_row, in_row.mean())
    rates = np.maximum(nearby, np.hstack([np.minimum(usual, 0.3)] * 2 + [1.5 * usual])) + 1 / rows.size
    chances = np.where(own > 0, special.gammainc(np.maximum(own, 1), rates), 1.0)
    chances[:, 2:] *= n_distinct  # it is the commonest of so many
    return ascending[row, (np.cumsum(counts, axis=1) - counts)[row, chosen]], chances


def _repeated_values(rows: np.ndarray) -> np.ndarray:
    """Return the values of `_repeats` that rounding does not explain, and NaN for the others."""
    values, chances = _repeats(rows)
    ordered = np.sort(chances, axis=0)
    passes = ordered <= FALSE_DISCOVERIES * np.arange(1, len(rows) + 1)[:, None] / len(rows)
    is_repeated = chances <= ordered.max(axis=0, where=passes, initial=-1.0)
    # A pipeline leaves its mark on many rows. One that stands alone must be beyond doubt.
    is_common = is_repeated.sum(axis=0) >= max(2, _FEWEST_ROWS * len(rows))
    return np.where(is_repeated & (is_common | (chances < _BEYOND_DOUBT)), values, np.nan)


def _mark_fractions_of_the_lowest(values: np.ndarray, kinds: np.ndarray) -> None:
    """Where the placeholders lie one distance under their genes' next value, so does a gene's only placeholder."""
    lowest = np.fmin.reduce(values, axis=1, keepdims=True)
    distances = np.min(values - lowest, axis=1, where=values > lowest, initial=np.inf)
    known = distances[((kinds == LOWEST) & (values == lowest)).any(axis=1) & np.isfinite(distances)]
    if len(known) < _FEWEST_ROWS * len(values) + 2 or np.median(known) < _LEAST_FRACTION:
        return
    usual = np.median(known)
    if np.isclose(known, usual, rtol=0.02).mean() > 0.5:
        kinds[(values == lowest) & np.isclose(distances, usual, rtol=0.02)[:, None]] = LOWEST


def mark_repeated(values: np.ndarray, design: Design) -> np.ndarray:
    """Return the kind of each of genes × samples, with the values that a gene or a sample repeats as placeholders."""
    kinds = np.where(np.isnan(values), EMPTY, MEASURED).astype(np.int8)
    for samples in design.cell_slices:
        cell = values[:, samples]
        for kind, repeated in zip((LOWEST, HIGHEST, BETWEEN), _repeated_values(cell).T):
            kinds[:, samples][cell == repeated[:, None]] = kind
        kinds[:, samples][cell == _repeated_values(cell.T)[:, 0]] = LOWEST
    # A limit that shows clearly in one cell holds in the others too. Left there, it would make them seem higher.
    for kind, extreme in ((LOWEST, np.fmin), (HIGHEST, np.fmax)):
        is_at_limit = values == extreme.reduce(values, axis=1, keepdims=True)
        kinds[is_at_limit & (is_at_limit & (kinds == kind)).any(axis=1, keepdims=True)] = kind
    _mark_fractions_of_the_lowest(values, kinds)
    return kinds


def robust_scores(values: np.ndarray, is_gap: np.ndarray, design: Design) -> np.ndarray:
    """Return each value's distance from its cell's median, in robust standard deviations. A gap has about 0."""
    scores = at_cell_means(values, is_gap, design)
    for samples in design.cell_slices:
        cell = scores[:, samples]
        cell -= median_of_seen(cell, 1)
        typical = median_of_seen(np.where(is_gap[:, samples], np.nan, np.abs(cell)), 1)
        cell /= np.where(typical > 0, MAD_TO_DEVIATION * typical, np.inf)
    return (scores * ~design.is_set_aside).astype(np.float32)


def mark_far(values: np.ndarray, kinds: np.ndarray, design: Design) -> None:
    """Mark, in place, the values far under their cell and their guide, if one group has clearly more such values.

    Perseus and its like draw these into gaps. Any real study has a few, and those stay as they are.
    """
    scores = robust_scores(values, kinds > 0, design)
    is_low = (scores < -FAR_BELOW) & (kinds == MEASURED)
    # Heavy tails, and small cells, give as many high values as low ones.
    excess = is_low.mean(axis=0) - np.mean(scores > FAR_BELOW, axis=0)
    shares = np.array([max(0.0, np.median(cell)) for cell in design.split_cells(excess)])
    if np.all(shares <= _MORE_FAR_VALUES * design.lowest_compared(shares) + _FEWEST_FAR_VALUES):
        return
    clipped = np.clip(scores, -FAR_BELOW, FAR_BELOW)
    is_far = is_low & (scores - Guides(clipped, design).predictions(clipped) < -FAR_BELOW_GUIDE)
    kinds[is_far] = FAR

    # The same draws went into lower genes, where they do not stand out. If they share a band, all of it is in doubt.
    drawn = values[is_far & (design.cells == shares.argmax())]
    if len(drawn) >= _FEWEST_IN_A_BAND:
        levels = median_of_seen(values, 1)
        middle = np.median(drawn)
        width = robust_deviation(drawn)
        is_at_the_low_end = middle < np.nanmedian(levels) - np.nanstd(levels)  # elsewhere it would take most values
        if is_at_the_low_end and width < _NARROW_BAND * np.nanstd(levels):
            kinds[(np.abs(values - middle) < _BAND_REACH * width) & (kinds == MEASURED)] = FAR
