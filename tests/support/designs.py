"""One small study in each design."""

from dataclasses import replace

import numpy as np

from netgsa.design import Design
from tests.support.data import correlated
from validation.levels import adjusted
from validation.nulls import study_of

DESIGNS = {
    "two small groups": Design.of_sizes(10, 10),
    "unequal groups": Design.of_sizes(17, 130),
    "three groups": Design.of_sizes(12, 28, 40),
    "trend": replace(Design.of_sizes(20, 15, 30, 18), steps=np.array([0.0, 1, 3, 4])),
    "pairs": replace(Design.of_sizes(21, 21), pair="person"),
    "triples": replace(Design.of_sizes(14, 14, 14), pair="person"),
    "covariates": adjusted(Design.of_sizes(25, 35), np.random.default_rng(0).random((60, 2))),
}


def changed_study(design, n_genes, members=None):
    """Each group has a network of its own."""
    return study_of(np.concatenate([correlated(at, n, n_genes) for at, n in enumerate(design.sizes)]), design, members)


def contrast_square(design, observed=True):
    """H'H, by the formulas that define it."""
    weights = design.sizes - 3.0 - observed * (design.adjustment.shape[1] - 1)
    if not len(design.steps):
        return np.diag(weights) - np.outer(weights, weights) / weights.sum()
    offsets = design.steps - np.average(design.steps, weights=weights)
    return np.outer(weights * offsets, weights * offsets) / (weights @ offsets**2)
