"""Files of gene sets. GMT, GMX and tables are told apart by where the genes stand."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, count, pairwise, zip_longest
from pathlib import Path

from netgsa.errors import examples
from netgsa.io.gene_set_tables import (
    IsGene,
    Listed,
    first_columns,
    gaf_as_table,
    has_set_headings,
    is_gaf,
    is_membership_matrix,
    packs_genes,
    possible_genes,
    repeats,
    sets_of_matrix,
    sets_of_table,
    without_weight,
)
from netgsa.io.text.decoding import enforce
from netgsa.io.text.numbers import is_missing
from netgsa.io.text.rows import Row, Table, read_table
from netgsa.runtime.wording import Journal
from netgsa.settings import set_files

_FLY_GENES = ("nan", "na")  # which look like gaps
_SOME_GENES = 0.05  # the share of a column's cells, above which its matches are no accident


@dataclass
class SetFile:
    """The cells of a file, until the measured genes are known."""

    table: Table
    rows: list[Row]

    def mentioned(self) -> set[str]:
        """Return all that could be a gene's name."""
        return {gene for cell in {cell for row in self.rows for cell in row.cells} for gene in possible_genes(cell)}


def _without_row_numbers(rows: list[Row]) -> list[Row]:
    """Remove the row numbers that R and pandas put first, under an empty heading or none."""
    header, *body = rows
    numbers = [row.cells[0] for row in body]
    if len(body) < 2 or not all(map(str.isdecimal, numbers)) or len(set(numbers)) < len(numbers):
        return rows
    lacks_heading = len(header.cells) == max(len(row.cells) for row in body) - 1 and header.cells[0]
    counts_up = int(numbers[0]) <= 2 and sorted(numbers, key=int) == numbers
    numbers_pairs = counts_up and all(len(row.cells) == 3 for row in rows)
    if not (lacks_heading or not header.cells[0] or numbers_pairs):
        return rows
    shortened = [Row(row.line, row.cells[1:]) for row in rows]
    return [header, *shortened[1:]] if lacks_heading else shortened


def _without_comments(rows: list[Row]) -> list[Row]:
    """Drop the comments, except one that heads the columns under it, as in NCBI's gene2go."""
    body = [row for row in rows if not row.is_comment and not row.first.startswith("!")]
    above = [row for row in rows if body and row.line < body[0].line and row.is_comment]
    if above and above[-1].filled == len(body[0].cells) > 1:
        header = Row(above[-1].line, [above[-1].cells[0].lstrip("# "), *above[-1].cells[1:]])
        if has_set_headings([[heading] for heading in header.cells]):
            return [header, *body]
    return body


def parse_set_file(table: Table, journal: Journal) -> SetFile:
    """Read a file's cells, without comments, titles, margins and row numbers."""
    rows = _without_comments(table.all_rows())
    if is_gaf(rows):
        return SetFile(table, gaf_as_table(rows, journal))
    margin = min((row.cells.index(row.first) for row in rows), default=0)
    rows = [Row(row.line, row.cells[margin : row.extent]) for row in rows]
    if len(rows) < 2 and sum(row.filled for row in rows) < 3:
        raise table.error(table.head[0].line, "no gene sets here. Use GMT, GMX or a table of set and gene.")
    if any(row.filled > 1 for row in rows):
        while rows[0].filled == 1:
            journal.notes.append(f"Took {rows.pop(0).first[:60]!r} above the gene sets for a title.")
    if not is_membership_matrix(rows):  # there, numbers under no heading can be the genes
        rows = _without_row_numbers(rows)
    return SetFile(table, [row for row in rows if row.filled])


def _gene_share(cells: Iterable[str], is_gene: IsGene) -> float:
    found = [is_gene(cell) for cell in cells if cell]
    return sum(found) / max(1, len(found))


def _is_gmx(rows: list[Row], columns: list[list[str]], is_gene: IsGene) -> bool:
    """Say whether the sets hang from the first row. A description is no gene: GMT has them down, GMX across."""
    down = [_gene_share(cells[2:], is_gene) for cells in columns[:2]]
    across = [_gene_share(row.cells[2:], is_gene) for row in rows[:2]]
    resumes = any(below and not above for cells in columns for above, below in pairwise(cells[2:]))
    widest = all(len(row.cells) <= len(rows[0].cells) for row in rows)
    return len(rows) > 2 and widest and not resumes and down[::-1] > across[::-1]


def _transposed(rows: list[Row], is_gene: IsGene) -> list[Row]:
    # A row of empty descriptions leaves only a gap in the line numbers.
    has_gap = rows[1].line > rows[0].line + 1 and _gene_share(rows[1].cells, is_gene) > 0
    lines = [row.cells for row in rows]
    if has_gap:
        lines.insert(1, [""])
    return [Row(rows[0].line, list(cells)) for cells in zip_longest(*lines, fillvalue="") if any(cells)]


def _is_table(rows: list[Row], columns: list[list[str]], is_gene: IsGene) -> bool:
    """Say whether one column holds the genes, and another their sets."""
    under_header = all(len(row.cells) <= len(rows[0].cells) for row in rows)
    if (under_header and has_set_headings(columns)) or (len(columns) <= 3 and packs_genes(columns, is_gene)):
        return True
    has_genes = [_gene_share(cells, is_gene) > _SOME_GENES for cells in columns]
    genes_come_first = has_genes[0] and not any(has_genes[1:])  # as in Reactome's own tables
    names_repeat = len(columns) > 1 and any(
        map(repeats, columns if len(columns) == 2 or genes_come_first else columns[:1])
    )
    return names_repeat and sum(has_genes[1:]) <= 1


