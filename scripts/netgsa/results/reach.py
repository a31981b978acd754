"""How large a change a study could have seen. docs/validation.md checks the rule in simulation."""

from typing import NamedTuple

import numpy as np
from scipy import special

from netgsa.design import Design

POWER = 0.8
_RIVALS = 3.0  # the five statistics overlap, and cost about as much as three independent tests


class Reach(NamedTuple):
    """The correlation that genes must gain, from none, for their set to be found with a chance of POWER."""

    one_link: float
    whole_set: float


def reach(design: Design, n_genes: int, n_sets: int, alpha: float, noise: float = 1.0) -> Reach:
    """For the only changed set. `noise` is the mean z² under random labellings, which pairs lower."""
    contrast, pairs, level = design.contrast(), n_genes * (n_genes - 1) / 2, alpha / n_sets / _RIVALS
    pattern = (design.steps - design.steps[0]) / np.ptp(design.steps) if design.is_trend else None
    # Without an order, the hardest change to see is one in the smallest group alone.
    information = np.square(contrast).sum(axis=0).min() if pattern is None else np.square(contrast @ pattern).sum()

    def correlation(links: float, tests: float) -> float:
        freedom = links * len(contrast)
        needed = special.chndtrinc(special.chdtri(freedom, level / tests), freedom, 1.0 - POWER)
        return float(np.tanh(np.sqrt(needed * noise / links / information)))

    return Reach(correlation(1, pairs), correlation(pairs, 1))
