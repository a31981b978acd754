"""Read counts, as genes × samples: their depth, thinning, and their logarithms."""

import hashlib

import numpy as np

from netgsa.design import Design
from netgsa.runtime.journal import Journal
from netgsa.runtime.streams import stream

FEWEST_READS = 10
FEWEST_FULL_GENES = 100
UNEVEN_DEPTH = 2.0


def size_factors(counts: np.ndarray) -> np.ndarray:
    """The median of ratios, with a median of 1. 0 for a sample without reads."""
    positive = counts > 0
    full = positive.all(axis=1)
    # A gene that few samples show says more of those samples than of their depth.
    common = positive.sum(axis=1) >= min(counts.shape[1] / 2, positive.sum(axis=1).max())
    rows = full if full.sum() >= min(FEWEST_FULL_GENES, max(1, common.sum() / 2)) else common & positive.any(axis=1)
    logs = np.log(counts[rows], where=positive[rows], out=np.full((rows.sum(), counts.shape[1]), np.nan))
    logs -= np.nanmean(logs, axis=1, keepdims=True)
    factors = np.array([np.exp(np.median(own)) if len(own := ratios[~np.isnan(ratios)]) else 0.0 for ratios in logs.T])
    return factors / (np.median(factors[factors > 0]) if factors.any() else 1.0)


def depth_ratio(factors: np.ndarray, design: Design) -> tuple[float, str]:
    """How many times deeper the deepest group is than the shallowest, and the same in words."""
    medians = np.array([np.median(own) for own in design.split(factors)])
    deep, shallow, ratio = (
        design.groups[medians.argmax()],
        design.groups[medians.argmin()],
        medians.max() / medians.min(),
    )
    return float(ratio), f"{deep!r} was sequenced {ratio:.1f} times as deeply as {shallow!r}"


def thinned(counts: np.ndarray, factors: np.ndarray, design: Design, seed: int, journal: Journal) -> np.ndarray:
    """Reads are dropped at random until all groups have the same spread of depths."""
    groups, result = design.split(factors), np.rint(counts)
    quantiles = np.concatenate([(np.sum(own[:, None] > own, axis=1) + 0.5) / len(own) for own in groups])
    targets = np.min([np.quantile(own, quantiles, method="hazen") for own in groups], axis=0)
    for sample, share in zip(result.T, np.minimum(1.0, targets / factors)):
        present = ~np.isnan(sample)
        reads = np.minimum(sample[present], 2**62).astype(np.int64)
        # Keyed by the counts themselves, so that a sample's name cannot matter.
        sample[present] = stream(seed, "thinning", hashlib.sha256(reads.tobytes()).hexdigest()).binomial(reads, share)
    before, after = (
        [own.sum() for own in design.split(np.nansum(reads, axis=0))] for reads in (np.rint(counts), result)
    )
    costs = ", ".join(
        f"{1 - kept / had:.0%} of the reads of {g!r}" for g, had, kept in zip(design.groups, before, after)
    )
    journal.warnings.append(
        f"The group {depth_ratio(factors, design)[1]}, which alone would change correlations. The counts were thinned "
        f"to equal depth, at the cost of {costs}, and so of some power. --no-thinning keeps all reads."
    )
    return result


def log_counts(counts: np.ndarray, factors: np.ndarray, design: Design) -> tuple[np.ndarray, np.ndarray]:
    """Log2 counts per million, and which genes have too few reads."""
    reads = counts / factors
    too_low = (reads >= FEWEST_READS).sum(axis=1) < design.sizes.min() * np.mean(~np.isnan(reads), axis=1)
    return np.log2((reads + 1.0) * (1e6 / np.median(np.nansum(reads, axis=0)))), too_low
