"""A lower bound on DiffNet's p-value that needs no null weights, which are the costliest part of a split.

The null is k chi-squares, taken away if k < 0, plus pairs of them with the weights +w and -w, where w <= 1.
"""

import numpy as np

from netgsa.methods.diffnet.null_weights import extra_parameters, unshared_edges
from netgsa.methods.diffnet.tail import weighted_chi2_tail

_TILTS = np.geomspace(0.01, 0.49, 24)
_LOG_ABOVE, _LOG_BELOW = np.log1p(2.0 * _TILTS), np.log1p(-2.0 * _TILTS)


def least_p_value(statistic: float, graph_x: np.ndarray, graph_y: np.ndarray, joint: np.ndarray) -> float:
    extra, pairs = extra_parameters(graph_x, graph_y, joint), unshared_edges(graph_x, graph_y, joint)
    # Chernoff's bound on the lower tail is weakest where every w is 1.
    log_lower_tail = np.min(_TILTS * statistic - 0.5 * (pairs + extra) * _LOG_ABOVE - 0.5 * pairs * _LOG_BELOW)
    by_chernoff = -float(np.expm1(min(0.0, log_lower_tail)))
    # The pairs' sum is symmetric, so half of the time it adds to the k chi-squares.
    by_symmetry = 0.5 * weighted_chi2_tail(statistic, np.array([np.sign(extra)]), np.array([abs(extra)]))
    return max(by_chernoff, by_symmetry)
