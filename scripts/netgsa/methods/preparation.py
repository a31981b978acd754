"""From a study to the values that the tests take: covariates out, normality filter, scaling, scores."""

import warnings

import numpy as np
from scipy import linalg, special, stats

from netgsa.journal import Journal
from netgsa.methods.records import Prepared
from netgsa.networks.moments import standardise
from netgsa.settings import Settings
from netgsa.study import Study

NORMALITY_LEVEL = 0.01


def remove_covariates(values: np.ndarray, design: np.ndarray) -> np.ndarray:
    """Uncorrelated rows that span what the design leaves. Residuals would overstate the sample size."""
    if design.shape[1] == 1:
        return values
    (reflectors, factors), _, _ = linalg.qr(design, mode="raw", pivoting=True)
    # Applying the reflectors never forms Q, which is samples × samples.
    room = 64 * (values.shape[1] + 65)
    rotated = linalg.lapack.dormqr("L", "T", reflectors[:, : len(factors)], factors, values, room)[0]
    return np.ascontiguousarray(rotated[np.linalg.matrix_rank(design) :])


def normal_scores(values: np.ndarray) -> np.ndarray:
    ranks = stats.rankdata(values, axis=0)
    return standardise(special.ndtri((ranks - 0.375) / (len(values) + 0.25)))


def looks_normal(x: np.ndarray, y: np.ndarray, genes_tested: int) -> np.ndarray:
    """Shapiro-Wilk in each group, with Bonferroni's correction."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*N > 5000")  # noted in docs/method.md
        smallest = np.minimum(stats.shapiro(x, axis=0).pvalue, stats.shapiro(y, axis=0).pvalue)
    return smallest * genes_tested >= NORMALITY_LEVEL


def prepare(study: Study, settings: Settings) -> Prepared:
    x, y = remove_covariates(study.x, study.design_x), remove_covariates(study.y, study.design_y)
    scores = np.concatenate([normal_scores(x), normal_scores(y)])
    x, y = standardise(x), standardise(y)
    normal = looks_normal(x, y, x.shape[1]) if settings.normality_filter else np.ones(x.shape[1], bool)
    normal_members = [members[normal[members]] for members in study.members]
    enough = np.array([len(members) >= settings.min_genes for members in normal_members])
    journal = Journal()
    for gene in np.flatnonzero(~normal):
        journal.skip("gene", study.genes[gene], "not normal (Shapiro-Wilk): left out of DiffNet and Classic only")
    for position in np.flatnonzero(~enough):
        reason = f"fewer than {settings.min_genes} normal genes: left out of DiffNet and Classic only"
        journal.skip("set", study.set_names[position], reason)
    dropped = int(np.count_nonzero(~normal))
    return Prepared(x, y, scores, study.members, normal_members, np.flatnonzero(enough), dropped, journal)
