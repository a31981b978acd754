"""What the permutation test's stages hand to each other. Light to import, because every job loads it."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from netgsa.design import Design

CHANGES = ("diffuse", "focal", "focal", "marginal", "strength")  # the name of each statistic


@dataclass
class Scores:
    """What the permutation test takes.

    The samples stand in an order that their values decide, so that their names cannot matter.
    """

    base: np.ndarray  # genes × samples: normal scores within each group
    orders: np.ndarray  # genes × samples: the samples from the lowest score to the highest
    design: Design
    rows: np.ndarray  # each sample's row in the study
    members: list[np.ndarray]
    pool: np.ndarray  # the genes that random sets are drawn from; empty where there are too few


@dataclass
class Outcomes:
    """The permutation test's result for each of `sets`. Positions past the study's last set are random sets."""

    sets: np.ndarray
    p: np.ndarray  # NaN where the pooled fit did not converge
    permutations: np.ndarray
    change: np.ndarray  # a position in CHANGES
    noise: np.ndarray  # the mean of z(C)² in the first random labellings
    precision: list[np.ndarray]  # the lower triangle of Ω
    partial_p: list[np.ndarray]  # pairs, in the order of the lower triangle
    plain_p: list[np.ndarray]
    gene_p: list[np.ndarray]
    gene_statistic: list[np.ndarray]

    def take(self, positions: np.ndarray) -> "Outcomes":
        """Keep only these entries."""

        def picked(values: np.ndarray | list[np.ndarray]) -> object:
            return [values[position] for position in positions] if isinstance(values, list) else values[positions]

        return Outcomes(**{name: picked(values) for name, values in vars(self).items()})  # type: ignore[arg-type]


def latest(parts: Iterable[Outcomes]) -> Outcomes:
    """Keep each set's outcome with the most permutations, in the order of the sets."""
    parts = list(parts)
    joined: dict[str, Any] = {}
    for name in vars(parts[0]):
        pieces = [getattr(part, name) for part in parts]
        joined[name] = list(chain(*pieces)) if isinstance(pieces[0], list) else np.concatenate(pieces)
    every = Outcomes(**joined)
    order = np.lexsort((-every.permutations, every.sets))
    return every.take(order[np.unique(every.sets[order], return_index=True)[1]])


@dataclass
class BackgroundComparison:
    """Each set's observed change, and how it compares with that of random sets."""

    change: np.ndarray  # θ, the mean of z(C)²
    coexpression: np.ndarray  # sets × groups
    p: np.ndarray  # NaN where the pool is too small
    percentile: np.ndarray
    band: np.ndarray  # rows of a size and the 5th, 50th and 95th percentile of θ among random sets


@dataclass
class Means:
    """The result of the test of means, for each set."""

    p: np.ndarray  # NaN where the covariates leave nothing to test
    direction: list[str]
