"""Moving the noise that like genes need towards what each gene shows itself.

A gene's *loss* is the log of the factor by which noise raises its variance, and lowers what its guide explains of it.
"""

from typing import NamedTuple

import numpy as np

from netgsa.cleaning.values.neighbours import Guides
from netgsa.networks.ranks import robust_deviation

OWN_DIMMING = 0.5  # how far a lower gene's loss of reliability may lie from that of its like, on the log scale
BEYOND_USUAL = 2.0  # a gene's loss may exceed that of its like by so many times the usual one; more is a true change
SPARED = (1.0, 2.0)  # standard deviations short of the usual widening, over which a gene comes to count as spared
PRECISE = 0.25  # the share of genes whose losses are known well enough to show how unevenly the noise falls
_FLAT = 1e-6  # of the pooled variance; rounding can leave a flat gene with less than none


class CellSummary(NamedTuple):
    """What one cell shows of each gene, in units of the gene's pooled variance."""

    level: np.ndarray  # in the values' own units
    spread: np.ndarray  # likewise
    own_variance: np.ndarray
    own_by_sample: np.ndarray  # genes × samples: each value's part in that
    shared: np.ndarray
    total_by_sample: np.ndarray  # each value's part in both
    covariance: np.ndarray  # with what its guide predicts
    agreement: np.ndarray  # its correlation with its guide, in normal scores as the tests take them
    freedom: float
    units: np.ndarray


def _loss_by(noise: np.ndarray) -> np.ndarray:
    return np.log1p(np.maximum(noise, 0.0))


class Losses:
    """How much less of each gene its guide explains in the worse of two cells."""

    def __init__(self, better: CellSummary, worse: CellSummary) -> None:
        fits = [np.clip(cell.agreement, 0.1, 0.995) ** 2 for cell in (better, worse)]
        self._observed = np.log(fits[0] / fits[1])
        self._variance = 4 * ((1 - fits[0]) ** 2 / better.freedom + (1 - fits[1]) ** 2 / worse.freedom) / fits[0]
        totals = [np.maximum(cell.own_variance + cell.shared, _FLAT) for cell in (better, worse)]
        self._widening = np.log(totals[1] / totals[0])
        self._is_precise = better.agreement >= np.quantile(better.agreement, 1 - PRECISE)

    def _beyond_usual(self, usual: np.ndarray) -> np.ndarray:
        """Return how much more than its like each gene lost, within the scatter that all genes show beyond chance."""
        excess = self._observed - usual
        excess -= np.median(excess[self._is_precise])
        # A looser gene's loss is known less well.
        by_chance = np.median((self._variance * np.exp(self._observed))[self._is_precise])
        unevenness = max(0.0, robust_deviation(excess[self._is_precise]) ** 2 - by_chance)
        reach = BEYOND_USUAL * np.minimum(np.sqrt(unevenness), usual)
        return np.clip(excess * unevenness / (unevenness + self._variance), 0.0, reach)

    def as_unevenly(self, noise: np.ndarray) -> np.ndarray:
        """Follow noise that falls unevenly, by how much wider and looser than its like each gene is."""
        usual = _loss_by(noise)
        wider = self._widening - usual
        wider -= np.median(wider)
        scatter = robust_deviation(wider) + 1e-12
        # Less for a gene that is clearly less widened and is no looser; more for one that is both wider and looser.
        if_spared = usual + wider * np.interp(-wider / scatter, SPARED, [0.0, 1.0])
        lowered = np.clip(self._observed - np.sqrt(self._variance), if_spared, usual)
        return np.expm1(lowered + np.clip(wider + scatter, 0.0, self._beyond_usual(usual)))

    def towards_own(self, noise: np.ndarray, is_lower: np.ndarray, extra_reach: np.ndarray | float) -> np.ndarray:
        """Move the noise that like genes need towards what makes each gene itself as loose, as far as that is certain.

        Where being a little lower costs most genes little, one that lost much more has changed, and keeps that change.
        """
        usual = _loss_by(noise)
        trust = OWN_DIMMING**2 / (OWN_DIMMING**2 + self._variance)
        reach = BEYOND_USUAL * (is_lower @ usual) / max(is_lower.sum(), 1e-9) + extra_reach
        return np.expm1(usual + np.minimum(trust * (self._observed - usual), reach))

    def at_most_as_loose(self, noise: np.ndarray, guides: Guides) -> np.ndarray:
        """Lower the noise that would make a gene's neighbourhood, or clearly the gene, looser than in the worse cell.

        Tumours can be noisier in most genes, and not in some module. The usual noise would make that module differ.
        """
        # Each gene first, or one that was spared would speak for its noisy neighbours.
        loss = np.clip(self._observed + np.sqrt(self._variance), 0.0, _loss_by(noise))
        too_much = guides.around((loss - self._observed) / self._variance) / guides.around(1 / self._variance)
        return np.expm1(loss - np.maximum(too_much, 0.0))
