"""The tests that the paper compares DiffNet with: Classic (Irizarry et al. 2009), and plain likelihood ratios."""

import numpy as np
from scipy import special

from netgsa.methods.adjustment import benjamini_hochberg
from netgsa.methods.diffnet.records import Classic, DiffNetInput
from netgsa.networks.ranks import second_moments
from netgsa.settings import SMALLEST_P
from netgsa.study import Study


def welch_t(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return Welch's t for each column."""
    error = np.sqrt(x.var(axis=0, ddof=1) / len(x) + y.var(axis=0, ddof=1) / len(y))
    return (x.mean(axis=0) - y.mean(axis=0)) / error


def adjusted_t(study: Study) -> np.ndarray:
    """Return the group's t in least squares on the group and the covariates; NaN where they determine the group."""
    design = study.design.adjustment
    columns = np.column_stack([study.design.labels == 0, study.mean_values])
    coefficients, _, rank, _ = np.linalg.lstsq(design, columns)
    residuals = columns - design @ coefficients
    group, values = residuals[:, 0], residuals[:, 1:]
    if group @ group < 1e-9:
        return np.full(values.shape[1], np.nan)
    slopes = group @ values / (group @ group)
    variances = np.square(values - np.outer(group, slopes)).sum(axis=0) / (len(design) - rank - 1)
    return slopes * np.sqrt(group @ group / variances)


def gene_t(study: Study) -> np.ndarray:
    """Return each gene's t for x against y, allowing for any covariates."""
    return adjusted_t(study) if study.design.covariates else welch_t(*study.design.split(study.mean_values))


def shift_p_value(t_values: np.ndarray) -> float:
    """Test whether a set's t-values are shifted together."""
    return float(2.0 * special.ndtr(-np.sqrt(len(t_values)) * abs(t_values.mean())))


def set_p_value(t_values: np.ndarray) -> float:
    """Test a set's t-values for a shift and for too wide a spread, with Bonferroni's correction for the two."""
    scale = special.chdtrc(len(t_values) - 1, np.square(t_values - t_values.mean()).sum())
    return float(np.clip(2.0 * np.minimum(shift_p_value(t_values), scale), SMALLEST_P, 1.0))


def classic(study: Study, prepared: DiffNetInput) -> Classic:
    """Test the means of each set that DiffNet can take."""
    p_values = np.full(len(study.members), np.nan)
    if len(prepared.testable):
        t_values = gene_t(study)
        for position in prepared.testable:
            p_values[position] = set_p_value(t_values[prepared.members[position]])
    return Classic(p_values, benjamini_hochberg(p_values))


def likelihood_ratio_test(x: np.ndarray, y: np.ndarray, diagonal: bool = False) -> float:
    """Test for equal zero-mean covariances, either unrestricted or diagonal, and return the p-value."""
    size = x.shape[1]
    if not diagonal and size >= min(len(x), len(y)):
        raise ValueError("The unrestricted test needs more samples than genes in each group.")

    def misfit(rows: np.ndarray) -> float:
        moments = second_moments(rows)
        return len(rows) * (np.log(moments.diagonal()).sum() if diagonal else np.linalg.slogdet(moments)[1])

    statistic = max(0.0, misfit(np.concatenate([x, y])) - misfit(x) - misfit(y))
    return max(SMALLEST_P, float(special.chdtrc(size if diagonal else size * (size + 1) // 2, statistic)))
