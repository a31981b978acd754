"""Moving the noise that like genes need towards what each gene shows itself.

A gene's *loss* is the log of the factor by which noise raises its variance, and lowers what its guide explains of it.
"""

from typing import NamedTuple

import numpy as np

from netgsa.cleaning.values.neighbours import Guides
from netgsa.networks.ranks import MAD_TO_DEVIATION

OWN_DIMMING = 0.5  # how far a lower gene's loss of reliability may lie from that of its like, on the log scale
BEYOND_USUAL = 2.0  # a gene's loss may exceed that of its like by so many times the usual one; more is a true change
SPARED = (1.0, 2.0)  # standard deviations short of the usual widening, over which a gene comes to count as spared
PRECISE = 0.25  # the share of genes whose losses are known well enough to show how unevenly the noise falls


class CellSummary(NamedTuple):
    """What one cell shows of each gene, in units of the gene's pooled variance."""

    level: np.ndarray  # in the values' own units
    own_variance: np.ndarray
    own_by_sample: np.ndarray  # genes × samples: each value's part in that
    shared: np.ndarray
    total_by_sample: np.ndarray  # each value's part in both
    covariance: np.ndarray  # with what its guide predicts
    agreement: np.ndarray  # its correlation with its guide, in normal scores as the tests take them
    freedom: float
    units: np.ndarray


def _observed_loss(better: CellSummary, worse: CellSummary) -> tuple[np.ndarray, np.ndarray]:
    """Return how much less of each gene its guide explains in the worse cell, as a log ratio with its variance."""
    fits = [np.clip(cell.agreement, 0.1, 0.995) ** 2 for cell in (better, worse)]
    variance = sum(4 * (1 - fit) ** 2 / (fits[0] * cell.freedom) for fit, cell in zip(fits, (better, worse)))
    return np.log(fits[0] / fits[1]), np.asarray(variance)


def _scatter(deviations: np.ndarray) -> float:
    return float(MAD_TO_DEVIATION * np.median(np.abs(deviations)) + 1e-12)


def _beyond_usual(usual: np.ndarray, better: CellSummary, worse: CellSummary) -> np.ndarray:
    """Return how much more than its like each gene lost, within the scatter that all genes show beyond chance."""
    observed, variance = _observed_loss(better, worse)
    is_precise = better.agreement >= np.quantile(better.agreement, 1 - PRECISE)
    excess = observed - usual
    excess -= np.median(excess[is_precise])
    by_chance = np.median((variance * np.exp(observed))[is_precise])  # a looser gene's loss is known less well
    unevenness = max(0.0, _scatter(excess[is_precise]) ** 2 - by_chance)
    reach = BEYOND_USUAL * np.minimum(np.sqrt(unevenness), usual)
    return np.clip(excess * unevenness / (unevenness + variance), 0.0, reach)


def as_unevenly(noise: np.ndarray, better: CellSummary, worse: CellSummary) -> np.ndarray:
    """Follow noise that falls unevenly: give more to genes that are both looser and wider, and less to the spared.

    A gene counts as spared if it is clearly less widened than its like, and is no looser.
    """
    usual = np.log1p(np.maximum(noise, 0.0))
    observed, variance = _observed_loss(better, worse)
    wider = np.log((worse.own_variance + worse.shared) / (better.own_variance + better.shared)) - usual
    wider -= np.median(wider)
    scatter = _scatter(wider)
    if_spared = usual + wider * np.interp(-wider / scatter, SPARED, [0.0, 1.0])
    lowered = np.clip(observed - np.sqrt(variance), if_spared, usual)
    return np.expm1(lowered + np.clip(wider + scatter, 0.0, _beyond_usual(usual, better, worse)))


def towards_own_loss(
    better: CellSummary, worse: CellSummary, usual: np.ndarray, is_lower: np.ndarray, extra_reach: np.ndarray
) -> np.ndarray:
    """Move the noise that like genes need towards what makes each gene itself as loose, as far as that is certain.

    Where being a little lower costs most genes little, one that lost much more has changed, and keeps that change.
    """
    observed, variance = _observed_loss(better, worse)
    trust = OWN_DIMMING**2 / (OWN_DIMMING**2 + variance)
    usual_loss = np.log1p(np.maximum(usual, 0.0))
    reach = BEYOND_USUAL * (is_lower @ usual_loss) / max(is_lower.sum(), 1e-9)
    reach += extra_reach
    return np.expm1(usual_loss + np.minimum(trust * (observed - usual_loss), reach))


def at_most_as_loose(noise: np.ndarray, better: CellSummary, worse: CellSummary, guides: Guides) -> np.ndarray:
    """Lower the noise where it would make a gene's neighbourhood, or clearly the gene, looser than in the worse cell.

    Tumours can be noisier in most genes, and not in some module. The usual noise would make that module differ.
    """
    observed, variance = _observed_loss(better, worse)
    # Each gene first, or one that was spared would speak for its noisy neighbours.
    loss = np.clip(observed + np.sqrt(variance), 0.0, np.log1p(np.maximum(noise, 0.0)))
    too_much = guides.around((loss - observed) / variance) / guides.around(1 / variance)
    return np.expm1(loss - np.maximum(too_much, 0.0))
