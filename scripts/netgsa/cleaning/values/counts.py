"""Read counts, as genes × samples: their depth, thinning, and their logarithms."""

import hashlib
from dataclasses import replace

import numpy as np

from netgsa.cleaning.genes.matrix import GeneMatrix
from netgsa.cleaning.samples.checks import flag_failed_libraries
from netgsa.cleaning.samples.selection import Samples
from netgsa.design import Design
from netgsa.errors import InputError
from netgsa.runtime.chunks import data_stream
from netgsa.runtime.wording import Journal, option
from netgsa.settings import Settings

FEWEST_READS = 10
FEWEST_FULL_GENES = 100
# A quantile of the groups' depths, the ratio that is uneven there, and what that is called. A shallow batch can be too
# small to move its group's median, and too large to be set aside as noisy samples.
UNEVEN_DEPTHS = ((0.5, 2.0, ""), (0.3, 4.0, ", in the shallowest third of each"))

TRIMMED = 0.1  # of a group's counts, at each end, before their mean is taken as the gene's level


def size_factors(counts: np.ndarray) -> np.ndarray:
    """Estimate each sample's depth by the median of ratios, with a median of 1. A sample without reads gets 0."""
    positive = counts > 0
    never_zero = positive.all(axis=1)
    # A gene that few samples show says more of those samples than of their depth.
    common = positive.sum(axis=1) >= min(counts.shape[1] / 2, positive.sum(axis=1).max())
    enough_never_zero = never_zero.sum() >= min(FEWEST_FULL_GENES, max(1, common.sum() / 2))
    rows = never_zero if enough_never_zero else common & positive.any(axis=1)
    logs = np.log(counts[rows], where=positive[rows], out=np.full((rows.sum(), counts.shape[1]), np.nan))
    logs -= np.nanmean(logs, axis=1, keepdims=True)
    log_ratios = (sample[~np.isnan(sample)] for sample in logs.T)
    factors = np.array([np.exp(np.median(ratios)) if len(ratios) else 0.0 for ratios in log_ratios])
    return factors / (np.median(factors[factors > 0]) if factors.any() else 1.0)


def _depths(counts: np.ndarray, samples: Samples) -> np.ndarray:
    factors = size_factors(counts)
    if not factors.all():
        raise InputError(
            f"{samples.source}: the sample {samples.names[int(factors.argmin())]!r} has no reads to speak of. "
            f"Leave it out with {option('exclude')}."
        )
    return factors


def keep_reads(counts: np.ndarray, shares: np.ndarray, draw: int, purpose: str) -> np.ndarray:
    """Keep each read with the probability in `shares`, which has one for each sample or for each count."""
    kept = np.rint(counts)
    for sample, probabilities in zip(kept.T, np.broadcast_to(shares, counts.shape).T):
        present = ~np.isnan(sample)
        reads = np.minimum(sample[present], 2**62).astype(np.int64)
        # Keyed by the counts themselves, so that a sample's name cannot matter.
        generator = data_stream(purpose, draw, hashlib.sha256(reads.tobytes()).hexdigest())
        sample[present] = generator.binomial(reads, probabilities[present])
    return kept


def _thinned_to_equal_depth(counts: np.ndarray, factors: np.ndarray, design: Design) -> np.ndarray:
    """Drop reads at random until the compared cells have the same spread of depths."""
    depths = design.split_cells(factors)
    targets = []
    for cell, own in enumerate(depths):
        quantiles = (np.sum(own[:, None] > own, axis=1) + 0.5) / len(own)
        compared = [depths[other] for other in design.levelled_with(cell)]
        targets.append(np.min([np.quantile(other, quantiles, method="hazen") for other in compared], axis=0))
    return keep_reads(counts, np.minimum(1.0, np.concatenate(targets) / factors), 0, "thinning")


def _reads_lost(before: np.ndarray, after: np.ndarray, design: Design) -> str:
    totals = design.split(np.nansum(np.rint(before), axis=0)), design.split(np.nansum(after, axis=0))
    return ", ".join(
        f"{1 - kept.sum() / had.sum():.0%} of the reads of {group!r}"
        for group, had, kept in zip(design.groups, *totals)
    )


