"""Two cohorts on the same genes, and the change that one leads us to expect in the other."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netgsa.design import LARGEST_CORRELATION, Design
from netgsa.methods.permutation.records import Scores


def _on_genes(scores: Scores, genes: np.ndarray) -> Scores:
    return replace(scores, base=scores.base[genes], orders=scores.orders[genes], members=[], pool=genes[:0])


def _profiles(design: Design, groups: np.ndarray) -> np.ndarray:
    """Return cells × the ways in which the groups can differ: along a trend, or each on its own."""
    if design.is_trend:
        return (design.steps / np.ptp(design.steps))[design.cell_groups, None]
    return np.eye(len(groups))[groups[design.cell_groups]]


def pair_fishers(base: np.ndarray, design: Design) -> np.ndarray:
    """Return cells × pairs: the Fisher values of genes × samples, in the order of the lower triangle."""
    lower = np.tri(len(base), k=-1, dtype=bool)
    correlations = [(rows.T @ rows)[lower] / (len(rows) - 1) for rows in design.split_cells(base.T)]
    return np.arctanh(np.clip(correlations, -LARGEST_CORRELATION, LARGEST_CORRELATION))


@dataclass
class Alignment:
    """Both cohorts' scores, with one gene in the same row of each."""

    discovery: Scores
    other: Scores  # with the discovery's kind of contrast
    groups: np.ndarray  # the discovery's group for each of the other's

    @classmethod
    def of(cls, discovery: Scores, other: Scores, genes: np.ndarray, groups: np.ndarray) -> "Alignment":
        """Align by rows of (position in the discovery, in the other), and the discovery's group for each of its."""
        first, second = discovery.design, other.design
        if not len(second.dose):
            second = replace(second, steps=first.steps[groups] if first.is_trend else np.empty(0))
        return cls(_on_genes(discovery, genes[:, 0]), replace(_on_genes(other, genes[:, 1]), design=second), groups)

    def projection_for(self, first_weights: np.ndarray, second_weights: np.ndarray) -> np.ndarray:
        """Return what turns the discovery's scores into those that the same change would give in the other cohort."""
        first, second = self.discovery.design, self.other.design
        seen = first.contrast_for(first_weights) @ _profiles(first, np.arange(len(first.groups)))
        return second.contrast_for(second_weights) @ _profiles(second, self.groups) @ np.linalg.pinv(seen, rtol=1e-10)

    @cached_property
    def projection(self) -> np.ndarray:
        """Return that for Fisher's z."""
        return self.projection_for(self.discovery.design.weights(), self.other.design.weights())

    @cached_property
    def expectation(self) -> np.ndarray:
        """Return what turns the discovery's Fisher values into the z that are expected in the other cohort."""
        return self.projection @ self.discovery.design.contrast()

    @cached_property
    def contrast(self) -> np.ndarray:
        """Return the other cohort's H."""
        return self.other.design.contrast()

    def expected_z(self, genes: np.ndarray) -> np.ndarray:
        """Return rows × pairs: the other cohort's z, if it changed just as the discovery seems to have."""
        return self.expectation @ pair_fishers(self.discovery.base[genes], self.discovery.design)

    def observed_z(self, genes: np.ndarray) -> np.ndarray:
        """Return rows × pairs: the other cohort's z."""
        return self.contrast @ pair_fishers(self.other.base[genes], self.other.design)
