"""The stages' results side by side, as the table that a user reads, with its calls and themes."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from netgsa.errors import examples
from netgsa.methods.diffnet.records import (
    Classic,
    DiffNetInput,
    MultiSplit,
    gather_backtests,
    gather_splits,
    paper_columns,
)
from netgsa.methods.explanations.factors import is_on_log_scale
from netgsa.methods.explanations.records import Explanations, Factors
from netgsa.methods.permutation.records import (
    BackgroundComparison,
    Means,
    Outcomes,
    Scores,
    background_columns,
    means_columns,
    permutation_columns,
)
from netgsa.methods.whole_network import WholeNetwork
from netgsa.results.outputs import RESULTS, columns_of
from netgsa.runtime.wording import WITHOUT_DIFFNET, Journal, counted, option
from netgsa.settings import Settings
from netgsa.stages.in_python import Scheduler, in_one_chunk, make_products
from netgsa.study import MANY_GENES, Study

STANDS_OUT, DIFFERS = "stands out", "differs"
WHOLE_NETWORK = 1 / 3  # above this share of random sets that differ, only standing out says something about a pathway

COLUMNS = columns_of(RESULTS)
CLASSIC = ("classic_p", "classic_q", "combined_q")  # only with the paper's outputs
_WORDS = [
    "gene_set",
    "change",
    "permutation_at_floor",
    "call",
    "means_direction",
    "theme",
    "diffnet_in_range",
    "explained_by",
    "overlaps",
]


def leaders(members: list[np.ndarray], gene_statistics: list[np.ndarray]) -> np.ndarray:
    """Find, for sets in the order of the results, the first leader whose genes carry half of each one's signal."""
    leader_of_set = np.arange(len(members))
    leaders_of_gene = defaultdict[int, list[int]](list)
    for rank, (genes, statistics) in enumerate(zip(members, gene_statistics)):
        holders = [leaders_of_gene[gene] for gene in genes.tolist()]
        carried = np.bincount(np.array(list(chain(*holders)), int), np.repeat(statistics, list(map(len, holders))))
        enough = np.flatnonzero((carried > 0) & (carried >= statistics.sum(dtype=float) / 2))
        if len(enough):
            leader_of_set[rank] = enough[0]
        else:
            for gene_leaders in holders:
                gene_leaders.append(rank)
    return leader_of_set


@dataclass
class PermutationResults:
    """What our tests found: of the wiring, against the background, of the means, and of the whole network."""

    outcomes: Outcomes
    background: BackgroundComparison
    means: Means
    explanations: Explanations
    network: WholeNetwork | None = None  # releases before 0.4.0 had no such test


@dataclass
class PaperResults:
    """What the paper's tests found."""

    data: DiffNetInput
    diffnet: MultiSplit
    classic: Classic | None  # None unless the paper's outputs were asked for
    backtest_q: np.ndarray  # repeats × the sets that DiffNet found significant


def _in_order(table: pd.DataFrame, has_permutations: bool) -> pd.DataFrame:
    """Sort the sets. With permutations, DiffNet has no say: the order is needed before it has run."""
    if has_permutations:
        standing_out = table.background_p.where(table.call == STANDS_OUT)
        keys = [standing_out, table.permutation_p, table.background_p, -table.effect]
    else:
        keys = [table.diffnet_q, table.diffnet_p]
    return table.iloc[np.lexsort(keys[::-1])]


