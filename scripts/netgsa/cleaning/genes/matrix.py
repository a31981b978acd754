"""From the rows of a file to one row for each gene."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from netgsa.cleaning.genes.probe_mapping import NamedRows
from netgsa.cleaning.samples.selection import Samples, Selection
from netgsa.design import Design
from netgsa.errors import examples
from netgsa.io.expression.source import Measurements
from netgsa.io.text.numbers import is_whole
from netgsa.runtime.chunks import name_hash
from netgsa.runtime.wording import IN_NO_SET, NO_GENE, SECOND_ROW, Journal

_SUMMARY_ROW = re.compile(  # of HTSeq, before and since 0.5.4; of STAR; of featureCounts; and of a spreadsheet
    r"X?__\w+|_?(no.feature|ambiguous|too.low.aQual|not.aligned|alignment.not.unique)"
    r"|N_(unmapped|multimapping|noFeature|ambiguous)|unmapped|unassigned(_\w+)?"
    r"|(grand.)?(total|sum|mean|average)(.(reads|counts))?|lib(rary)?.size",
    re.IGNORECASE,
)
_MARKS_STRAYS = re.compile(
    r"\((\w: |[PE]G )?((is\W?)?(reverse|decoy|(potential\W)?contaminants?)|only\Widentified\Wby\Wsite)\)", re.I
)
_MARKED = ("+", "true", "wahr", "vrai", "1", "1.0", "yes", "y", "x")
_STRAY_ID = re.compile(
    r"(sp\||#)?(CON__|REV__|[Cc]ontam_|CONTAM(INANT)?[_#]|Cont_|cRAP|rev_|DECOY_|decoy_|Reverse_|XXX_)"
    r"|(CON|con|REV)_(sp\||[A-Z]\d)|[Cc]ontaminants?$"
)
_TRAIT = re.compile(
    r"(age|bmi|weight|height|batch|sex|grade|stage|dose|time|days?|years?|rin)([\W_].*)?", re.IGNORECASE
)
MOST_VALUES_READ_WHOLE = 2**26
OTHER_GENES_OF_A_LARGE_MATRIX = 2000  # enough for size factors, the checks of the samples, and random sets

MOST_OF_A_SAMPLE, MOST_OF_A_GROUP, MOST_PLACEHOLDERS = 0.5, 0.2, 0.5  # the shares of gaps that can be filled


class Rows(NamedTuple):
    """The rows that were read, each with its gene."""

    ids: list[str]
    genes: list[str]
    values: np.ndarray  # rows × the selected samples


def only_genes(measured: Measurements, journal: Journal) -> Measurements:
    """Drop the totals that counting programs put among the genes, and a search engine's decoys and contaminants."""
    ids = next(iter(measured.labels.values()))
    causes: dict[int, str] = {}
    for heading, cells in measured.labels.items():
        if cells is ids or len(set(cells)) > len(cells) / 2:  # the ids may follow row numbers
            causes |= {
                row: "a summary row, not a gene" for row, name in enumerate(cells) if _SUMMARY_ROW.fullmatch(name)
            }
        is_mark = _MARKS_STRAYS.search(heading.replace(".", " ").replace("_", " "))
        strays = (cell.lower() in _MARKED if is_mark else _STRAY_ID.match(cell) for cell in cells)
        causes |= {row: "marked as a decoy or a contaminant" for row, is_stray in enumerate(strays) if is_stray}
    if len(causes) in (0, len(ids)):
        return measured
    for row, cause in causes.items():
        journal.skip("gene", ids[row] or f"row {row + 1}", cause, kind=NO_GENE)
    kept = np.setdiff1d(np.arange(len(ids)), list(causes))
    labels = {heading: [cells[row] for row in kept] for heading, cells in measured.labels.items()}
    return replace(measured, labels=labels, values=lambda rows: measured.values(kept[rows]))


