"""Which rows of the expression data are worth reading."""

import hashlib
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netgsa.cleaning.genes.probe_mapping import NamedRows
from netgsa.cleaning.samples.selection import Selection
from netgsa.io.expression.source import Measurements
from netgsa.io.text.numbers import is_whole
from netgsa.runtime.journal import IN_NO_SET, NO_GENE, Journal

_SUMMARY_ROW = re.compile(  # of HTSeq, before and since 0.5.4; of STAR; and of featureCounts
    r"X?__\w+|no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique"
    r"|N_(unmapped|multimapping|noFeature|ambiguous)|Unassigned_\w+|[Tt]otal|TOTAL"
)
_MARKS_STRAYS = re.compile(
    r"\((\w: )?((is[\W_]?)?(reverse|decoy|(potential\W)?contaminant)|only\Widentified\Wby\Wsite)\)", re.I
)
_STRAY_ID = re.compile(r"CON__|REV__|[Cc]ontam_|Cont_|rev_|DECOY_|decoy_|Reverse_")
_TRAIT = re.compile(
    r"(age|bmi|weight|height|batch|sex|grade|stage|dose|time|days?|years?|rin)([\W_].*)?", re.IGNORECASE
)
MOST_VALUES_READ_WHOLE = 2**26
OTHER_GENES_OF_A_LARGE_MATRIX = 2000  # enough for size factors, the checks of the samples, and random sets


class Rows(NamedTuple):
    """The rows that were read, each with its gene."""

    ids: list[str]
    genes: list[str]
    values: np.ndarray  # rows × the selected samples


def only_genes(measured: Measurements, journal: Journal) -> Measurements:
    """Drop the totals that counting programs put among the genes, and a search engine's decoys and contaminants."""
    ids = next(iter(measured.labels.values()))
    causes = {row: "a summary row, not a gene" for row, name in enumerate(ids) if _SUMMARY_ROW.fullmatch(name)}
    for heading, cells in measured.labels.items():
        is_mark = _MARKS_STRAYS.search(heading.replace(".", " ").replace("_", " "))
        strays = (
            cell.lower() in ("+", "true", "1", "yes", "x") if is_mark else _STRAY_ID.match(cell) for cell in cells
        )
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
        others = sorted(
            set(named.genes) - needed - {""}, key=lambda gene: hashlib.sha256(gene.upper().encode()).digest()
        )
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
