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
    """A set with its pairs and genes. The p-values are NaN where the permutation test did not run."""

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
        """Order the pairs, the most changed partial correlation first."""
        return np.argsort(-np.abs(self.links.z), kind="stable")

    def pair(self, pair: int) -> tuple[str, str]:
        """Return the two genes of a pair."""
        return str(self.genes[self.links.first[pair]]), str(self.genes[self.links.second[pair]])


def exact_p(stored: np.ndarray, permutations: int) -> np.ndarray:
    """Restore p-values from single precision, which would put one of exactly 0.05 just above that level."""
    return np.rint(stored.astype(float) * (permutations + 1)) / (permutations + 1)


def findings(results: ResultTables, positions: Iterable[int]) -> Iterator[Finding]:
    """Look inside each of these sets in turn."""
    study, scores = results.study, results.scores
    genes = np.array(study.genes)
    table = score_table(scores.design)
    outcomes = results.permutation.outcomes if results.permutation else None
    for position in positions:
        name, members = study.set_names[position], study.members[position]
        if outcomes:
            triangle = outcomes.precision[position]
        else:
            triangle = packed(pooled_precision(scores, members, results.settings.exact))
        if not len(triangle):
            print(f"{name}: the pooled fit did not converge, so it shows plain correlations.")
        pairs = links(scores, members, unpacked(triangle) if len(triangle) else np.eye(len(members)), table)
        if outcomes and len(triangle):
            families = outcomes.partial_p[position], outcomes.plain_p[position], outcomes.gene_p[position]
            p_values = [exact_p(family, outcomes.permutations[position]) for family in families]
            gene_statistic = outcomes.gene_statistic[position]
        else:
            p_values = [np.full(count, np.nan) for count in (len(pairs.z), len(pairs.z), len(members))]
            gene_statistic = pairs.gene_shares()
        partial_p, correlation_p, gene_p = p_values
        yield Finding(position, name, members, genes[members], pairs, partial_p, correlation_p, gene_p, gene_statistic)
