"""Gene sets from GMT, GMX and two-column tables, told apart by where the genes stand."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from netgsa.io.limits import enforce
from netgsa.io.numbers import is_missing
from netgsa.io.tables import Row, Table
from netgsa.study import Journal

IsGene = Callable[[str], bool]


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


def _from_pairs(file: SetFile, columns: list[list[str]], is_gene: IsGene) -> list[tuple[int, str, list[str]]]:
    """The column with the measured genes holds the members; between two such, the one that repeats less."""
    names, genes = sorted(columns, key=lambda cells: len({cell for cell in cells if is_gene(cell)}))
    has_header = names.count(names[0]) == 1 and not is_gene(genes[0])
    sets: dict[str, tuple[int, str, list[str]]] = {}
    for row, name, gene in list(zip(file.rows, names, genes))[has_header:]:
        sets.setdefault(name, (row.line, name, []))[2].append(gene)
    return list(sets.values())


def _listed_sets(file: SetFile, is_gene: IsGene) -> list[tuple[int, str, list[str]]]:
    rows, width = file.rows, max(len(row.cells) for row in file.rows)
    # The first columns are enough to tell the formats apart, and a wide GMT has a great many.
    columns = [[row.cells[at] if at < len(row.cells) else "" for row in rows] for at in range(min(width, 50))]
    columns = [cells for cells in columns if any(cells)] if width <= 4 else columns
    if len(columns) == 2:
        named = [[cell for cell in cells[2:] if cell] for cells in columns]
        if any(len(set(cells)) < 0.75 * len(cells) for cells in named):
            return _from_pairs(file, columns, is_gene)
    # A description is no gene: GMT has them in its second column, GMX in its second row.
    down = [_gene_share(cells[2:], is_gene) for cells in columns[:2]]
    across = [_gene_share(row.cells[2:], is_gene) for row in rows[:2]]
    hanging = len(rows[0].cells) == width and not any(
        below and not above for cells in columns for above, below in pairwise(cells[2:])
    )
    if hanging and (down[-1], down[0]) > (across[-1], across[0]):
        # A row of empty descriptions leaves only a gap in the line numbers.
        gap: list[list[str]] = [[]] if rows[1].line > rows[0].line + 1 and _gene_share(rows[1].cells, is_gene) else []
        lines = zip_longest(rows[0].cells, *gap, *(row.cells for row in rows[1:]), fillvalue="")
        records, place = [Row(rows[0].line, list(cells)) for cells in lines if any(cells)], "row"
    else:
        records, place = rows, "column"
    suspects = [
        record for record in records if record.cells[1:2] != record.cells[:1] and any(map(is_gene, record.cells[1:2]))
    ]
    members = _gene_share((cell for record in records[:200] for cell in record.cells[2:]), is_gene)
    if suspects and len(suspects) > len(records) * members / 2:
        raise file.table.error(
            suspects[0].line,
            f"the gene {suspects[0].cells[1]!r} stands where the description of {suspects[0].first!r} belongs. "
            f"Add a second {place} with a description, or 'na', for each set.",
        )
    return [(record.line, record.cells[0], record.cells[2:]) for record in records]


def gene_sets(files: list[SetFile], is_gene: IsGene) -> dict[str, list[str]]:
    """The sets of all files. A name may repeat only with the same genes."""
    sets: dict[str, list[str]] = {}
    origins: dict[str, str] = {}
    for file in files:
        for line, name, cells in _listed_sets(file, is_gene):
            genes = sorted({cell for cell in cells if not is_missing(cell)})
            if not name:
                raise file.table.error(line, "a gene set has no name. Give it one.")
            if sets.setdefault(name, genes) != genes:
                raise file.table.error(
                    line,
                    f"the set {name!r} is also in {origins[name]}, with other genes. Rename one. "
                    "A table with one gene in each row must have just two columns: set and gene.",
                )
            origins[name] = f"{file.table.name}, line {line}"
            enforce(len(sets), "gene sets", file.table.name)
    return sets
