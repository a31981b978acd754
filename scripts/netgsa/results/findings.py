"""What changed inside each significant set."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netgsa.methods.permutation.links import Links, links
from netgsa.methods.permutation.stages import PooledFit, pooled_fit
from netgsa.networks.glasso import ConvergenceError
from netgsa.results.table import Results

LINK_LEVEL = 0.05
FEWEST_LINKS = 5  # shown even where no single pair is significant
STANDS_OUT = 95.0  # background percentile


@dataclass
class Finding:
    position: int
    name: str
    genes: np.ndarray
    links: Links
    pair_p: np.ndarray

    @property
    def order(self) -> np.ndarray:
        """The pairs, most changed first."""
        return np.argsort(-np.abs(self.links.z), kind="stable")

    @property
    def changed(self) -> np.ndarray:
        """The significant pairs, filled up with the next most changed."""
        return self.order[: max(FEWEST_LINKS, np.count_nonzero(self.pair_p <= LINK_LEVEL))]

    def edges(self, pairs: np.ndarray) -> pd.DataFrame:
        columns = {
            "gene_1": self.genes[self.links.first],
            "gene_2": self.genes[self.links.second],
            "partial_x": self.links.partial_x,
            "partial_y": self.links.partial_y,
            "correlation_x": self.links.correlation_x,
            "correlation_y": self.links.correlation_y,
            "z": self.links.z,
            "p_value": self.pair_p,
            "change": self.links.change,
        }
        return pd.DataFrame({"gene_set": self.name} | {name: values[pairs] for name, values in columns.items()})

    def shares(self) -> pd.DataFrame:
        table = pd.DataFrame({"gene_set": self.name, "gene": self.genes, "share": self.links.gene_shares()})
        return table.sort_values("share", ascending=False, kind="stable")


def no_finding() -> Finding:
    """Gives the tables their columns when nothing is significant."""
    positions, numbers, words = np.empty(0, int), np.empty(0), np.empty(0, str)
    nothing = Links(positions, positions, numbers, numbers, numbers, numbers, numbers, words)
    return Finding(0, "", words, nothing, numbers)


def leading_sets(results: Results) -> pd.DataFrame:
    """The significant sets; where random sets differ too, those that stand out most come first."""
    if not results.background_differs:
        return results.significant
    return results.significant.sort_values(["background_percentile", "effect"], ascending=False, kind="stable")


def findings(results: Results, sets: pd.DataFrame) -> Iterator[Finding]:
    genes = np.array(results.study.genes)
    for position, name in sets.gene_set.items():
        members = results.study.members[position]
        scores = results.data.scores.take(members, axis=1)
        try:
            fit = pooled_fit(scores, results.settings.exact)
        except ConvergenceError:  # only without the permutation test, which makes the same fit
            print(f"{name}: the pooled fit did not converge, so its partial correlations are plain ones.")
            fit = PooledFit(scores, scores, np.zeros((len(members), len(members))))
        own = links(fit, len(results.data.x))
        pair_p = results.permuted.pair_p[position] if results.permuted else np.full(len(own.z), np.nan)
        yield Finding(position, name, genes[members], own, pair_p)
