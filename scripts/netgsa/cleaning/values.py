"""The scale of the values: what they are, and how they become logarithms."""

import numpy as np

from netgsa.cleaning.counts import size_factors
from netgsa.errors import InputError
from netgsa.runtime.journal import Journal
from netgsa.settings import TRANSFORM_WORDS

LARGEST_LOG = 30.0  # no log2 of an intensity or a count gets near
LARGEST_VALUE = 1e30
SMALLEST_INTENSITY = 1000.0
VARYING_DEPTH = 0.2  # the standard deviation of log2 size factors
SAME_TOTAL = 0.01


def _present(values: np.ndarray) -> list[np.ndarray]:
    """Each sample's values without its gaps, for at most 500 samples that their values pick."""
    totals = np.nansum(values, axis=0)
    chosen = np.argsort(totals, kind="stable")[:: values.shape[1] // 500 + 1]
    return [own for at in chosen if len(own := values[~np.isnan(values[:, at]), at])]


def _depth_spread(values: np.ndarray) -> float:
    """The standard deviation of log2 size factors, less twice what a median of few genes scatters by chance."""
    factors = size_factors(values)
    rows = values[:: len(values) // 2000 + 1, factors > 0]
    logs = np.ma.log2(np.ma.masked_invalid(rows / factors[factors > 0]))
    scatter = np.ma.filled(np.ma.median(logs.var(axis=1)), 0.0)
    chance = np.pi / 2 * scatter / max(1, np.count_nonzero(values > 0) / values.shape[1])
    return float(np.sqrt(max(0.0, np.log2(factors[factors > 0]).var() - 2 * chance)))


def _guess(values: np.ndarray) -> tuple[str, str]:
    """By what most samples show, so that one on another scale cannot decide."""
    samples, smallest = _present(values), np.nanmin(values)
    floor = np.median([own[own > 0].min(initial=np.inf) for own in samples])
    least = np.min(values, where=values > 0, initial=np.inf)
    low, middle, high = np.median([np.quantile(own, [0.01, 0.5, 0.99]) for own in samples], axis=0)
    if smallest >= 0 and SMALLEST_INTENSITY <= least < np.inf:
        return "intensities", f"the smallest positive value is {least:,.0f}, too large for a count"
    if smallest >= 0 and np.mean([(own == np.rint(own)).all() for own in samples]) > 0.5:
        return "counts", "the values are whole and not negative"
    largest = np.median([own.max() for own in samples])
    # Log2 intensities of proteins do pass 30, but never by much, and their tail is short.
    unlogged = (
        high > LARGEST_LOG and high - middle > 1.5 * (middle - low) and (largest > 2 * LARGEST_LOG or middle < 10)
    )
    unlogged |= smallest >= 0 and largest > 10 * LARGEST_LOG and high > 10 * middle
    if smallest == 0 and np.isfinite(floor) and floor > np.log2(SMALLEST_INTENSITY) and largest < 2 * LARGEST_LOG:
        return "zeros", f"the values look logged already, and are far above their zeros: from {least:.3g}"
    if not unlogged:
        return (
            "none",
            "the values are not both large and skewed" if largest > LARGEST_LOG else "the values look logged already",
        )
    if smallest < 0:
        return "asinh", f"the values are large and skewed, and {np.mean(values < 0):.0%} are negative"
    totals = np.array([own.sum() for own in samples])
    if np.quantile(np.abs(totals / np.median(totals) - 1), 0.9) <= SAME_TOTAL:
        return "log2", "the values are large and skewed, and all samples have one total, as TPM and CPM do"
    if (spread := _depth_spread(values)) > VARYING_DEPTH:
        return "counts", (
            f"the values are not logged, and the samples' size factors vary by {2**spread - 1:.0%}, as those of "
            "estimated counts do"
        )
    return "log2", "the values are large and skewed, and the samples' size factors are alike"


def choose_transform(values: np.ndarray, requested: str, source: str, journal: Journal) -> str:
    """Turns what is no measurement into NaN, in place. Raises where the requested transform cannot take the values."""
    values[~(np.abs(values) < LARGEST_VALUE)] = np.nan
    if np.isnan(values).all():
        raise InputError(f"{source}: all values are missing. Check that this is the expression file.")
    transform, reason = _guess(values) if requested == "auto" else (requested, "")
    if transform in ("log2", "counts", "intensities") and np.nanmin(values) < 0:
        raise InputError(
            f"{source}: the value {np.nanmin(values):g} is negative, so --transform {transform} does not fit. "
            "Use asinh for intensities, or none for values that are logged already."
        )
    zeros = values == 0 if transform in ("intensities", "zeros") else np.zeros(0, bool)
    if transform == "zeros" or (transform == "intensities" and reason and not zeros.any()):
        transform = "none" if transform == "zeros" else "log2"
    choice = f" Chosen by auto, because {reason}. --transform overrides this." if reason else ""
    journal.notes.append(f"Transform: {transform} ({TRANSFORM_WORDS[transform]}).{choice}")
    if zeros.any():
        values[zeros] = np.nan
        journal.notes.append(f"Took {np.count_nonzero(zeros):,} zeros for missing values: they mean 'not measured'.")
    return transform


def logged(values: np.ndarray, transform: str) -> np.ndarray:
    """For every transform but that of counts."""
    if transform == "asinh":
        return np.arcsinh(values)
    return values if transform == "none" else np.log2(values + (values == 0).any())


def tied_share(values: np.ndarray) -> np.ndarray:
    """For each row, the share of its median value. A value that holds over half is always the median."""
    present = np.count_nonzero(~np.isnan(values), axis=1)
    middle = np.take_along_axis(np.sort(values, axis=1), present[:, None] // 2, axis=1)
    return (values == middle).sum(axis=1) / np.maximum(1, present)
