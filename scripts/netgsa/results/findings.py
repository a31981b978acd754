"""What changed inside a set."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgsa.methods.permutation.fit import packed, pooled_precision, unpacked
from netgsa.methods.permutation.labellings import score_table
from netgsa.methods.permutation.links import Links, links
from netgsa.results.table import ResultTables

LINK_LEVEL = 0.05


@dataclass
class Finding:
    """The p-values are NaN where the permutation test did not run."""

    position: int
    name: str
    members: np.ndarray
    genes: np.ndarray
    links: Links
    partial_p: np.ndarray
    correlation_p: np.ndarray
    gene_p: np.ndarray
    gene_statistic: np.ndarray

    @cached_property
    def order(self) -> np.ndarray:
        """The pairs, the most changed partial correlation first."""
        return np.argsort(-np.abs(self.links.z), kind="stable")

    def pair(self, at: int) -> tuple[str, str]:
        return str(self.genes[self.links.first[at]]), str(self.genes[self.links.second[at]])


def exact_p(stored: np.ndarray, permutations: int) -> np.ndarray:
    """Single precision would put a p of exactly 0.05 just above that level."""
    return np.rint(stored.astype(float) * (permutations + 1)) / (permutations + 1)


def findings(results: ResultTables, positions: Iterable[int]) -> Iterator[Finding]:
    genes, table = np.array(results.study.genes), score_table(results.scores.design)
    outcomes = results.permutation.outcomes if results.permutation else None
    for at in positions:
        members = results.study.members[at]
        triangle = (
            outcomes.precision[at]
            if outcomes
            else packed(pooled_precision(results.scores, members, results.settings.exact))
        )
        if not len(triangle):
            print(f"{results.study.set_names[at]}: the pooled fit did not converge, so it shows plain correlations.")
        own = links(results.scores, members, unpacked(triangle) if len(triangle) else np.eye(len(members)), table)
        if outcomes and len(triangle):
            families = outcomes.partial_p[at], outcomes.plain_p[at], outcomes.gene_p[at]
            tests = [*(exact_p(p, outcomes.permutations[at]) for p in families), outcomes.gene_statistic[at]]
        else:
            tests = [*np.full((2, len(own.z)), np.nan), np.full(len(members), np.nan), own.gene_shares()]
        yield Finding(at, results.study.set_names[at], members, genes[members], own, *tests)
