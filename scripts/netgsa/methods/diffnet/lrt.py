"""The ordinary likelihood-ratio tests that the paper uses as references."""

import numpy as np
from scipy import special

from netgsa.networks.moments import second_moments
from netgsa.settings import SMALLEST_P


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
