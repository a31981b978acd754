"""One small study in each design."""

from dataclasses import replace

import numpy as np

from netgsa.design import Design
from tests.support.data import correlated
from validation.levels import adjusted
from validation.nulls import study_of


def stratified(sizes):
    """From groups × strata."""
    labels = np.concatenate([np.repeat(np.arange(len(row)), row) for row in sizes])
    names = [f"site {number}" for number in range(len(sizes[0]))]
    return replace(Design.of_sizes(*map(sum, sizes)), strata="site", stratum_names=names, stratum_labels=labels)


DESIGNS = {
    "two small groups": Design.of_sizes(10, 10),
    "unequal groups": Design.of_sizes(17, 130),
    "three groups": Design.of_sizes(12, 28, 40),
    "trend": replace(Design.of_sizes(20, 15, 30, 18), steps=np.array([0.0, 1, 3, 4])),
    "pairs": replace(Design.of_sizes(21, 21), pair="person"),
    "triples": replace(Design.of_sizes(14, 14, 14), pair="person"),
    "strata": stratified([[14, 25], [30, 12]]),
    "strata with a missing cell": stratified([[14, 25, 0], [30, 12, 11], [0, 20, 16]]),
    "trend in strata": replace(stratified([[14, 25], [30, 12], [11, 19]]), steps=np.array([0.0, 1, 2])),
    "pairs in strata": replace(stratified([[12, 17], [12, 17]]), pair="person"),
    "covariates": adjusted(Design.of_sizes(25, 35), np.random.default_rng(0).random((60, 2))),
}


def changed_study(design, n_genes, members=None):
    """Each group has a network of its own."""
    return study_of(np.concatenate([correlated(at, n, n_genes) for at, n in enumerate(design.sizes)]), design, members)


def contrast_square(design, observed=True):
    """H'H, by the formulas that define it."""
    weights = design.cell_sizes - 3.0 - observed * (design.adjustment.shape[1] - 1)
    table = np.zeros((design.cell_strata.max() + 1, len(design.groups)))
    table[design.cell_strata, design.cell_groups] = weights
    if len(design.steps):
        row = (table * (table @ design.steps / table.sum(axis=1))[:, None] - table * design.steps)[
            design.cell_strata, design.cell_groups
        ]
        return np.outer(row, row) / (row**2 / weights).sum()
    by_stratum = np.array([np.diag(row) - np.outer(row, row) / row.sum() for row in table])
    columns = by_stratum[design.cell_strata, design.cell_groups]
    return columns @ np.linalg.pinv(by_stratum.sum(axis=0), rtol=1e-10) @ columns.T


def with_batch(design, n_genes=400):
    """Half of the first group is another batch, which raises the first 20 genes most."""
    generator = np.random.default_rng(0)
    batch = (design.labels == 0) & (np.arange(len(design.labels)) % 2 == 0)
    shifts = np.where(np.arange(n_genes) < 20, 9.0, generator.uniform(-2, 2, n_genes))
    values = generator.standard_normal((len(batch), n_genes)) + np.outer(batch, shifts)
    traits = {
        "kit": ["new" if is_new else "old" for is_new in batch],
        "age": list(map(str, generator.random(len(batch)))),
    }
    return replace(study_of(values, design, np.split(np.arange(n_genes), n_genes // 20)), traits=traits)
