"""From the rows of a file to one row for each gene."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from netgsa.cleaning.genes.worth_reading import Rows
from netgsa.cleaning.samples.arranged import Samples
from netgsa.cleaning.values.gaps import MOST_OF_A_GROUP, gap_shares
from netgsa.runtime.journal import SECOND_ROW, Journal


@dataclass
class GeneMatrix:
    """Genes in order of name × the design's samples, with gaps."""

    names: list[str]
    values: np.ndarray  # on a log scale, once that step has run
    unlogged: np.ndarray  # in which ties are seen: equal counts have different logs at different depths
    too_few_reads: np.ndarray  # for each gene
    thinned: bool = False  # to equal depth
    gaps_on_floor: int = 0  # the missing values that were taken to lie under a detection limit
    size_factors: np.ndarray | None = None  # of counts

    def take(self, rows: np.ndarray) -> "GeneMatrix":
        """Keep only these genes."""
        if np.array_equal(rows, np.arange(len(self.names))):
            return self
        values = self.values[rows]
        return replace(
            self,
            names=[self.names[row] for row in rows],
            values=values,
            unlogged=values if self.unlogged is self.values else self.unlogged[rows],
            too_few_reads=self.too_few_reads[rows],
        )


def _best_row(values: np.ndarray, fillable: np.ndarray) -> int:
    """Choose the row with the highest mean, among those with few enough gaps."""

    def merit(row: int) -> tuple[bool, float, list[float]]:
        # The values themselves break ties, so that the order of the rows cannot.
        present = values[row][~np.isnan(values[row])].tolist()
        return fillable[row], sum(present) / max(1, len(present)), present

    return max(reversed(range(len(values))), key=merit)


def one_row_each(rows: Rows, samples: Samples, transform: str, journal: Journal) -> GeneMatrix:
    """Add up the counts of a gene's rows. For other values, keep the row with the highest mean."""
    rows_of = defaultdict(list)
    for row, gene in enumerate(rows.genes):
        if gene:
            rows_of[gene].append(row)
    names = sorted(rows_of, key=lambda gene: (gene.upper(), gene))
    merged = rows.values[np.ix_(np.array([rows_of[gene][0] for gene in names], int), samples.columns)]
    repeated = [(position, gene) for position, gene in enumerate(names) if len(rows_of[gene]) > 1]
    for position, gene in repeated:
        values = rows.values[np.ix_(np.array(rows_of[gene]), samples.columns)]
        if transform == "counts":
            merged[position] = np.sort(values, axis=0).sum(axis=0)
            continue
        fillable = gap_shares(np.isnan(values), samples.design).max(axis=1) <= MOST_OF_A_GROUP
        best = _best_row(values, fillable)
        merged[position] = values[best]
        for number, row in enumerate(rows_of[gene]):
            if number != best:
                cause = "has a higher mean" if fillable[number] == fillable[best] else "has fewer missing values"
                journal.skip("gene", rows.ids[row], f"another row of the gene {cause}", gene, SECOND_ROW)
    if transform == "counts" and repeated:
        journal.notes.append(
            f"Added up the counts of {len(repeated)} genes that have several rows, such as transcripts."
        )
    return GeneMatrix(names, merged, merged, np.zeros(len(names), bool))
