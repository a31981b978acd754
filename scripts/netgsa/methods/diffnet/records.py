"""What DiffNet's stages hand to each other, and how their chunks become one result for each set."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from netgsa.methods.adjustment import aggregate_splits
from netgsa.runtime.wording import Journal
from netgsa.settings import Settings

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

    @cached_property
    def by_gene(self) -> list[np.ndarray]:
        """Return x and y as genes × samples, from which a set's genes are quicker to take."""
        return [np.ascontiguousarray(rows.T) for rows in (self.x, self.y)]


@dataclass
class SplitGraphs:
    """The graphs that were inferred from the first halves of some splits, for some sets."""

    tasks: np.ndarray  # rows of (split, set)
    graphs: list[np.ndarray]  # those of x, of y and of both as packed bits; empty where the screening failed

    def take(self, rows: np.ndarray) -> "SplitGraphs":
        """Keep only these tasks."""
        return SplitGraphs(self.tasks[rows], [self.graphs[row] for row in rows])


@dataclass
class SplitTests:
    """DiffNet's results for some splits of some sets."""

    tasks: np.ndarray  # rows of (split, set), or of (repeat, split, set) for back-tests
    p_values: np.ndarray
    delta_aic: np.ndarray  # NaN where the split failed
    shrinkages: np.ndarray = field(default_factory=lambda: np.empty(0))  # these two are those of a DiffNetResult
    margins: np.ndarray = field(default_factory=lambda: np.empty(0))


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


def gather_splits(chunks: Iterable[SplitTests], n_sets: int, settings: Settings) -> MultiSplit:
    """Combine each set's splits. One that a set was spared counts as p = 1 in the adjustment."""
    single_p, delta_aic = np.full((2, settings.splits, n_sets), np.nan)
    for chunk in chunks:
        single_p[*chunk.tasks.T], delta_aic[*chunk.tasks.T] = chunk.p_values, chunk.delta_aic
    p, median_aic, failed = np.full((3, n_sets), np.nan)
    run, fitted = ~np.isnan(single_p), ~np.isnan(delta_aic)
    tested, ever_fitted = run.any(axis=0), fitted.any(axis=0)
    if tested.any():
        p[tested] = np.nanmedian(single_p[:, tested], axis=0)
        failed[tested] = (run & ~fitted)[:, tested].sum(axis=0)
    if ever_fitted.any():
        median_aic[ever_fitted] = np.nanmedian(delta_aic[:, ever_fitted], axis=0)
    q = aggregate_splits(np.where(tested & ~run, 1.0, single_p), settings.aggregation)
    return MultiSplit(single_p, p, q, median_aic, failed)


def aggregate(
    prepared: DiffNetInput, tested: list[SplitTests], weighed: list[SplitTests], settings: Settings
) -> MultiSplit:
    """Adjust the p-values within each split, and combine the splits. True p-values replace their estimates."""
    return gather_splits(tested + weighed, len(prepared.members), settings)


def gather_backtests(chunks: Iterable[SplitTests], sets: np.ndarray, settings: Settings) -> np.ndarray:
    """Return the q-values of the back-tested sets, as repeats × sets. A split that was spared counts as 1."""
    p_values = np.ones((settings.backtests, settings.splits, len(sets)))
    for chunk in chunks:
        repeat, split, position = chunk.tasks.T
        p_values[repeat, split, np.searchsorted(sets, position)] = chunk.p_values
    q_values = [aggregate_splits(repeat, settings.aggregation) for repeat in p_values]
    return np.reshape(q_values, (settings.backtests, len(sets)))


def paper_columns(data: DiffNetInput, diffnet: MultiSplit, classic: Classic | None) -> dict[str, object]:
    """Return the columns of DiffNet, Classic and their combination."""
    ran = len(diffnet.single_p) and len(data.x)
    columns: dict[str, object] = {
        "diffnet_genes": [len(members) for members in data.members] if ran else np.nan,
        "diffnet_p": diffnet.p,
        "diffnet_q": diffnet.q,
        "delta_aic": diffnet.delta_aic,
        "diffnet_failed_splits": diffnet.failed,
        "diffnet_in_range": diffnet.in_range,
    }
    if classic:
        columns |= {"classic_p": classic.p, "classic_q": classic.q, "combined_q": np.minimum(classic.q, diffnet.q)}
    return columns
