"""Gene sets from GMT, GMX and tables, told apart by where the genes stand."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, count, pairwise, zip_longest

from netgsa.errors import examples
from netgsa.io.limits import enforce
from netgsa.io.numbers import is_missing
from netgsa.io.set_tables import (
    IsGene,
    Listed,
    has_set_headings,
    packs_genes,
    possible_genes,
    repeats,
    sets_of_table,
    without_weight,
)
from netgsa.io.tables import Row, Table
from netgsa.runtime.journal import Journal


@dataclass
class SetFile:
    """The cells of a file, until the measured genes are known."""

    table: Table
    rows: list[Row]

    def mentioned(self) -> set[str]:
        """All that could be a gene's name."""
        return {gene for cell in {cell for row in self.rows for cell in row.cells} for gene in possible_genes(cell)}


def _without_row_numbers(rows: list[Row]) -> list[Row]:
    """R and pandas put them first, under an empty heading or none."""
    header, *body = rows
    numbers = [row.cells[0] for row in body]
    if len(body) < 2 or not all(map(str.isdecimal, numbers)) or len(set(numbers)) < len(numbers):
        return rows
    unnamed = len(header.cells) == max(len(row.cells) for row in body) - 1 and header.cells[0]
    counted = int(numbers[0]) <= 2 and sorted(numbers, key=int) == numbers and len({len(r.cells) for r in rows}) == 1
    if not (unnamed or not header.cells[0] or (counted and len(header.cells) == 3)):
        return rows
    return [header if unnamed else Row(header.line, header.cells[1:]), *(Row(r.line, r.cells[1:]) for r in body)]


def parse_set_file(table: Table, journal: Journal) -> SetFile:
    rows = [row for row in table.all_rows() if not row.is_comment]
    margin = min((row.cells.index(row.first) for row in rows), default=0)
    rows = [Row(row.line, row.cells[margin : row.extent]) for row in rows]
    if len(rows) < 2 and sum(row.filled for row in rows) < 3:
        raise table.error(table.head[0].line, "no gene sets here. Use GMT, GMX or a table of set and gene.")
    if any(row.filled > 1 for row in rows):
        while rows[0].filled == 1:
            journal.notes.append(f"Took {rows.pop(0).first[:60]!r} above the gene sets for a title.")
    return SetFile(table, [row for row in _without_row_numbers(rows) if row.filled])


def _gene_share(cells: Iterable[str], is_gene: IsGene) -> float:
    found = [is_gene(cell) for cell in cells if cell]
    return sum(found) / max(1, len(found))


def _is_gmx(rows: list[Row], columns: list[list[str]], is_gene: IsGene) -> bool:
    """Its sets hang from the first row. A description is no gene: GMT has them down, GMX across."""
    down = [_gene_share(cells[2:], is_gene) for cells in columns[:2]]
    across = [_gene_share(row.cells[2:], is_gene) for row in rows[:2]]
    resumes = any(below and not above for cells in columns for above, below in pairwise(cells[2:]))
    widest = all(len(row.cells) <= len(rows[0].cells) for row in rows)
    return len(rows) > 2 and widest and not resumes and down[::-1] > across[::-1]


def _transposed(rows: list[Row], is_gene: IsGene) -> list[Row]:
    # A row of empty descriptions leaves only a gap in the line numbers.
    has_gap = rows[1].line > rows[0].line + 1 and _gene_share(rows[1].cells, is_gene) > 0
    lines = [rows[0].cells, *[[""]] * has_gap, *(row.cells for row in rows[1:])]
    return [Row(rows[0].line, list(cells)) for cells in zip_longest(*lines, fillvalue="") if any(cells)]


def _listed_sets(file: SetFile, is_gene: IsGene, journal: Journal) -> list[Listed]:
    # The first columns are enough to tell the formats apart, and a wide GMT has a great many.
    columns = [list(cells) for cells in zip_longest(*(row.cells[:50] for row in file.rows), fillvalue="")]
    filled, lines = [cells for cells in columns if any(cells)], [row.line for row in file.rows]
    under_header = all(len(row.cells) <= len(file.rows[0].cells) for row in file.rows)
    if (under_header and has_set_headings(filled)) or (len(filled) <= 3 and packs_genes(filled, is_gene)):
        return sets_of_table(lines, filled, is_gene, journal)
    if len(filled) > 1 and any(map(repeats, filled if len(filled) == 2 else filled[:1])):
        holding_genes = sum(_gene_share(cells, is_gene) > 0.05 for cells in filled[1:])
        if holding_genes <= 1:
            return sets_of_table(lines, filled, is_gene, journal)
    file = SetFile(
        file.table, [Row(r.line, [r.cells[0], *(without_weight(c, is_gene) for c in r.cells[1:])]) for r in file.rows]
    )
    columns = [list(cells) for cells in zip_longest(*(row.cells[:50] for row in file.rows), fillvalue="")]
    is_gmx = _is_gmx(file.rows, columns, is_gene)
    records = _transposed(file.rows, is_gene) if is_gmx else file.rows
    suspects = [own for own in records if len(own.cells) > 1 and own.cells[1] != own.cells[0] and is_gene(own.cells[1])]
    measured = _gene_share((cell for record in records[:200] for cell in record.cells[2:]), is_gene)
    if suspects and len(suspects) > len(records) * measured / 2:
        raise file.table.error(
            suspects[0].line,
            f"the gene {suspects[0].cells[1]!r} stands where the description of {suspects[0].first!r} belongs. "
            f"Add a second {'row' if is_gmx else 'column'} with a description, or 'na', for each set.",
        )
    return [Listed(record.line, record.cells[0], record.cells[2:]) for record in records]


def gene_sets(files: list[SetFile], is_gene: IsGene, journal: Journal) -> dict[str, list[str]]:
    """The sets of all files. Different sets of one name are numbered, in an order that their genes decide."""
    versions: dict[str, set[tuple[str, ...]]] = {}
    for file in files:
        for line, name, cells in _listed_sets(file, is_gene, journal):
            if not name:
                raise file.table.error(line, "a gene set has no name. Give it one.")
            versions.setdefault(name, set()).add(tuple(sorted({cell for cell in cells if not is_missing(cell)})))
            enforce(len(versions), "gene sets", file.table.name)
    sets: dict[str, list[str]] = {}
    for name, own in sorted(versions.items()):
        numbered = (f"{name} ({number})" for number in count(2))
        names = chain([name], (other for other in numbered if other not in versions))
        sets |= {other: list(genes) for genes, other in zip(sorted(own), names)}
    if shared := sorted(name for name, own in versions.items() if len(own) > 1):
        journal.warnings.append(
            f"Different gene sets share the name {examples(shared)}. All are tested, and numbered as '{shared[0]} (2)'."
        )
    return sets
