"""The scale of the values: what they are, and how they become logarithms."""

from dataclasses import replace

import numpy as np

from netgsa.cleaning.genes.matrix import GeneMatrix
from netgsa.cleaning.samples.arranged import Samples
from netgsa.cleaning.values.counts import scaled_for_depth, size_factors
from netgsa.errors import InputError
from netgsa.io.expression.source import ExpressionSource
from netgsa.runtime.journal import Journal
from netgsa.runtime.wording import option
from netgsa.settings import TRANSFORM_WORDS, Settings

LARGEST_LOG = 30.0  # no log2 of an intensity or a count gets near
LARGEST_VALUE = 1e30
SMALLEST_INTENSITY = 1000.0
VARYING_DEPTH = 0.2  # the standard deviation of log2 size factors
SAME_TOTAL = 0.01  # totals that are this close were made equal
_MOST_SAMPLES = 500  # that the guess looks at


def _present(values: np.ndarray) -> list[np.ndarray]:
    """List each sample's values without its gaps, for as many samples as a guess needs. Their totals pick them."""
    chosen = np.argsort(np.nansum(values, axis=0), kind="stable")[:: values.shape[1] // _MOST_SAMPLES + 1]
    samples = [column[~np.isnan(column)] for column in values.T[chosen]]
    return [sample for sample in samples if len(sample)]


def _depth_spread(values: np.ndarray) -> float:
    """Return the standard deviation of log2 size factors, less twice what a median of few genes scatters."""
    factors = size_factors(values)
    rows = values[:: len(values) // 2000 + 1, factors > 0]
    logs = np.ma.log2(np.ma.masked_invalid(rows / factors[factors > 0]))
    scatter = np.ma.filled(np.ma.median(logs.var(axis=1)), 0.0)
    chance = np.pi / 2 * scatter / max(1, np.count_nonzero(values > 0) / values.shape[1])
    return float(np.sqrt(max(0.0, np.log2(factors[factors > 0]).var() - 2 * chance)))


def _looks_unlogged(samples: list[np.ndarray], largest: float, has_negatives: bool) -> bool:
    """Say whether the values are large and skewed. Log2 intensities of proteins do pass 30, but their tail is short."""
    low, middle, high = np.median([np.quantile(sample, [0.01, 0.5, 0.99]) for sample in samples], axis=0)
    is_skewed = high - middle > 1.5 * (middle - low)
    too_wide_for_logs = largest > 2 * LARGEST_LOG or middle < 10
    has_long_tail = largest > 10 * LARGEST_LOG and high > 10 * middle
    return (high > LARGEST_LOG and is_skewed and too_wide_for_logs) or (has_long_tail and not has_negatives)


def _guess(values: np.ndarray) -> tuple[str, str]:
    """Choose a transform and give the reason, by what most samples show, so that one on another scale cannot decide."""
    samples = _present(values)
    smallest = np.nanmin(values)
    least_positive = np.min(values, where=values > 0, initial=np.inf)
    if smallest >= 0 and SMALLEST_INTENSITY <= least_positive < np.inf:
        return "intensities", f"the smallest positive value is {least_positive:,.0f}, too large for a count"
    if smallest >= 0 and np.mean([(sample == np.rint(sample)).all() for sample in samples]) > 0.5:
        return "counts", "the values are whole and not negative"
    largest = float(np.median([sample.max() for sample in samples]))
    typical_least = np.median([sample[sample > 0].min(initial=np.inf) for sample in samples])
    if smallest == 0 and np.log2(SMALLEST_INTENSITY) < typical_least < np.inf and largest < 2 * LARGEST_LOG:
        return "zeros", f"the values look logged already, and are far above their zeros: from {least_positive:.3g}"
    if not _looks_unlogged(samples, largest, has_negatives=smallest < 0):
        if largest > LARGEST_LOG:
            return "none", "the values are not both large and skewed"
        return "none", "the values look logged already"
    if smallest < 0:
        return "asinh", f"the values are large and skewed, and {np.mean(values < 0):.0%} are negative"
    totals = np.array([sample.sum() for sample in samples])
    if np.quantile(np.abs(totals / np.median(totals) - 1), 0.9) <= SAME_TOTAL:
        return "log2", "the values are large and skewed, and all samples have one total, as TPM and CPM do"
    spread = _depth_spread(values)
    if spread > VARYING_DEPTH:
        return "counts", (
            f"the values are not logged, and the samples' size factors vary by {2**spread - 1:.0%}, as those of "
            "estimated counts do"
        )
    return "log2", "the values are large and skewed, and the samples' size factors are alike"


def choose_transform(values: np.ndarray, requested: str, source: ExpressionSource, journal: Journal) -> str:
    """Decide how the values get to a log scale, and turn what is no measurement into NaN, in place."""
    values[~(np.abs(values) < LARGEST_VALUE)] = np.nan
    if np.isnan(values).all():
        raise InputError(f"{source.name}: all values are missing. Check that this is the expression file.")
    transform, reason = requested, ""
    if requested == "auto":
        transform, reason = ("counts", "") if source.holds_counts else _guess(values)
    if transform in ("log2", "counts", "intensities") and np.nanmin(values) < 0:
        raise InputError(
            f"{source.name}: the value {np.nanmin(values):g} is negative, so {option('transform', transform)} does "
            "not fit. Use asinh for intensities, or none for values that are logged already."
        )
    zeros = values == 0 if transform in ("intensities", "zeros") else np.zeros(0, bool)
    if transform == "zeros":
        transform = "none"
    elif transform == "intensities" and reason and not zeros.any():
        transform = "log2"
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
        return replace(genes, values=np.arcsinh(genes.values))
    if transform == "none":
        return genes
    offset = 1 if (genes.values == 0).any() else 0
    return replace(genes, values=np.log2(genes.values + offset))
