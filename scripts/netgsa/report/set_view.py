"""What the page and the figures show of one set, and of two genes."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from netgsa.design import Design
from netgsa.networks.ranks import cell_scores, gaps_at_median, residuals
from netgsa.results.caveats import WORTH_A_HINT, Caveat, caveats
from netgsa.results.edges import LINK_LEVEL, Finding
from netgsa.results.names import group_names
from netgsa.results.network import effects_between_groups
from netgsa.results.table import ResultTables

MOST_GENES, MOST_GROUPS = 200, 6
_CLEARLY_TIGHTER = 0.04, 1.15  # the difference and the ratio of two groups' co-expression


class GeneValues(NamedTuple):
    """One gene in the study's samples."""

    name: str
    values: np.ndarray  # with what the covariates and strata explain taken out; NaN where it is shown as a gap
    scores: np.ndarray  # those that the tests take


class PairView(NamedTuple):
    """Two genes, with the correlation in each group that the tests see. No other is shown anywhere."""

    first: GeneValues
    second: GeneValues
    correlations: np.ndarray
    lines: np.ndarray  # groups × (x, y) × the two ends of a line with that correlation


def _adjusted(values: np.ndarray, design: Design) -> np.ndarray:
    """Take out the covariates and the strata's means and scales, and keep each group's mean."""
    values = design.within_strata(values[:, None])[:, 0]
    if not design.strata and design.cell_covariates[0].shape[1] == 1:
        return values
    cells = zip(design.split_cells(values[:, None]), design.cell_covariates)
    left = np.concatenate([residuals(cell, covariates)[:, 0] for cell, covariates in cells])
    return np.concatenate(
        [rest - rest.mean() + group.mean() for rest, group in zip(*map(design.split, (left, values)))]
    )


def tested_gene(results: ResultTables, position: int) -> GeneValues:
    """Return a gene of a set or of the pool. Counts are shown with all their reads."""
    study, scores = results.study, results.scores
    values = study.mean_values[:, position] if position < study.n_set_genes else study.values[:, position]
    return GeneValues(
        study.genes[position], _adjusted(values, study.design), scores.base[position, np.argsort(scores.rows)]
    )


def other_gene(results: ResultTables, position: int) -> GeneValues:
    """Return a gene that took part in no set's test."""
    design, others = results.study.design, results.study.others
    values = others.values[:, position].astype(float)
    whole = gaps_at_median(values[:, None], design)[:, 0]
    shown = np.where(np.isnan(values), np.nan, _adjusted(whole, design))
    return GeneValues(others.names[position], shown, cell_scores(whole[:, None], design)[:, 0])


def pair_view(first: GeneValues, second: GeneValues, design: Design) -> PairView:
    """Put two genes together."""
    products = [cell.sum() / (len(cell) - 1) for cell in design.split_cells(first.scores * second.scores)]
    correlations = design.pooled_correlations(np.array(products))
    lines = []
    for x, y, correlation in zip(design.split(first.values), design.split(second.values), correlations):
        x, y = x[~np.isnan(x)], y[~np.isnan(y)]
        ends = np.array([x.min(), x.max()])
        lines.append([ends, y.mean() + correlation * y.std() / max(x.std(), 1e-12) * (ends - x.mean())])
    return PairView(first, second, correlations, np.array(lines))


class Link(NamedTuple):
    """A pair whose plain or partial correlation changed significantly."""

    pair: int
    direct: bool  # whether it is the partial correlation that changed
    values: np.ndarray  # in each group
    z: float
    p: float


