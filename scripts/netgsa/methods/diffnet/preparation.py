"""From a study to the values that the paper's tests take: covariates out, scaled, and filtered for normality."""

import warnings

import numpy as np
from scipy import linalg, stats

from netgsa.methods.diffnet.records import DiffNetInput
from netgsa.networks.ranks import standardise
from netgsa.runtime.wording import Journal
from netgsa.settings import Settings
from netgsa.study import Study

NORMALITY_LEVEL = 0.01


def remove_covariates(values: np.ndarray, design: np.ndarray) -> np.ndarray:
    """Return uncorrelated rows that span what the design leaves. Residuals would overstate the sample size."""
    if design.shape[1] == 1:
        return values
    (reflectors, factors), _, _ = linalg.qr(design, mode="raw", pivoting=True)
    # Applying the reflectors never forms Q, which is samples × samples.
    room = 64 * (values.shape[1] + 65)
    rotated = linalg.lapack.dormqr("L", "T", reflectors[:, : len(factors)], factors, values, room)[0]
    return np.ascontiguousarray(rotated[np.linalg.matrix_rank(design) :])


def looks_normal(x: np.ndarray, y: np.ndarray, genes_tested: int) -> np.ndarray:
    """Find the genes that pass Shapiro-Wilk in both groups, with Bonferroni's correction."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*N > 5000")  # noted in docs/method.md
        smallest = np.minimum(stats.shapiro(x, axis=0).pvalue, stats.shapiro(y, axis=0).pvalue)
    return smallest * genes_tested >= NORMALITY_LEVEL


def filter_normality(study: Study, settings: Settings) -> DiffNetInput:
    """Free each group of its covariates, scale it, and keep the genes that look normal."""
    design = study.design
    if not design.is_two_independent_groups:
        return DiffNetInput(
            np.empty((0, 0)), np.empty((0, 0)), [genes[:0] for genes in study.members], np.empty(0, int)
        )
    # The paper levelled nothing, so its own studies go in as they were measured.
    values = study.mean_values[:, : study.n_set_genes] if study.title else study.set_values
    x, y = map(standardise, map(remove_covariates, design.split(values), design.cell_covariates))
    normal = looks_normal(x, y, x.shape[1]) if settings.normality_filter else np.ones(x.shape[1], bool)
    members = [genes[normal[genes]] for genes in study.members]
    enough = np.array([len(genes) >= settings.min_genes for genes in members])
    journal = Journal()
    for gene in np.flatnonzero(~normal):
        journal.skip("gene", study.genes[gene], "not normal (Shapiro-Wilk)", "left out of the paper's tests only")
    for position in np.flatnonzero(~enough):
        cause = f"fewer than {settings.min_genes} normal genes"
        journal.skip("set", study.set_names[position], cause, "left out of the paper's tests only")
    return DiffNetInput(x, y, members, np.flatnonzero(enough), int(np.count_nonzero(~normal)), journal)
