"""What is compared. Only this module knows how many groups and strata there are, and what follows from that."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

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
    stand in order of group, then of stratum. In a paired design, a person has at most one sample in a group.
    Where an interaction is tested, every cell is a group of its own, and `levels` says which it stems from.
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
    regressed: list[int] = field(default_factory=list)  # the cells in which centring fitted a slope to each gene
    persons: np.ndarray = field(default_factory=_no_numbers)  # each sample's; if empty, all groups list them alike
    levels: np.ndarray = field(default_factory=_no_numbers)  # for an interaction: each cell's group before the crossing
    level_names: list[str] = field(default_factory=list)
    level_steps: np.ndarray = field(default_factory=_no_numbers)  # where those groups were a trend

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
    def is_interaction(self) -> bool:
        """Say whether the question is if the groups' difference differs between the strata."""
        return len(self.levels) > 0

    def crossed(self) -> "Design":
        """Make the design that tests the interaction of the groups with the strata."""
        return replace(
            self,
            groups=self.cell_names,
            labels=self.cells,
            steps=_no_numbers(),
            levels=self.cell_groups,
            level_names=self.groups,
            level_steps=self.steps,
        )

    def uncrossed(self) -> "Design":
        """Return the design that pools the strata, from which an interaction was made."""
        if not self.is_interaction:
            return self
        groups, labels, steps = self.level_names, self.levels[self.labels], self.level_steps
        return replace(
            self,
            groups=groups,
            labels=labels,
            steps=steps,
            levels=_no_numbers(),
            level_names=[],
            level_steps=_no_numbers(),
        )

    @property
    def n_units(self) -> int:
        """Count the persons, or the samples where there are no pairs."""
        return int(self.units.max(initial=-1)) + 1

    @cached_property
    def units(self) -> np.ndarray:
        """Number each sample's person, in the order in which they first appear. Without pairs, each sample is one."""
        if not len(self.persons):
            return np.arange(len(self.labels)) % (self.sizes[0] if self.pair else max(1, len(self.labels)))
        _, first, inverse = np.unique(self.persons, return_index=True, return_inverse=True)
        return np.argsort(np.argsort(first))[inverse]

    @cached_property
    def unit_sizes(self) -> np.ndarray:
        """Count, for each sample, the samples of its person."""
        return np.bincount(self.units)[self.units]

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
        return [slice(start, end) for start, end in pairwise([0, *np.cumsum(self.cell_sizes).tolist()])]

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
        if not self.strata or self.is_interaction:
            return self.groups
        places = zip(self.cell_groups, self.cell_strata)
        return [f"{self.groups[group]} in {self.stratum_names[stratum]}" for group, stratum in places]

    @cached_property
    def cells_by_stratum(self) -> list[np.ndarray]:
        """List the cells that are compared with each other."""
        return [np.flatnonzero(self.cell_strata == stratum) for stratum in np.unique(self.cell_strata)]

    @cached_property
    def levelled_together(self) -> list[np.ndarray]:
        """List the cells that must be measured equally well. An interaction compares across the strata too."""
        return [np.arange(len(self.groups))] if self.is_interaction else self.cells_by_stratum

    def levelled_with(self, cell: int) -> np.ndarray:
        """List the cells that must be measured as well as this one, which is among them."""
        return next(cells for cells in self.levelled_together if cell in cells)

    def lowest_compared(self, by_cell: np.ndarray) -> np.ndarray:
        """Replace each cell's row by the lowest among those that it is levelled with."""
        lowest = np.empty_like(by_cell)
        for cells in self.levelled_together:
            lowest[cells] = by_cell[cells].min(axis=0)
        return lowest

    def split(self, rows: np.ndarray) -> list[np.ndarray]:
        """Cut an array with a row for each sample into one array for each group."""
        return [rows[start:end] for start, end in pairwise([0, *self.sizes.cumsum().tolist()])]

    def split_cells(self, rows: np.ndarray) -> list[np.ndarray]:
        """Cut an array with a row for each sample into one array for each cell."""
        return [rows[samples] for samples in self.cell_slices]

    def sum_by_unit(self, rows: np.ndarray) -> np.ndarray:
        """Add up the rows of each person. Without pairs, they stay as they are."""
        sums = np.zeros((self.n_units, *rows.shape[1:]), np.result_type(rows, np.float32))
        for samples in self.cell_slices:  # no person is twice in a cell
            sums[self.units[samples]] += rows[samples]
        return sums

    def order_by_content(self, values: np.ndarray) -> np.ndarray:
        """Order samples × genes by cell, then by the values, so that the samples' names cannot steer a random draw."""
        keys = np.nan_to_num(values[:, :_ORDERING_GENES], nan=np.inf).T[::-1]
        return np.lexsort([*keys, self.cells])

    def reordered(self, rows: np.ndarray) -> "Design":
        """Put the samples in this order, which may move them only within their cell."""
        return replace(
            self,
            adjustment=self.adjustment[rows],
            dose=self.dose[rows] if len(self.dose) else self.dose,
            set_aside=np.flatnonzero(self.is_set_aside[rows]),
            persons=self.units[rows] if self.pair else self.persons,
        )

    @property
    def is_set_aside(self) -> np.ndarray:
        """Say of each sample whether the permutation test ignores it."""
        return np.isin(np.arange(len(self.labels)), self.set_aside)

    @property
    def used_sizes(self) -> np.ndarray:
        """Count each cell's samples that are not set aside."""
        return np.bincount(self.cells, ~self.is_set_aside)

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
        """Count the degrees of freedom that the covariates, the samples set aside and centring cost each cell."""
        lost = []
        for columns, is_aside in zip(self.cell_covariates, self.split_cells(self.is_set_aside)):
            lost.append(np.linalg.matrix_rank(columns[~is_aside]) - 1 + is_aside.sum() if len(columns) else 0)
        return np.array(lost) + np.isin(np.arange(len(lost)), self.regressed)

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

    def _main_and_crossed(self) -> tuple[np.ndarray, np.ndarray]:
        """Return cells × columns for both main effects; and for each stratum's own pattern over the groups."""
        levels, strata = (np.eye(labels.max() + 1)[labels] for labels in (self.levels, self.cell_strata))
        patterns = levels
        if len(steps := self.level_steps):
            patterns = ((steps.mean() - steps) / np.ptp(steps))[self.levels, None]
        return np.hstack([levels, strata]), (strata[:, :, None] * patterns[:, None, :]).reshape(len(levels), -1)

    def _interaction_contrast(self, weights: np.ndarray) -> np.ndarray:
        """Return the rows that are orthogonal to both main effects, under these weights."""
        main, crossed = (np.sqrt(weights)[:, None] * columns for columns in self._main_and_crossed())
        vectors, lengths, _ = np.linalg.svd(crossed - main @ np.linalg.lstsq(main, crossed)[0], full_matrices=False)
        rows = vectors[:, lengths > 1e-8].T * np.sqrt(weights)
        return rows * np.where(rows[:, :1] < 0, -1.0, 1.0)

    def contrast_for(self, weights: np.ndarray) -> np.ndarray:
        """Return H, whose rows turn the cells' Fisher values into independent scores of unit variance."""
        if self.is_interaction:
            return self._interaction_contrast(weights)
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
        if self.is_interaction:
            seen = self.contrast_for(weights) @ self._main_and_crossed()[1]
            return float((2 if len(self.level_steps) else 4) * len(seen) / np.square(seen).sum())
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
        if self.is_interaction:
            return self._main_and_crossed()[1][self.cells]
        if self.is_trend:
            return self.steps[self.labels, None]
        return (self.labels[:, None] == np.arange(len(self.groups) - 1)).astype(float)

    def mean_covariates(self) -> np.ndarray:
        """Return what the test of means allows for: the intercept, the covariates and the strata."""
        if self.is_interaction:
            return np.hstack([self.adjustment, self._main_and_crossed()[0][self.cells]])
        if not self.strata:
            return self.adjustment
        return np.column_stack([self.adjustment, self.stratum_labels[:, None] == np.arange(1, len(self.stratum_names))])

    @cached_property
    def alike_persons(self) -> list[np.ndarray]:
        """List persons × samples for the persons of one stratum who have as many samples, without those set aside."""
        used = np.flatnonzero(~self.is_set_aside)
        used = used[np.argsort(self.units[used], kind="stable")]
        counts, strata = np.bincount(self.units[used])[self.units[used]], self.cell_strata[self.cells[used]]
        kinds = sorted(set(zip(strata.tolist(), counts.tolist())))
        return [used[(strata == stratum) & (counts == count)].reshape(-1, count) for stratum, count in kinds]

    def draw(self, generator: np.random.Generator, count: int) -> np.ndarray:
        """Draw random labellings, one in each row. Alike persons exchange their labels, and then shuffle their own.

        A sample that is set aside keeps its cell: every labelling loses the same.
        """
        cells = np.tile(self.cells, (count, 1))
        for samples in self.alike_persons:
            exchanged = self.cells[samples][generator.permuted(np.tile(np.arange(len(samples)), (count, 1)), axis=1)]
            cells[:, samples] = generator.permuted(exchanged, axis=2) if samples.shape[1] > 1 else exchanged
        return cells
