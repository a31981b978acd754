"""What is compared. Only this module knows how many groups there are, and what follows from that."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np


def _no_numbers() -> np.ndarray:
    return np.empty(0)


@dataclass
class Design:
    """The groups, pairs and covariates of a comparison.

    Samples stand in order of group. In a paired design, every group lists the persons in one order.
    """

    groups: list[str]
    labels: np.ndarray  # each sample's group
    adjustment: np.ndarray  # samples × columns: an intercept, then the coded covariates
    covariates: list[str] = field(default_factory=list)
    column: str = ""
    pair: str = ""  # the column that names the persons
    steps: np.ndarray = field(default_factory=_no_numbers)  # each group's place along a trend
    dose: np.ndarray = field(default_factory=_no_numbers)  # each sample's value, where a column was cut into bins
    subset: list[str] = field(default_factory=list)  # as COLUMN=VALUE

    @classmethod
    def of_sizes(cls, *sizes: int) -> "Design":
        """Make a design of independent groups without covariates."""
        names = ["x", "y"] if len(sizes) == 2 else [f"group {number}" for number in range(1, len(sizes) + 1)]
        return cls(names, np.repeat(np.arange(len(sizes)), sizes), np.ones((sum(sizes), 1)))

    @cached_property
    def sizes(self) -> np.ndarray:
        """Count the samples of each group."""
        return np.bincount(self.labels, minlength=len(self.groups))

    @property
    def is_trend(self) -> bool:
        """Say whether the groups are steps of a trend."""
        return len(self.steps) > 0

    @property
    def has_direction(self) -> bool:
        """Say whether a change has a sign: from the first group to the last."""
        return self.is_trend or len(self.groups) == 2

    @property
    def is_two_independent_groups(self) -> bool:
        """Say whether this is the one design that the paper's tests take."""
        return len(self.groups) == 2 and not self.pair and not len(self.dose)

    @property
    def n_units(self) -> int:
        """Count the persons, or the samples where there are no pairs."""
        return int(self.sizes[0]) if self.pair else len(self.labels)

    def split(self, rows: np.ndarray) -> list[np.ndarray]:
        """Cut an array with a row for each sample into one array for each group."""
        return np.split(rows, np.cumsum(self.sizes)[:-1])

    def sum_by_unit(self, rows: np.ndarray) -> np.ndarray:
        """Add up the rows of each person. Without pairs, they stay as they are."""
        return rows.reshape(-1, self.n_units, *rows.shape[1:]).sum(axis=0)

    def reordered(self, rows: np.ndarray) -> "Design":
        """Return the design of the samples in this order, which may move them only within their group, and all of a
        person's alike.
        """
        return replace(self, adjustment=self.adjustment[rows], dose=self.dose[rows] if len(self.dose) else self.dose)

    @cached_property
    def within_groups(self) -> list[np.ndarray]:
        """Return the columns to regress out of each group. Within a bin, the column that was cut is a covariate too."""
        dose = [(self.dose - self.dose.mean()) / np.ptp(self.dose)] if len(self.dose) else []
        return self.split(np.column_stack([self.adjustment, *dose]))

    @cached_property
    def lost_freedom(self) -> np.ndarray:
        """Count the degrees of freedom that the covariates cost each group."""
        return np.array([np.linalg.matrix_rank(columns) - 1 if len(columns) else 0 for columns in self.within_groups])

    def weights(self, observed: bool = True) -> np.ndarray:
        """Return each group's 1 / variance of a Fisher z. Only the observed groups had their covariates fitted."""
        weights = self.sizes - 3.0
        return weights - self.lost_freedom if observed else weights

    def contrast(self, observed: bool = True) -> np.ndarray:
        """Return H, whose rows turn the groups' Fisher values into independent scores of unit variance."""
        weights = self.weights(observed)
        if self.is_trend:
            offsets = np.average(self.steps, weights=weights) - self.steps
            return (weights * offsets / np.sqrt(weights @ offsets**2))[None]
        rows = np.zeros((len(weights) - 1, len(weights)))
        for group, row in enumerate(rows, 1):  # each group against the weighted mean of those before it
            before = weights[:group].sum()
            row[:group], row[group] = weights[:group] / before, -1.0
            row /= np.sqrt(1.0 / before + 1.0 / weights[group])
        return rows

    @property
    def effect_scale(self) -> float:
        """Return the factor that turns a mean z² into a squared change in Fisher's z."""
        weights = self.weights()
        if self.is_trend:
            offsets = self.steps - np.average(self.steps, weights=weights)
            return float((self.steps[-1] - self.steps[0]) ** 2 / (weights @ offsets**2))
        return float(2.0 * (len(weights) - 1) / (weights.sum() - weights @ weights / weights.sum()))

    def mean_columns(self) -> np.ndarray:
        """Return samples × columns that a difference in means would follow.

        The first is larger in x, or along a trend.
        """
        if self.is_trend:
            return self.steps[self.labels, None]
        return (self.labels[:, None] == np.arange(len(self.groups) - 1)).astype(float)

    def draw(self, generator: np.random.Generator, count: int) -> np.ndarray:
        """Draw random labellings, one in each row."""
        labels = np.tile(self.labels, (count, 1))
        if self.pair:
            return generator.permuted(labels.reshape(count, len(self.groups), -1), axis=1).reshape(count, -1)
        return generator.permuted(labels, axis=1)

    def describe(self) -> str:
        """Put the comparison in words that can follow 'wired differently'."""
        listed = f"{', '.join(self.groups[:-1])} and {self.groups[-1]}"
        if len(self.dose):
            words = f"along {self.column}"
        elif self.is_trend:
            words = f"along {self.column or 'the groups'} ({' to '.join(self.groups)})"
        else:
            words = f"{'between' if len(self.groups) == 2 else 'among'} {listed}"
            words += f" (column {self.column})" if self.column else ""
        words += f", paired by {self.pair}" if self.pair else ""
        return words + (f", in samples with {' and '.join(self.subset)}" if self.subset else "")
