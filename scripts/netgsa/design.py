"""What is compared. Only this module knows how many groups and strata there are, and what follows from that."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

SMALLEST_GROUP = 10  # samples, or persons; with strata, in each cell
LARGEST_CORRELATION = 1.0 - 1e-6  # genes with the same ranks would have an infinite Fisher z
_ORDERING_GENES = 50  # enough to tell any two samples apart


def _no_numbers() -> np.ndarray:
    return np.empty(0)


@dataclass
class Design:
    """The groups, pairs, strata and covariates of a comparison.

    A *cell* is one group in one stratum; without strata, it is a group. Correlations are taken within cells. Samples
    stand in order of group, then of stratum. In a paired design, every group lists the persons in one order.
    """

    groups: list[str]
    labels: np.ndarray  # each sample's group
    adjustment: np.ndarray  # samples × columns: an intercept, then the coded covariates
    covariates: list[str] = field(default_factory=list)
    column: str = ""
    pair: str = ""  # the column that names the persons
    steps: np.ndarray = field(default_factory=_no_numbers)  # each group's place along a trend
    dose: np.ndarray = field(default_factory=_no_numbers)  # each sample's value, where a column was cut into bins
    subset: list[str] = field(default_factory=list)  # as COLUMN = VALUE
    strata: str = ""  # the column that names the cohorts, sites or platforms
    stratum_names: list[str] = field(default_factory=list)
    stratum_labels: np.ndarray = field(default_factory=_no_numbers)  # each sample's, where there are strata
    set_aside: np.ndarray = field(default_factory=_no_numbers)  # the noisy samples, which the permutation test ignores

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
        return len(self.groups) == 2 and not self.pair and not self.strata and not len(self.dose)

    @property
    def n_units(self) -> int:
        """Count the persons, or the samples where there are no pairs."""
        return int(self.sizes[0]) if self.pair else len(self.labels)

    @cached_property
    def units(self) -> np.ndarray:
        """Return each sample's person, as a number. Without pairs, each sample is one."""
        return np.arange(len(self.labels)) % self.n_units

    @cached_property
    def cells(self) -> np.ndarray:
        """Return each sample's cell."""
        if not self.strata:
            return self.labels
        return np.unique(self.labels * len(self.stratum_names) + self.stratum_labels, return_inverse=True)[1]

    @cached_property
    def cell_sizes(self) -> np.ndarray:
        """Count the samples of each cell."""
        return np.bincount(self.cells) if self.strata else self.sizes

    @cached_property
    def cell_slices(self) -> list[slice]:
        """Return where each cell's samples stand."""
        return [slice(end - size, end) for size, end in zip(self.cell_sizes, np.cumsum(self.cell_sizes))]

    @cached_property
    def cell_groups(self) -> np.ndarray:
        """Return each cell's group."""
        return self.labels[np.cumsum(self.cell_sizes) - 1] if self.strata else np.arange(len(self.groups))

    @cached_property
    def cell_strata(self) -> np.ndarray:
        """Return each cell's stratum. Without strata, all are in one."""
        return self.stratum_labels[np.cumsum(self.cell_sizes) - 1] if self.strata else np.zeros(len(self.groups), int)

    @property
    def cell_names(self) -> list[str]:
        """Name each cell for a message."""
        if not self.strata:
            return self.groups
        places = zip(self.cell_groups, self.cell_strata)
        return [f"{self.groups[group]} in {self.stratum_names[stratum]}" for group, stratum in places]

    @cached_property
    def cells_by_stratum(self) -> list[np.ndarray]:
        """List the cells that are compared with each other."""
        return [np.flatnonzero(self.cell_strata == stratum) for stratum in np.unique(self.cell_strata)]

    def lowest_compared(self, by_cell: np.ndarray) -> np.ndarray:
        """Replace each cell's row by the lowest among the cells of its stratum."""
        return np.array([by_cell[self.cell_strata == stratum].min(axis=0) for stratum in self.cell_strata])

    def split(self, rows: np.ndarray) -> list[np.ndarray]:
        """Cut an array with a row for each sample into one array for each group."""
        return np.split(rows, np.cumsum(self.sizes)[:-1])

    def split_cells(self, rows: np.ndarray) -> list[np.ndarray]:
        """Cut an array with a row for each sample into one array for each cell."""
        return np.split(rows, np.cumsum(self.cell_sizes)[:-1])

    def sum_by_unit(self, rows: np.ndarray) -> np.ndarray:
        """Add up the rows of each person. Without pairs, they stay as they are."""
        return rows.reshape(-1, self.n_units, *rows.shape[1:]).sum(axis=0)

    def order_by_content(self, values: np.ndarray, whole_persons: bool = False) -> np.ndarray:
        """Order samples × genes by cell, then by the values, so that the samples' names cannot steer a random draw."""
        keys = np.nan_to_num(values[:, :_ORDERING_GENES], nan=np.inf).T[::-1]
        if not (whole_persons and self.pair):
            return np.lexsort([*keys, self.cells])
        persons = np.lexsort([*keys[:, : self.n_units], self.cells[: self.n_units]])
        return (self.n_units * np.arange(len(self.groups))[:, None] + persons).ravel()

    def reordered(self, rows: np.ndarray) -> "Design":
        """Put the samples in this order, which may move them only within their cell, and all of a person's alike."""
        dose = self.dose[rows] if len(self.dose) else self.dose
        return replace(
            self, adjustment=self.adjustment[rows], dose=dose, set_aside=np.flatnonzero(self.is_set_aside[rows])
        )

    @property
    def is_set_aside(self) -> np.ndarray:
        """Say of each sample whether the permutation test ignores it."""
        return np.isin(np.arange(len(self.labels)), self.set_aside)

    @cached_property
    def used_by_cell(self) -> list[np.ndarray]:
        """List each cell's samples that are not set aside."""
        return [np.flatnonzero((self.cells == cell) & ~self.is_set_aside) for cell in range(len(self.cell_sizes))]

    @cached_property
    def cell_covariates(self) -> list[np.ndarray]:
        """Return the columns to regress out of each cell. Within a bin, the column that was cut is a covariate too."""
        dose = [(self.dose - self.dose.mean()) / np.ptp(self.dose)] if len(self.dose) else []
        return self.split_cells(np.column_stack([self.adjustment, *dose]))

    @cached_property
    def lost_freedom(self) -> np.ndarray:
        """Count the degrees of freedom that the covariates, and the samples set aside, cost each cell."""
        lost = []
        for columns, is_aside in zip(self.cell_covariates, self.split_cells(self.is_set_aside)):
            lost.append(np.linalg.matrix_rank(columns[~is_aside]) - 1 + is_aside.sum() if len(columns) else 0)
        return np.array(lost)

    @property
    def usable_sizes(self) -> np.ndarray:
        """Return what each cell's samples are worth once any covariates, and with them the mean, are fitted."""
        is_fitted = (self.cell_sizes > 0) & (bool(self.covariates) | (self.lost_freedom > 0))
        return np.where(is_fitted, self.cell_sizes - self.lost_freedom - 1, self.cell_sizes)

    def weights(self, observed: bool = True) -> np.ndarray:
        """Return each cell's 1 / variance of a Fisher z. Only the observed cells had their covariates fitted."""
        weights = self.cell_sizes - 3.0
        return weights - (self.lost_freedom if observed else np.bincount(self.cells, self.is_set_aside, len(weights)))

    def _from_stratum_mean(self, weights: np.ndarray) -> np.ndarray:
        """Return cells × cells: what takes from each cell's value the weighted mean of its stratum."""
        in_stratum = np.where(self.cell_strata[:, None] == self.cell_strata, weights, 0.0)
        return np.eye(len(weights)) - in_stratum / in_stratum.sum(axis=1, keepdims=True)

    def group_differences(self, weights: np.ndarray) -> np.ndarray:
        """Return groups × cells: each group's weighted distance from its strata's means, summed over the strata."""
        return self._membership @ (weights[:, None] * self._from_stratum_mean(weights))

    def information(self, weights: np.ndarray) -> np.ndarray:
        """Return M, groups × groups: the covariance of `group_differences`."""
        return self.group_differences(weights) @ self._membership.T

    @property
    def _membership(self) -> np.ndarray:
        return (np.arange(len(self.groups))[:, None] == self.cell_groups).astype(float)

    def contrast_for(self, weights: np.ndarray) -> np.ndarray:
        """Return H, whose rows turn the cells' Fisher values into independent scores of unit variance."""
        if self.is_trend:
            offsets = -self._from_stratum_mean(weights) @ self.steps[self.cell_groups]
            return (weights * offsets / np.sqrt(weights @ offsets**2))[None]
        if self.strata:
            values, vectors = np.linalg.eigh(self.information(weights))
            vectors = vectors * np.where(vectors[0] < 0, -1.0, 1.0)  # so that z is positive where x is higher
            return (vectors[:, 1:] / np.sqrt(values[1:])).T @ self.group_differences(weights)
        rows = np.zeros((len(weights) - 1, len(weights)))
        for group, row in enumerate(rows, 1):  # each group against the weighted mean of those before it
            before = weights[:group].sum()
            row[:group], row[group] = weights[:group] / before, -1.0
            row /= np.sqrt(1.0 / before + 1.0 / weights[group])
        return rows

    def contrast(self, observed: bool = True) -> np.ndarray:
        """Return H for the observed labelling, or for a random one."""
        return self.contrast_for(self.weights(observed))

    def effect_scale_for(self, weights: np.ndarray) -> float:
        """Return the factor that turns a mean z² into a squared change in Fisher's z, for cells of these weights."""
        if self.is_trend:
            offsets = self._from_stratum_mean(weights) @ self.steps[self.cell_groups]
            return float((self.steps[-1] - self.steps[0]) ** 2 / (weights @ offsets**2))
        return float(2.0 * (len(self.groups) - 1) / np.trace(self.information(weights)))

    @cached_property
    def effect_scale(self) -> float:
        """Return the effect's scale for the observed labelling."""
        return self.effect_scale_for(self.weights())

    @cached_property
    def pooling(self) -> np.ndarray:
        """Return groups × cells: what averages a group's cells, with one weight for a stratum in every group."""
        weights = self.weights()
        by_stratum = np.bincount(self.cell_strata, weights * self._from_stratum_mean(weights).diagonal())
        shares = self._membership * by_stratum[self.cell_strata]
        return shares / shares.sum(axis=1, keepdims=True)

    def pooled_correlations(self, by_cell: np.ndarray) -> np.ndarray:
        """Turn cells × pairs into groups × pairs, averaging on Fisher's scale."""
        if not self.strata:
            return by_cell
        return np.tanh(self.pooling @ np.arctanh(np.clip(by_cell, -LARGEST_CORRELATION, LARGEST_CORRELATION)))

    def group_means(self, values: np.ndarray) -> np.ndarray:
        """Turn samples × genes into groups × genes, without the gaps, and with the strata weighted alike."""
        return self.pooling @ [np.nanmean(cell, axis=0, dtype=float) for cell in self.split_cells(values)]

    def within_strata(self, values: np.ndarray) -> np.ndarray:
        """Give samples × genes one centre and one spread in every stratum, so that they can be drawn together."""
        if not self.strata:
            return values
        scaled, cells = np.empty(values.shape), self.split_cells(values)
        for compared in self.cells_by_stratum:
            centre = np.mean([cells[cell].mean(axis=0) for cell in compared], axis=0)
            spread = np.sqrt(np.mean([cells[cell].var(axis=0, ddof=1) for cell in compared], axis=0))
            rows = np.isin(self.cells, compared)
            scaled[rows] = (values[rows] - centre) / np.where(spread > 0, spread, 1.0)
        return scaled

    def mean_columns(self) -> np.ndarray:
        """Return samples × columns that a change in means would follow. The first is larger in x, or along a trend."""
        if self.is_trend:
            return self.steps[self.labels, None]
        return (self.labels[:, None] == np.arange(len(self.groups) - 1)).astype(float)

    def mean_covariates(self) -> np.ndarray:
        """Return what the test of means allows for: the intercept, the covariates and the strata."""
        if not self.strata:
            return self.adjustment
        return np.column_stack([self.adjustment, self.stratum_labels[:, None] == np.arange(1, len(self.stratum_names))])

    def draw(self, generator: np.random.Generator, count: int) -> np.ndarray:
        """Draw random labellings, one in each row. They shuffle the cells within each person, or each stratum.

        A sample that is set aside keeps its cell, and so do its person's others: every labelling loses the same.
        """
        cells = np.tile(self.cells, (count, 1))
        if self.pair:
            shuffled = generator.permuted(cells.reshape(count, len(self.groups), -1), axis=1).reshape(count, -1)
            return np.where(np.tile(self.sum_by_unit(self.is_set_aside) > 0, len(self.groups)), cells, shuffled)
        for compared in self.cells_by_stratum:
            samples = np.isin(self.cells, compared) & ~self.is_set_aside
            cells[:, samples] = generator.permuted(cells[:, samples], axis=1)
        return cells
