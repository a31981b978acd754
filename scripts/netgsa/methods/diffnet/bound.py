"""Lower bounds on DiffNet's p-value that need no null weights, which are the costliest part of a split.

The null is k chi-squares, taken away if k < 0, plus pairs of them with the weights +w and -w, where w <= 1.
"""

import math

import numpy as np

from netgsa.methods.diffnet.null_weights import extra_parameters, unshared_edges
from netgsa.methods.diffnet.tail import weighted_chi2_tail

_TILTS = np.geomspace(0.01, 0.49, 24)
_LOG_ABOVE, _LOG_BELOW = np.log1p(2.0 * _TILTS), np.log1p(-2.0 * _TILTS)


def is_surely_above(
    level: float, statistic: float, graph_x: np.ndarray, graph_y: np.ndarray, joint: np.ndarray
) -> bool:
    """Say whether a bound shows the p-value to be above `level`. False decides nothing."""
    extra = extra_parameters(graph_x, graph_y, joint)
    # The pairs' sum is symmetric, so half of the time it adds to the k chi-squares.
    if level < 0.5 and weighted_chi2_tail(statistic, np.sign([extra]), np.abs([extra])) > 2.0 * level:
        return True
    if statistic >= extra or level >= 1.0:
        return False
    # Below the mean, Chernoff's bound holds the lower tail. It is weakest where every w is 1.
    pairs = unshared_edges(graph_x, graph_y, joint)
    log_tails = _TILTS * statistic - 0.5 * (pairs + extra) * _LOG_ABOVE - 0.5 * pairs * _LOG_BELOW
    return bool(log_tails.min() < math.log1p(-level))