def read_rows(measured: Measurements, named: NamedRows, needed: set[str], n_samples: int, journal: Journal) -> Rows:
    """Read all rows; or, of a large matrix, those of the needed genes and of some others."""
    rows = np.arange(len(named.genes))
    if len(rows) * n_samples > MOST_VALUES_READ_WHOLE and not needed.issuperset(filter(None, named.genes)):
        others = sorted(set(named.genes) - needed - {""}, key=name_hash)
        for gene in others[OTHER_GENES_OF_A_LARGE_MATRIX:]:
            journal.skip("gene", gene, IN_NO_SET, kind=IN_NO_SET)
        kept = needed.union(others[:OTHER_GENES_OF_A_LARGE_MATRIX])
        rows = np.flatnonzero([gene in kept for gene in named.genes])
        journal.notes.append(f"To save memory, only the sets' genes and {len(kept) - len(needed):,} others are read.")
    return Rows([named.ids[row] for row in rows], [named.genes[row] for row in rows], measured.values(rows))


def without_traits(rows: Rows, selection: Selection, set_genes: set[str], journal: Journal) -> Rows:
    """Drop the rows that are traits of the samples, such as a BMI beside the counts."""
    headings = {heading.lower(): heading for heading in selection.traits}
    in_sheet = [row for row, name in enumerate(rows.ids) if name.lower() in headings]
    candidates = [row for row in in_sheet if rows.genes[row] not in set_genes]
    if len(in_sheet) > len(rows.ids) / 2:  # one table holds both, so only a name or fractions among counts can tell
        whole = np.all(is_whole(rows.values), axis=1)
        are_counts = whole.mean() > 0.9
        traits = [row for row in candidates if _TRAIT.fullmatch(rows.ids[row]) or (are_counts and not whole[row])]
    else:  # a heading such as TP53 may also stand over something else, like its mutations

        def repeats_sheet(row: int) -> bool:
            numbers = selection.traits[headings[rows.ids[row].lower()]].numbers
            return np.allclose(numbers, rows.values[row], rtol=1e-4, equal_nan=True)

        traits = list(filter(repeats_sheet, candidates))
    if not traits:
        return rows
    for row in traits:
        journal.skip("gene", rows.ids[row], "a trait of the samples, not a gene")
    kept = np.setdiff1d(np.arange(len(rows.ids)), traits)
    return Rows([rows.ids[row] for row in kept], [rows.genes[row] for row in kept], rows.values[kept])


@dataclass
class GeneMatrix:
    """Genes in order of name × the design's samples, with gaps."""

    names: list[str]
    values: np.ndarray  # on a log scale, once that step has run
    unlogged: np.ndarray  # in which ties are seen: equal counts have different logs at different depths
    too_few_reads: np.ndarray  # for each gene
    thinned: bool = False  # to equal depth
    size_factors: np.ndarray | None = None  # of counts
    kinds: np.ndarray | None = None  # of gap, for each value, once placeholders were looked for

    def rows_of(self, names: list[str]) -> list[int]:
        """Find these genes."""
        row_of = {name: row for row, name in enumerate(self.names)}
        return [row_of[name] for name in names]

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
            kinds=None if self.kinds is None else self.kinds[rows],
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


def with_enough_values(selection: Selection, rows: Rows, journal: Journal) -> tuple[Selection, Rows]:
    """Keep the samples that have values for at least half of the genes."""
    missing = np.isnan(rows.values)
    labels = np.unique(selection.cell_names, axis=0, return_inverse=True)[1]
    gappy = np.zeros(len(labels), bool)
    for group in set(labels):
        in_group = missing[:, labels == group]
        seen = in_group.mean(axis=1) <= 0.5  # a gene that most of a group lack is that gene's fault, not the samples'
        if seen.any():
            gappy[labels == group] = in_group[seen].mean(axis=0) > MOST_OF_A_SAMPLE
    if dropped := np.compress(gappy, selection.names).tolist():
        journal.warnings.append(f"Left out for lacking over half of the genes: {examples(dropped, 10)}.")
        for name in dropped:
            journal.skip("sample", name, "lacks over half of the genes")
        kept = np.flatnonzero(~gappy)
        traits = {heading: trait.take(kept) for heading, trait in selection.traits.items()}
        selection = replace(selection, names=[selection.names[row] for row in kept], positions=[], traits=traits)
        rows = rows._replace(values=rows.values[:, kept])
    return selection, rows


def gap_shares(missing: np.ndarray, design: Design) -> np.ndarray:
    """Turn genes × samples into genes × cells, with the share of gaps in each."""
    return np.transpose([cell.mean(axis=0) for cell in design.split_cells(missing.T)])
