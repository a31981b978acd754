"""What each stage hands to the next. Light to import, because every job loads it."""

from dataclasses import dataclass, field

import numpy as np

from netgsa.journal import Journal

CHANGES = ("diffuse", "focal", "marginal", "strength")


@dataclass
class Prepared:
    """A study's values as the network tests take them, after removing covariates."""

    x: np.ndarray  # scaled within the group
    y: np.ndarray
    scores: np.ndarray  # normal scores: the rows of x, then those of y
    members: list[np.ndarray]
    normal_members: list[np.ndarray]  # those that passed the normality filter
    testable: np.ndarray  # the sets that kept enough genes for DiffNet and Classic
    genes_not_normal: int = 0
    journal: Journal = field(default_factory=Journal)


@dataclass
class Screened:
    tasks: np.ndarray  # rows of (split, set)
    graphs: list[np.ndarray]  # each task's three graphs as packed bits; empty where screening failed


@dataclass
class Tested:
    tasks: np.ndarray  # rows of (split, set), or of (repeat, split, set) for back-tests
    p_values: np.ndarray
    delta_aic: np.ndarray  # NaN where the split failed


@dataclass
class MultiSplit:
    """One entry or column for each set; NaN where DiffNet did not run."""

    single_p: np.ndarray  # splits × sets
    p: np.ndarray
    q: np.ndarray
    delta_aic: np.ndarray
    failed: np.ndarray

    def significant(self, alpha: float) -> np.ndarray:
        return np.flatnonzero(self.q <= alpha)


@dataclass
class Classic:
    p: np.ndarray
    q: np.ndarray


@dataclass
class Permuted:
    """Positions past the study's last set are the random sets of the background check."""

    sets: np.ndarray
    p: np.ndarray  # NaN where the pooled fit did not converge
    permutations: np.ndarray
    change: np.ndarray  # a position in CHANGES
    effect: np.ndarray
    pair_p: list[np.ndarray]  # kept only for sets that can be significant


@dataclass
class Background:
    sizes: np.ndarray  # ascending; empty where the study has too few genes
    effects: np.ndarray  # sizes × random sets
