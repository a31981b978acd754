"""Gene sets from GMT, GMX and two-column tables, told apart by where the genes stand."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from typing import NamedTuple

from netgsa.io.limits import enforce
from netgsa.io.numbers import is_missing
from netgsa.io.tables import Row, Table
from netgsa.journal import Journal

IsGene = Callable[[str], bool]


class Listed(NamedTuple):
    line: int
    name: str
    genes: list[str]


@dataclass
class SetFile:
    """The cells of a file, until the measured genes are known."""

    table: Table
    rows: list[Row]


def parse_set_file(table: Table, journal: Journal) -> SetFile:
    rows = [row for row in table.all_rows() if not row.is_comment]
    margin = min((row.cells.index(row.first) for row in rows), default=0)
    rows = [Row(row.line, row.cells[margin : row.extent]) for row in rows]
    if len(rows) < 2 and sum(row.filled for row in rows) < 3:
        raise table.error(table.head[0].line, "no gene sets here. Use GMT, GMX or a table of set and gene.")
    if any(row.filled > 1 for row in rows):
        while rows[0].filled == 1:
            journal.notes.append(f"Took {rows.pop(0).first[:60]!r} above the gene sets for a title.")
    return SetFile(table, rows)


def _gene_share(cells: Iterable[str], is_gene: IsGene) -> float:
    found = [is_gene(cell) for cell in cells if cell]
    return sum(found) / max(1, len(found))


def _repeats(cells: list[str]) -> bool:
    filled = [cell for cell in cells[2:] if cell]
    return len(set(filled)) < 0.75 * len(filled)


def _from_pairs(file: SetFile, columns: list[list[str]], is_gene: IsGene, journal: Journal) -> list[Listed]:
    """One gene in each row. The genes are in the column with the most measured ones, and the set's name repeats."""
    genes = max(columns[::-1], key=lambda cells: len(set(filter(is_gene, cells))))
    others = [cells for cells in columns if cells is not genes]
    names = next((cells for cells in others if _repeats(cells) and len(set(cells[1:])) > 1), others[0])
    has_header = names.count(names[0]) == 1 and not is_gene(genes[0])
    if len(columns) > 2:
        journal.notes.append(f"Took the sets from the column {names[0]!r}, and their genes from {genes[0]!r}.")
    sets: dict[str, Listed] = {}
    for row, name, gene in list(zip(file.rows, names, genes))[has_header:]:
        sets.setdefault(name, Listed(row.line, name, [])).genes.append(gene)
    return list(sets.values())


def _is_gmx(rows: list[Row], columns: list[list[str]], is_gene: IsGene) -> bool:
    """Its sets hang from the first row. A description is no gene: GMT has them down, GMX across."""
    down = [_gene_share(cells[2:], is_gene) for cells in columns[:2]]
    across = [_gene_share(row.cells[2:], is_gene) for row in rows[:2]]
    resumes = any(below and not above for cells in columns for above, below in pairwise(cells[2:]))
    widest = all(len(row.cells) <= len(rows[0].cells) for row in rows)
    return widest and not resumes and down[::-1] > across[::-1]


def _transposed(rows: list[Row], is_gene: IsGene) -> list[Row]:
    # A row of empty descriptions leaves only a gap in the line numbers.
    has_gap = rows[1].line > rows[0].line + 1 and _gene_share(rows[1].cells, is_gene) > 0
    lines = [rows[0].cells, *[[""]] * has_gap, *(row.cells for row in rows[1:])]
    return [Row(rows[0].line, list(cells)) for cells in zip_longest(*lines, fillvalue="") if any(cells)]


def _listed_sets(file: SetFile, is_gene: IsGene, journal: Journal) -> list[Listed]:
    # The first columns are enough to tell the formats apart, and a wide GMT has a great many.
    columns = [list(cells) for cells in zip_longest(*(row.cells[:50] for row in file.rows), fillvalue="")]
    filled = [cells for cells in columns if any(cells)]
    if len(filled) > 1 and any(map(_repeats, filled if len(filled) == 2 else filled[:1])):
        holding_genes = sum(_gene_share(cells, is_gene) > 0.05 for cells in filled[1:])
        if holding_genes <= 1:
            return _from_pairs(file, filled, is_gene, journal)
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
    """The sets of all files. A name may repeat only with the same genes."""
    sets: dict[str, list[str]] = {}
    origins: dict[str, str] = {}
    for file in files:
        for line, name, cells in _listed_sets(file, is_gene, journal):
            genes = sorted({cell for cell in cells if not is_missing(cell)})
            if not name:
                raise file.table.error(line, "a gene set has no name. Give it one.")
            if sets.setdefault(name, genes) != genes:
                raise file.table.error(
                    line,
                    f"the set {name!r} is also in {origins[name]}, with other genes. Rename one. "
                    "In a table with one gene in each row, keep just two columns: set and gene.",
                )
            origins[name] = f"{file.table.name}, line {line}"
            enforce(len(sets), "gene sets", file.table.name)
    return sets