def _refuse_lost_descriptions(table: Table, records: list[Row], is_gmx: bool, is_gene: IsGene) -> None:
    described_by_gene = [
        record
        for record in records
        if len(record.cells) > 1 and record.cells[1] != record.cells[0] and is_gene(record.cells[1])
    ]
    measured = _gene_share((cell for record in records[:200] for cell in record.cells[2:]), is_gene)
    if described_by_gene and len(described_by_gene) > len(records) * measured / 2:
        record = described_by_gene[0]
        raise table.error(
            record.line,
            f"the gene {record.cells[1]!r} stands where the description of {record.first!r} belongs. "
            f"Add a second {'row' if is_gmx else 'column'} with a description, or 'na', for each set.",
        )


def _listed_sets(file: SetFile, is_gene: IsGene, journal: Journal) -> list[Listed]:
    if is_membership_matrix(file.rows):
        return sets_of_matrix(file.table, file.rows, is_gene, journal)
    columns = [cells for cells in first_columns(file.rows) if any(cells)]
    if _is_table(file.rows, columns, is_gene):
        return sets_of_table(file.table.name, [row.line for row in file.rows], columns, is_gene, journal)
    rows = [
        Row(row.line, [row.cells[0], *(without_weight(cell, is_gene) for cell in row.cells[1:])]) for row in file.rows
    ]
    is_gmx = _is_gmx(rows, first_columns(rows), is_gene)
    records = _transposed(rows, is_gene) if is_gmx else rows
    _refuse_lost_descriptions(file.table, records, is_gmx, is_gene)
    return [Listed(record.line, record.cells[0], record.cells[2:]) for record in records]


def _one_kind_of_id(gene_lists: set[tuple[str, ...]], is_gene: IsGene) -> set[tuple[str, ...]]:
    """Of a set that is listed once by symbol and once by Entrez id, keep the list with more measured genes."""
    by_kind = {all(map(str.isdecimal, genes)): genes for genes in gene_lists}
    if len(gene_lists) != 2 or len(by_kind) != 2:
        return gene_lists
    return {max(by_kind[False], by_kind[True], key=lambda genes: sum(map(is_gene, genes)))}


def _warn_of_spellings(names: Iterable[str], journal: Journal) -> None:
    """In a table that was edited by hand, Blue and blue may be meant as one set."""
    spellings: dict[str, list[str]] = {}
    for name in sorted(names):
        spellings.setdefault(name.lower(), []).append(name)
    if alike := [name for variants in spellings.values() if len(variants) > 1 for name in variants]:
        journal.warnings.append(
            f"The gene sets {examples(alike)} have names that differ only in case, and are tested apart. "
            "Where they are one set, spell its name in one way."
        )


def gene_sets(files: list[SetFile], is_gene: IsGene, journal: Journal) -> dict[str, list[str]]:
    """Read the sets of all files. Different sets of one name are numbered, in an order that their genes decide."""
    versions: dict[str, set[tuple[str, ...]]] = {}
    for file in files:
        for line, name, cells in _listed_sets(file, lambda cell: not is_missing(cell) and is_gene(cell), journal):
            if not name:
                raise file.table.error(line, "a gene set has no name. Give it one.")
            genes = {cell for cell in cells if not is_missing(cell) or (cell in _FLY_GENES and is_gene(cell))}
            versions.setdefault(name, set()).add(tuple(sorted(genes)))
            enforce(len(versions), "gene sets", file.table.name)
    versions = {name: _one_kind_of_id(gene_lists, is_gene) for name, gene_lists in versions.items()}
    sets: dict[str, list[str]] = {}
    for name, gene_lists in sorted(versions.items()):
        numbered = (f"{name} ({number})" for number in count(2))
        names = chain([name], (other for other in numbered if other not in versions))
        sets |= {other: list(genes) for genes, other in zip(sorted(gene_lists), names)}
    if shared := sorted(name for name, gene_lists in versions.items() if len(gene_lists) > 1):
        journal.warnings.append(
            f"Different gene sets share the name {examples(shared)}. All are tested, and numbered as '{shared[0]} (2)'."
        )
    _warn_of_spellings(versions, journal)
    return sets


@dataclass
class GeneSets:
    """Sets that are yet to be read: a file's layout can be told only once the measured genes are known."""

    source: str  # empty where only modules are asked for
    mentioned: set[str]  # all that could be a gene's name
    read: Callable[[IsGene], dict[str, list[str]]]
    with_modules: bool = False
    entrez_ids: dict[str, str] = field(default_factory=dict)  # of those symbols for which they are known


def read_gene_sets(paths: list[str], journal: Journal) -> GeneSets:
    """Open files of gene sets, and note whether modules are asked for too."""
    named = set_files(paths)
    files = [read_table(Path(path), parse_set_file, journal) for path in named]
    mentioned = set[str]().union(*(file.mentioned() for file in files))
    source = examples(Path(path).name for path in named) if named else ""
    return GeneSets(source, mentioned, partial(gene_sets, files, journal=journal), with_modules=named != paths)