@dataclass
class SetView:
    """One set, with what is worth showing of it."""

    results: ResultTables
    finding: Finding

    @cached_property
    def row(self) -> pd.Series:
        """Return the set's row of the results."""
        return self.results.table.loc[self.finding.position]

    @property
    def is_significant(self) -> bool:
        """Say whether the set is wired differently."""
        return self.finding.position in self.results.significant.index

    @cached_property
    def coexpression(self) -> np.ndarray:
        """Return each group's typical correlation. It is empty without permutations."""
        permutation = self.results.permutation
        return permutation.background.coexpression[self.finding.position] if permutation else np.empty(0)

    @cached_property
    def compared(self) -> tuple[int, int]:
        """Choose the first and the last group; or, without an order, the two that differ most."""
        design = self.results.study.design
        if design.has_direction:
            return 0, len(design.groups) - 1
        if design.is_interaction:  # the ends of the stratum in which they differ most
            ends = [(int(cells[0]), int(cells[-1])) for cells in design.cells_by_stratum]
            return max(ends, key=self.group_effects.__getitem__)
        return max(self.group_effects, key=self.group_effects.__getitem__)

    @cached_property
    def group_effects(self) -> dict[tuple[int, int], float]:
        """Return the square of the effect between each two groups."""
        return effects_between_groups(self.results, self.finding.position)

    @property
    def shown_groups(self) -> list[int]:
        """List the groups that get a heatmap."""
        count = len(self.results.study.design.groups)
        return list(range(count) if count <= MOST_GROUPS or self.results.study.design.is_interaction else self.compared)

    @property
    def tighter(self) -> tuple[int, int] | None:
        """Return the tightest group and the next, or the two ends of a trend, where the gap is worth a word.

        The typical correlation allows for noise and the pictures do not, so both must show it.
        """
        if not len(values := self.coexpression):
            return None
        has_ends = self.results.study.design.has_direction
        *others, tight = sorted(self.compared if has_ends else range(len(values)), key=values.__getitem__)
        gap, ratio = _CLEARLY_TIGHTER
        is_clear = values[tight] > max(values[others[-1]] + gap, values[others[-1]] * ratio)
        as_drawn = np.abs(self.finding.links.correlation).mean(axis=1)
        return (tight, others[-1]) if is_clear and as_drawn[tight] > as_drawn[others].max() else None

    @cached_property
    def links(self) -> list[Link]:
        """List the significant links, strongest first. Their p-values hold only inside a significant set."""
        pairs, finding = self.finding.links, self.finding
        families = (
            (False, pairs.correlation, pairs.correlation_z, finding.correlation_p),
            (True, pairs.partial, pairs.z, finding.partial_p),
        )
        found = [
            Link(pair, direct, values[:, pair], float(z[pair]), float(p_values[pair]))
            for direct, values, z, p_values in families
            for pair in np.flatnonzero((p_values <= LINK_LEVEL) & self.is_significant).tolist()
        ]
        return sorted(found, key=lambda link: (link.p, -abs(link.z)))

    @cached_property
    def genes(self) -> list[int]:
        """List the significant genes, strongest first."""
        order = np.argsort(-self.finding.gene_statistic, kind="stable")
        return order[(self.finding.gene_p[order] <= LINK_LEVEL) & self.is_significant].tolist()

    @property
    def top_pair(self) -> int:
        """Choose the pair for the scatter plot. That shows a plain correlation, so a change in one comes first."""
        plain = [link for link in self.links if not link.direct]
        return (plain or self.links)[0].pair if self.links else int(np.abs(self.finding.links.correlation_z).argmax())

    def _square(self, pairs: np.ndarray) -> np.ndarray:
        size, links = len(self.finding.genes), self.finding.links
        squares = np.full((len(pairs), size, size), np.nan)
        squares[:, links.first, links.second] = squares[:, links.second, links.first] = pairs
        return squares

    def clustered(self, genes: np.ndarray) -> np.ndarray:
        """Order these genes, with those that are correlated alike, in every group, side by side."""
        from scipy.cluster import hierarchy

        squares = np.nan_to_num(self._square(self.finding.links.correlation[self.shown_groups]), nan=1.0)
        profiles = np.hstack(list(squares[:, genes][:, :, genes]))
        return genes[hierarchy.leaves_list(hierarchy.linkage(profiles, "average", optimal_ordering=True))]

    @cached_property
    def order(self) -> np.ndarray:
        """Choose and order the genes of the heatmaps."""
        return self.clustered(np.sort(np.argsort(-self.finding.gene_statistic, kind="stable")[:MOST_GENES]))

    def heatmaps(self, direct: bool = False) -> np.ndarray:
        """Return the shown groups × genes × genes."""
        pairs = self.finding.links.partial if direct else self.finding.links.correlation
        return self._square(pairs[self.shown_groups])[:, self.order[:, None], self.order]

    def view_of(self, pair: int) -> PairView:
        """Return the two genes of a pair."""
        links = self.finding.links
        first, second = self.finding.members[[links.first[pair], links.second[pair]]]
        return pair_view(tested_gene(self.results, first), tested_gene(self.results, second), self.results.study.design)

    @cached_property
    def pair(self) -> PairView:
        """Return the two genes of the top pair."""
        return self.view_of(self.top_pair)

    @cached_property
    def caveats(self) -> list[Caveat]:
        """List what else could explain half of the set's change, or more."""
        return caveats(self.results, self.finding.position)

    @cached_property
    def lesser_caveats(self) -> list[Caveat]:
        """List what could explain a good part of it, but less than half."""
        return [caveat for caveat in caveats(self.results, self.finding.position, WORTH_A_HINT) if not caveat.is_most]

    @property
    def group_names(self) -> list[str]:
        """Name all groups for a reader."""
        return group_names(self.results.study.design)