def log_counts(counts: np.ndarray, factors: np.ndarray, design: Design) -> tuple[np.ndarray, np.ndarray]:
    """Return log2 counts per million, and which genes have too few reads."""
    reads = counts / factors
    too_low = (reads >= FEWEST_READS).sum(axis=1) < design.cell_sizes.min() * np.mean(~np.isnan(reads), axis=1)
    return np.log2((reads + 1.0) * (1e6 / np.median(np.nansum(reads, axis=0)))), too_low


def _uneven_depth(factors: np.ndarray, design: Design) -> str:
    """Say which group was sequenced far more deeply than another that it is compared with, if any was."""
    for quantile, uneven, where in UNEVEN_DEPTHS:
        depths = np.array([np.quantile(cell, quantile) for cell in design.split_cells(factors)])
        ratios = depths / design.lowest_compared(depths)
        if ratios.max() > uneven:
            compared = design.levelled_with(int(ratios.argmax()))
            deep, shallow = design.cell_names[ratios.argmax()], design.cell_names[compared[depths[compared].argmin()]]
            return f"The group {deep!r} was sequenced {ratios.max():.1f} times as deeply as {shallow!r}{where}"
    return ""


def scaled_for_depth(genes: GeneMatrix, samples: Samples, settings: Settings, journal: Journal) -> GeneMatrix:
    """Turn counts into log values at one depth. Thin them first where one group was sequenced far more deeply."""
    design, counts = samples.design, genes.values
    factors = _depths(counts, samples)
    flag_failed_libraries(factors, np.nansum(counts, axis=0), samples, journal)
    journal.notes.append(f"Size factors: from {factors.min():.2g} to {factors.max():.2g}, with a median of 1.")
    finding = _uneven_depth(factors, design)
    thin = bool(finding and settings.thinning)
    if thin:
        counts = _thinned_to_equal_depth(counts, factors, design)
        factors = _depths(counts, samples)
        journal.warnings.append(
            f"{finding}, which alone would change correlations. The counts were thinned to equal depth, at the cost "
            f"of {_reads_lost(genes.values, counts, design)}, and so of some power. "
            f"{option('thinning', False)} keeps all reads."
        )
    elif finding:
        journal.warnings.append(
            f"{finding}. Shallow libraries have weaker correlations, so without thinning sets may differ "
            "for that reason alone."
        )
    values, too_few_reads = log_counts(counts, factors, design)
    return replace(
        genes, values=values, unlogged=counts, too_few_reads=too_few_reads, thinned=thin, size_factors=factors
    )


def _trimmed_means(reads: np.ndarray) -> np.ndarray:
    """Average each row of genes × samples, without its gaps and its two ends."""
    present = np.count_nonzero(~np.isnan(reads), axis=1, keepdims=True)
    cut = (TRIMMED * present).astype(int)
    places = np.arange(reads.shape[1])
    is_kept = (places >= cut) & (places < present - cut)
    return np.sum(np.sort(reads, axis=1), axis=1, where=is_kept) / np.maximum(1, is_kept.sum(axis=1))


def shares_to_keep(genes: GeneMatrix, design: Design) -> np.ndarray:
    """Return cells × genes: the share of reads that brings each gene down to its lowest level in the stratum."""
    reads = genes.unlogged / np.asarray(genes.size_factors)
    levels = np.array([_trimmed_means(cell.T) for cell in design.split_cells(reads.T)])
    return np.divide(design.lowest_compared(levels), levels, out=np.ones(levels.shape), where=levels > 0)


def thin_each_gene(genes: GeneMatrix, design: Design, draw: int = 0) -> GeneMatrix:
    """Drop reads at random until each gene has one level in all groups."""
    shares = shares_to_keep(genes, design)[design.cells].T
    counts = keep_reads(genes.unlogged, shares, draw, "thinning each gene")
    # Many genes that are lower in one group bend its median of ratios, which left a false factor in all of its genes.
    factors = size_factors(counts)
    values, too_few_reads = log_counts(counts, factors if factors.all() else np.asarray(genes.size_factors), design)
    return replace(genes, values=values, unlogged=counts, too_few_reads=too_few_reads)
