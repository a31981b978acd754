"""What DiffNet's stages hand to each other. Light to import, because every job loads it."""

from dataclasses import dataclass, field

import numpy as np

from netgsa.runtime.journal import Journal

OUT_OF_RANGE = 0.98  # a p-value above this shows that the graphs miss much of the truth


@dataclass
class DiffNetInput:
    """Two groups, each freed of its covariates and scaled. Without rows where the design is another."""

    x: np.ndarray
    y: np.ndarray
    members: list[np.ndarray]  # each set's genes that passed the normality filter
    testable: np.ndarray  # the sets that kept enough of them
    genes_not_normal: int = 0
    journal: Journal = field(default_factory=Journal)


@dataclass
class SplitGraphs:
    """The graphs that were inferred from the first halves of some splits, for some sets."""

    tasks: np.ndarray  # rows of (split, set)
    graphs: list[np.ndarray]  # those of x, of y and of both as packed bits; empty where the screening failed


@dataclass
class SplitTests:
    """DiffNet's results for some splits of some sets."""

    tasks: np.ndarray  # rows of (split, set), or of (repeat, split, set) for back-tests
    p_values: np.ndarray
    delta_aic: np.ndarray  # NaN where the split failed


@dataclass
class MultiSplit:
    """DiffNet's result for each set, over all splits. It is NaN where DiffNet did not run."""

    single_p: np.ndarray  # splits × sets; NaN too after a set stopped early
    p: np.ndarray
    q: np.ndarray
    delta_aic: np.ndarray
    failed: np.ndarray

    def significant(self, alpha: float) -> np.ndarray:
        """Return the positions of the sets whose q is at most alpha."""
        return np.flatnonzero(self.q <= alpha)

    @property
    def in_range(self) -> list[str | None]:
        """Say 'yes' or 'no' for each set, by the median p of the splits that did not fail.

        Those that failed hold the largest value, 1.
        """
        verdicts: list[str | None] = [None] * len(self.p)
        for position in np.flatnonzero(~np.isnan(self.p)):
            run = np.sort(self.single_p[~np.isnan(self.single_p[:, position]), position])
            fitted = run[: len(run) - int(self.failed[position])]
            verdicts[position] = "yes" if len(fitted) and np.median(fitted) <= OUT_OF_RANGE else "no"
        return verdicts


@dataclass
class Classic:
    """The paper's test of means, for each set."""

    p: np.ndarray
    q: np.ndarray