@dataclass
class ResultTables:
    """A study with the products of all its stages, and the tables that follow from them."""

    study: Study
    settings: Settings
    scores: Scores
    permutation: PermutationResults | None  # None without permutations
    paper: PaperResults

    @classmethod
    def of_products(cls, products: dict[str, Any], settings: Settings) -> "ResultTables":
        """Join the stages' products. That of a stage which did not run is empty."""
        study = products["study"]
        permutation = None
        if products["outcomes"]:
            explanations = products.get("explanations") or Explanations.none(len(study.members))
            network = WholeNetwork.of_scans(products["network"]) if products.get("network") else None
            permutation = PermutationResults(
                products["outcomes"], products["background"], products["means"], explanations, network
            )
        diffnet = products["diffnet"] or gather_splits([], len(study.members), settings)
        backtest_q = gather_backtests(products["backtests"], diffnet.significant(settings.backtest_level), settings)
        paper = PaperResults(products["prepared"], diffnet, products["classic"] or None, backtest_q)
        return cls(study, settings, products["scores"], permutation, paper)

    @cached_property
    def table(self) -> pd.DataFrame:
        """Return results.tsv, indexed by each set's position in the study."""
        study, paper, alpha = self.study, self.paper, self.settings.alpha
        columns: dict[str, object] = {"gene_set": study.set_names, "n_genes": list(map(len, study.members))}
        columns |= paper_columns(paper.data, paper.diffnet, paper.classic)
        if permutation := self.permutation:
            columns |= permutation_columns(permutation.outcomes, permutation.background, study.design)
            columns |= background_columns(permutation.background) | means_columns(permutation.means)
            columns |= permutation.explanations.columns()
        if study.modules:
            overlaps = dict(zip(study.modules.names, study.modules.overlaps))
            columns["overlaps"] = [overlaps.get(name) or None for name in study.set_names]
        table = pd.DataFrame(columns).reindex(
            columns=[name for name in COLUMNS if paper.classic or name not in CLASSIC]
        )
        if permutation and len(study.design.groups) > 2:
            for group, values in zip(study.design.groups, permutation.background.coexpression.T):
                table.insert(table.columns.get_loc("means_p"), f"coexpression:{group}", values)
        differs = table.permutation_q <= alpha
        table["call"] = pd.Series(np.where(table.background_q <= alpha, STANDS_OUT, DIFFERS)).where(differs)
        table = _in_order(table, permutation is not None)
        if permutation:
            called = table.index[table.call.notna()]
            found = leaders(
                [study.members[position] for position in called],
                [permutation.outcomes.gene_statistic[position] for position in called],
            )
            table = table.assign(
                theme=pd.Series([study.set_names[position] for position in called[found]], called, object)
            )
        for name in _WORDS:  # an empty column is NaN, as it is when results.tsv is read
            table[name] = pd.Series([word if isinstance(word, str) else np.nan for word in table[name]], table.index)
        return table

    @cached_property
    def headline(self) -> str | None:
        """Name the column that says whether a set's network differs, or None where no network test ran."""
        return next((name for name in ("permutation_q", "diffnet_q") if self.table[name].notna().any()), None)

    @property
    def has_several_groups(self) -> bool:
        """Say whether over two groups are compared."""
        return len(self.study.design.groups) > 2

    @property
    def has_strata(self) -> bool:
        """Say whether the groups are compared within strata."""
        return bool(self.study.design.strata)

    @property
    def has_modules(self) -> bool:
        """Say whether any module was learnt and tested."""
        return bool(self.study.module_genes)

    @property
    def has_paper_figures(self) -> bool:
        """Say whether the paper's two figures were asked for, and DiffNet gave them something to show."""
        return self.settings.paper_outputs and self.study.design.is_two_independent_groups and self.settings.splits > 0

    @cached_property
    def significant(self) -> pd.DataFrame:
        """Return the rows of the sets that are wired differently."""
        return self.table[self.table[self.headline or "permutation_q"] <= self.settings.alpha]

    @property
    def standing_out(self) -> pd.DataFrame:
        """Return the rows of the sets that also changed more than other genes did."""
        return self.table[self.table.call == STANDS_OUT]

    @property
    def random_share(self) -> float:
        """Return the share of random sets that the permutation test rejects, or NaN where there were none."""
        p_values = self.permutation.outcomes.p[len(self.study.members) :] if self.permutation else np.empty(0)
        return float(np.mean(p_values[~np.isnan(p_values)] <= 0.05)) if (~np.isnan(p_values)).any() else np.nan

    @property
    def network(self) -> WholeNetwork | None:
        """Return the test of the whole network, if it ran."""
        return self.permutation.network if self.permutation else None

    @property
    def network_is_significant(self) -> bool:
        """Say whether that test finds a difference."""
        return self.network is not None and self.network.p <= self.settings.alpha

    @property
    def whole_network_differs(self) -> bool:
        """Say whether so many random sets differ that a difference says nothing about a pathway."""
        return bool(self.random_share > WHOLE_NETWORK) and (self.network is None or self.network_is_significant)

    @cached_property
    def backtests(self) -> pd.DataFrame:
        """Return backtests.tsv."""
        level = self.settings.backtest_level
        sets, q_values = self.paper.diffnet.significant(level), self.paper.backtest_q
        columns = {
            "gene_set": [self.study.set_names[position] for position in sets],
            "backtests": len(q_values),
            "times_significant": (q_values <= level).sum(axis=0),
            "smallest_q": q_values.min(axis=0, initial=1.0),
        }
        return pd.DataFrame(columns).head(len(sets) if len(q_values) else 0)

    @property
    def factors(self) -> Factors:
        """Return the hidden factors. There are none without permutations."""
        return self.permutation.explanations.factors if self.permutation else Factors()

    @cached_property
    def journal(self) -> Journal:
        """Join what the cleaning and the tests decided and left out."""
        journal = Journal()
        unfitted = list(self.table.gene_set[self.table.permutation_p.isna()]) if self.permutation else []
        if unfitted:
            journal.warnings.append(
                f"The permutation test's fit did not converge for {len(unfitted)} sets. See skipped.tsv."
            )
        for name in unfitted:
            journal.skip("set", name, "the pooled fit did not converge", "left out of the permutation test only")
        if self.study.is_early:
            journal.notes.append(WITHOUT_DIFFNET)
        journal.extend(self.study.journal, self.paper.data.journal)
        for number, samples in enumerate(self.factors.far_samples, 1):
            if samples:
                journal.warnings.append(
                    f"Factor {number} has {counted(len(samples), 'sample')} far out on it: {examples(samples, 30)}. "
                    "Such samples may be of another tissue or batch. To see what remains without them, run again with "
                    f"{option('exclude', samples)}."
                )
        if self.permutation and not is_on_log_scale(self.study):
            journal.notes.append(
                "The values do not look like log₂ values, where a step of 1 is a doubling, so no set is checked for "
                "dimmed genes, and dimmed_share is empty."
            )
        return journal

    def diffnet_warnings(self) -> Iterator[str]:
        """Yield what limits the paper's tests, and no other."""
        dropped = self.paper.data.genes_not_normal
        genes = self.study.set_values.shape[1]
        failed = self.paper.diffnet.failed
        if dropped > MANY_GENES * genes and self.settings.splits:
            yield (
                f"The normality filter dropped {dropped} of {genes} genes from DiffNet. "
                "The permutation test keeps them."
            )
        if np.nansum(failed):
            yield (
                f"{np.nansum(failed):.0f} DiffNet splits failed, in {np.count_nonzero(failed > 0)} sets: a graph was "
                "too dense for its samples, or a solver did not converge. They count as p = 1."
            )
        if alarms := int((self.backtests.times_significant > 0).sum()):
            yield (
                f"In a back-test with shuffled groups, DiffNet still found {alarms} of {len(self.backtests)} sets "
                "significant. Its p-values may be too small for these data. See backtests.tsv."
            )


def run_stages(study: Study, settings: Settings, schedule: Scheduler = in_one_chunk) -> ResultTables:
    """Run every stage that the design and the settings call for, and join their products."""
    return ResultTables.of_products(make_products(study, settings, schedule), settings)
