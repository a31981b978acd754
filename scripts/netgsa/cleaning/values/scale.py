"""The scale of the values: what they are, told by their shape alone, and how they become logarithms."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netgsa.cleaning.genes.matrix import GeneMatrix
from netgsa.cleaning.samples.selection import Samples
from netgsa.cleaning.values.counts import scaled_for_depth, size_factors
from netgsa.errors import InputError
from netgsa.io.expression.source import ExpressionSource
from netgsa.io.text.numbers import is_whole
from netgsa.runtime.wording import Journal, option
from netgsa.settings import Settings

ZEROS_AMONG_LOGS, OPEN = "zeros", "open"  # besides the transforms
LARGEST_LOG = 30.0  # that the log2 of a count can reach; an intensity's stays under twice that
SMALLEST_INTENSITY = 1000.0  # in steps of the values' own precision
SMALL_COUNT, MANY_ROWS, GENOME_WIDE = 20, 200, 1000
VARYING_DEPTH = 0.2  # the standard deviation of log2 size factors
SAME_TOTAL = 0.01  # totals that are this close were made equal
_NEARLY_ALL, _MOST_SAMPLES, _MOST_ROWS = 0.9, 200, 10_000
_LOWEST_VALUES = 12
# Symbols and ids are in capitals, or hold a digit. HMDB's and KEGG's ids are those of compounds.
_GENE_NAME = re.compile(r"(?!HMDB|C\d{5})([A-Z]+|[A-Za-z-]*\d[\w.-]*)")

TRANSFORM_WORDS = {
    "none": "the values are used as they are",
    "log2": "log2, with any zeros at half of their gene's lowest value",
    "asinh": "asinh, which is like a log but allows negative values",
    "counts": "scaled for depth by the median of ratios, low counts filtered, then log2",
    "intensities": "log2, with zeros taken as missing values",
}
LARGEST_VALUE = 1e30


class Guess(NamedTuple):
    """A transform, and the reason for it."""

    transform: str
    reason: str


def _typical_part(values: np.ndarray) -> np.ndarray:
    """Keep enough rows and samples, without the samples at either end: one on another scale must not decide."""
    order = np.argsort(np.nansum(values, axis=0), kind="stable")
    ends = len(order) // 20
    part = values[:, order[ends : len(order) - ends][:: len(order) // _MOST_SAMPLES + 1]]
    part = part[~np.isnan(part).all(axis=1)]
    rows = np.argsort(np.nansum(part, axis=1), kind="stable")[:: len(part) // _MOST_ROWS + 1]
    return part[rows] if len(rows) else values


def _has_whole_steps(values: np.ndarray, positive: np.ndarray) -> bool:
    """Say whether the values move in steps of 1. A change of units leaves rounded values in steps of 10 or 1,000."""
    rows = np.all(is_whole(values), axis=1, where=values > 0)[(values > 0).any(axis=1)]
    whole = np.rint(positive[is_whole(positive) & (positive < 2**53)]).astype(np.int64)
    return bool(rows.mean() > _NEARLY_ALL and np.gcd.reduce(whole) == 1)


def _are_estimated_counts(positive: np.ndarray) -> bool:
    """Say whether the values cluster at whole numbers, as the reads that Salmon or RSEM can assign for certain do.

    Rounding to a few digits makes large values whole too, so fractions must occur among those as well.
    """
    sizeable = positive[positive >= 2]
    if len(sizeable) < MANY_ROWS:
        return False
    low, high = np.quantile(sizeable, [0.25, 0.75])
    small = sizeable[sizeable <= max(low, 10)]
    phases = np.exp(2j * np.pi * small)
    # Values in steps of 1 cancel out on a circle of length 2; those that merely lie close together do not.
    clustering = np.abs(phases.mean()) - np.abs(np.exp(1j * np.pi * small).mean())
    return bool(clustering > 0.1 + 4 / np.sqrt(len(small)) and np.mean(~is_whole(sizeable[sizeable >= high])) > 0.01)


def _is_unlogged(values: np.ndarray, positive: np.ndarray) -> bool:
    """Say whether the values have the long upper tail that a logarithm removes."""
    if np.nanmin(values) < 0:
        low, middle, upper, high = np.nanquantile(values, [0.01, 0.5, 0.9, 0.99])
        return bool(high - middle > 2 * (middle - low) and high - middle > 2.5 * (upper - middle))
    low, middle, upper, high = np.quantile(positive, [0.01, 0.5, 0.9, 0.99])
    if high - middle <= 1.5 * (middle - low) or high <= 2 * middle:
        return False
    # The logarithms of x + 1 are skewed too. But their tail is short, and their highest genes vary little.
    means, spreads = np.nanmean(values, axis=1), np.nanstd(values, axis=1)
    highest = (means >= np.quantile(means, 0.9)) & (means > 0)
    return bool(high > 2 * upper or np.median(spreads[highest] / means[highest]) > 0.2)


def _is_few_steps_above_zero(values: np.ndarray, most_steps: float) -> bool:
    """Say whether the lowest values are multiples of one step, and start within so many steps of 0."""
    lowest = np.unique(values[values > 0])[:_LOWEST_VALUES]
    in_steps = np.outer(np.arange(1, most_steps), lowest / lowest[:1])
    return bool((np.abs(in_steps - np.rint(in_steps)) < 0.01).all(axis=1).any())


def _zeros_stand_apart(values: np.ndarray, positive: np.ndarray) -> bool:
    """Say whether the values end far above 0, so that a zero is no small value that was rounded or counted."""
    are_scaled_counts = np.mean([_is_few_steps_above_zero(sample, 2) for sample in values.T]) > 0.5
    trail_off = np.quantile(positive, 0.01) < np.median(positive) / 100
    return not (_is_few_steps_above_zero(positive, SMALLEST_INTENSITY) or are_scaled_counts or trail_off)


def _depth_spread(values: np.ndarray) -> float:
    """Return the standard deviation of log2 size factors, less twice what a median of few genes scatters."""
    factors = size_factors(values)
    rows = values[:: len(values) // 2000 + 1, factors > 0]
    logs = np.ma.log2(np.ma.masked_invalid(rows / factors[factors > 0]))
    scatter = np.ma.filled(np.ma.median(logs.var(axis=1)), 0.0)
    chance = np.pi / 2 * scatter / max(1, np.count_nonzero(values > 0) / values.shape[1])
    return float(np.sqrt(max(0.0, np.log2(factors[factors > 0]).var() - 2 * chance)))


def _kind_of_unlogged(values: np.ndarray, positive: np.ndarray, has_one_total: bool) -> Guess:
    skewed = "the values have a long upper tail"
    if has_one_total:
        return Guess("log2", f"{skewed}, and all samples have one total, as TPM, CPM and proportions do")
    if not (values == 0).any():
        return Guess("log2", skewed)
    if _zeros_stand_apart(values, positive):
        return Guess("intensities", f"{skewed}, and end far above their zeros")
    if len(values) >= GENOME_WIDE and (spread := _depth_spread(values)) > VARYING_DEPTH:
        return Guess(
            OPEN,
            f"the samples' levels vary by {2**spread - 1:.0%}, as those of counts do, but the values are not whole",
        )
    return Guess("log2", skewed)


def _are_named_like_genes(names: Sequence[str]) -> bool:
    """Tell a targeted panel of genes, whose counts may all be high, from a table of metabolites."""
    return sum(bool(_GENE_NAME.fullmatch(name)) for name in names) > len(names) / 2


def guess_transform(all_values: np.ndarray, names: Sequence[str] = ()) -> Guess:
    """Choose the transform for genes × samples."""
    values = _typical_part(all_values)
    positive, smallest = values[values > 0], np.nanmin(all_values)
    if not len(positive):
        return Guess("none", "no value is positive")
    totals = np.nansum(all_values, axis=0)
    has_one_total = bool(np.quantile(np.abs(totals - np.median(totals)), 0.9) <= SAME_TOTAL * np.median(totals))
    least = np.min(all_values, where=all_values > 0, initial=np.inf)
    if smallest >= 0 and least < SMALLEST_INTENSITY:
        if _has_whole_steps(values, positive):
            if least > SMALL_COUNT and len(all_values) < MANY_ROWS and not _are_named_like_genes(names):
                return Guess(OPEN, f"the values are whole, but none is under {least:.0f}, as some counts would be")
            return Guess("counts", "the values are whole and not negative")
        if not has_one_total and positive.max() > 2 * LARGEST_LOG and _are_estimated_counts(positive):
            return Guess("counts", "the values cluster at whole numbers, as estimated counts do")
    if not _is_unlogged(values, positive):
        if positive.max() >= 2 * LARGEST_LOG:
            return Guess("none", "the values have no long upper tail")
        logged = "the values look logged already"
        if smallest == 0 and np.log2(SMALLEST_INTENSITY) < np.quantile(positive, 0.001):
            return Guess(ZEROS_AMONG_LOGS, f"{logged}, and are far above their zeros: from {least:.3g}")
        return Guess("none", logged)
    if smallest < 0:
        return Guess("asinh", f"the values have a long upper tail, and {np.mean(all_values < 0):.0%} are negative")
    return _kind_of_unlogged(values, positive, has_one_total)


def choose_transform(
    values: np.ndarray, names: list[str], requested: str, source: ExpressionSource, journal: Journal
) -> str:
    """Decide how the values get to a log scale, and turn what is no measurement into NaN, in place."""
    values[~(np.abs(values) < LARGEST_VALUE)] = np.nan
    if np.isnan(values).all():
        raise InputError(f"{source.name}: all values are missing. Check that this is the expression file.")
    transform, reason = requested, ""
    if requested == "auto":
        transform, reason = ("counts", "") if source.holds_counts else guess_transform(values, names)
    if transform == OPEN:
        raise InputError(
            f"{source.name}: it is unclear whether these are counts: {reason}. Add {option('transform', 'counts')} "
            f"for reads, also estimated or scaled ones; or {option('transform', 'log2')} for anything else."
        )
    if transform in ("log2", "counts", "intensities") and np.nanmin(values) < 0:
        raise InputError(
            f"{source.name}: the value {np.nanmin(values):g} is negative, so {option('transform', transform)} does "
            "not fit. Use asinh for intensities, or none for values that are logged already."
        )
    zeros = values == 0 if transform in ("intensities", ZEROS_AMONG_LOGS) else np.zeros(0, bool)
    if transform == ZEROS_AMONG_LOGS:
        transform = "none"
    choice = f" Chosen by auto, because {reason}. {option('transform')} overrides this." if reason else ""
    journal.notes.append(f"Transform: {transform} ({TRANSFORM_WORDS[transform]}).{choice}")
    if zeros.any():
        values[zeros] = np.nan
        journal.notes.append(f"Took {np.count_nonzero(zeros):,} zeros for missing values: they mean 'not measured'.")
    return transform


def on_log_scale(
    genes: GeneMatrix, transform: str, samples: Samples, settings: Settings, journal: Journal
) -> GeneMatrix:
    """Apply the transform."""
    if transform == "counts":
        return scaled_for_depth(genes, samples, settings, journal)
    if transform == "asinh":
        # Negative values are noise around 0, so their size says where the scale should turn from straight to log.
        sizes = -genes.values[genes.values < 0] if (genes.values < 0).any() else genes.values[genes.values > 0]
        unit = np.quantile(sizes, 0.5 if (genes.values < 0).any() else 0.01) if len(sizes) else 1.0
        return replace(genes, values=np.arcsinh(genes.values / unit))
    if transform == "none":
        return genes
    lowest = np.min(genes.values, axis=1, where=genes.values > 0, initial=LARGEST_VALUE, keepdims=True)
    return replace(genes, values=np.log2(np.where(genes.values == 0, lowest / 2, genes.values)))
