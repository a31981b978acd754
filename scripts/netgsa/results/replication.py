"""A discovery's significant sets in other cohorts, as the table that a user reads."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from netgsa.methods.adjustment import benjamini_hochberg
from netgsa.methods.replication.alignment import Alignment
from netgsa.methods.replication.background import against_random_sets
from netgsa.methods.replication.network import NetworkReplication
from netgsa.methods.replication.pattern import in_stages, replication_size
from netgsa.results.table import STANDS_OUT, ResultTables
from netgsa.results.verdict import verdict
from netgsa.runtime.chunks import Chunk
from netgsa.runtime.journal import Journal
from netgsa.settings import Settings

CALLS = AGAIN, REPLICATES, NOT_REPLICATED, INCONCLUSIVE, UNTESTED = (
    "stands out again",
    "replicates",
    "not replicated",
    "inconclusive",
    "untested",
)
REPLICATION_COLUMNS = [
    "gene_set",
    "cohort",
    "n_genes",
    "replication_p",
    "replication_q",
    "agreement",
    "retained",
    "retained_se",
    "background_p",
    "background_q",
    "call",
]
ERRORS_IN_INTERVAL = 2.0
WORTH_RETAINING = 0.5  # a set whose whole interval lies under this is not replicated


@dataclass
class Cohort:
    """Another cohort, matched to the discovery."""

    name: str
    sizes: str  # its samples, in words
    alignment: Alignment
    groups: np.ndarray  # the discovery's group for each of this cohort's
    shared_genes: np.ndarray  # the discovery's positions of the alignment's genes, ascending
    network: NetworkReplication

    def rows_of(self, genes: np.ndarray) -> np.ndarray:
        """Find, of these genes of the discovery, those in the alignment."""
        return np.searchsorted(self.shared_genes, np.intersect1d(genes, self.shared_genes))


def _calls(table: pd.DataFrame, alpha: float) -> np.ndarray:
    replicates = table.replication_q <= alpha
    conditions = {
        UNTESTED: table.replication_p.isna(),
        AGAIN: replicates & (table.background_q <= alpha),
        REPLICATES: replicates,
        NOT_REPLICATED: table.retained + ERRORS_IN_INTERVAL * table.retained_se < WORTH_RETAINING,
    }
    return np.select(list(conditions.values()), list(conditions), INCONCLUSIVE)


def cohort_table(
    discovery: ResultTables,
    cohort: Cohort,
    settings: Settings,
    in_chunks: Callable[[Callable[[Chunk], Any]], list[Any]],
) -> pd.DataFrame:
    """Test the discovery's significant sets in one cohort. The rows are indexed by their position in the discovery."""
    found = discovery.significant
    shared = {position: cohort.rows_of(discovery.study.members[position]) for position in found.index}
    tested = [position for position, genes in shared.items() if len(genes) >= discovery.settings.min_genes]
    members = [shared[position] for position in tested]
    test = in_stages(cohort.alignment, members, settings, in_chunks)
    noise = np.ones(len(discovery.table))
    if discovery.study.design.pair and discovery.permutation:
        noise = discovery.permutation.outcomes.noise / len(discovery.study.design.contrast())
    sizes = [replication_size(cohort.alignment, *given) for given in zip(members, test.spread, noise[tested])]
    pool = cohort.rows_of(discovery.scores.pool)

    table = pd.DataFrame(sizes, tested, ["agreement", "retained", "retained_se"], dtype=float)
    table["replication_p"] = test.p
    table["background_p"] = against_random_sets(cohort.alignment, members, pool, settings.seed)
    table = table.reindex(found.index)
    table["replication_q"] = benjamini_hochberg(table.replication_p.to_numpy())
    table["background_q"] = benjamini_hochberg(table.background_p.where(found.call == STANDS_OUT).to_numpy())
    table = table.assign(gene_set=found.gene_set, cohort=cohort.name, n_genes=list(map(len, shared.values())))
    return table.assign(call=_calls(table, settings.alpha))[REPLICATION_COLUMNS]


@dataclass
class ReplicationTables:
    """A discovery, the other cohorts, and what each of them shows."""

    name: str  # of the discovery
    discovery: ResultTables
    cohorts: list[Cohort]
    by_cohort: list[pd.DataFrame]
    settings: Settings
    journal: Journal

    @property
    def table(self) -> pd.DataFrame:
        """Return replication.tsv: set by set in the discovery's order, with a row for each cohort."""
        ranked = [rows.reset_index(drop=True) for rows in self.by_cohort]
        return pd.concat(ranked).sort_index(kind="stable").reset_index(drop=True)

    @property
    def network_table(self) -> pd.DataFrame:
        """Return replication_network.tsv."""
        return pd.DataFrame({"cohort": cohort.name, **cohort.network._asdict()} for cohort in self.cohorts)

    @cached_property
    def leading(self) -> pd.Index:
        """Return the sets that the discovery's verdict names, or all significant ones where it names none."""
        named = verdict(self.discovery).leading
        return (named if len(named) else self.discovery.significant).index
