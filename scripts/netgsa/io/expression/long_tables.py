"""Tables with one value on each row, as Olink and tidy data have them, turned into one row for each gene."""

import re
from collections import defaultdict
from collections.abc import Iterator

from netgsa.errors import examples
from netgsa.io.expression.measures import are_counts, choose_measure
from netgsa.io.limits import enforce
from netgsa.io.samples.matching import id_headings, pair_names
from netgsa.io.samples.sheet import Sheet
from netgsa.io.text.headed_rows import Grid
from netgsa.io.text.numbers import is_missing, is_number, is_numeric
from netgsa.io.text.rows import Row
from netgsa.io.text.spelling import bare_spelling
from netgsa.runtime.journal import Journal
from netgsa.runtime.wording import option

_MOST_COLUMNS, _FEWEST_SAMPLES, _FEWEST_GENES = 40, 10, 3  # of a table that can be of this kind
_FEATURE = re.compile(r"assay|olinkid|uniprot|(pg)?(gene|protein|probe|feature|transcript|ensembl|entrez)\w*|\w*symbol")
_VALUE = re.compile(
    r"npx|values?|counts?|expr(ession)?|abundance|intensity|tpm|fpkm|cpm|numreads|(raw|read|expected|est)counts?|(max)?lfq(intensity)?|pg(maxlfq|quantity)"
)


def _sample_column(grid: Grid, sheet: Sheet) -> int | None:
    """Find the column in which each of the sample table's names stands many times."""
    if len(grid.header.cells) > _MOST_COLUMNS or sheet.by_position:
        return None
    ids = [sheet.columns[heading] for heading in id_headings(sheet)]
    if any(len(pair_names(grid.header.cells, listed_names)) > 2 for listed_names in ids):
        return None
    columns = [
        column
        for column, name in enumerate(grid.header.cells)
        if "sample" in name.lower() or not is_numeric(grid.head_column(column))
    ]
    seen: dict[int, set[str]] = {column: set() for column in columns}
    n_rows = 0
    for n_rows, row in enumerate(grid.rows(), 1):
        enforce(n_rows, "values", grid.table.name)
        for column, cells in seen.items():
            if len(cells) <= 10 * len(sheet.lines):
                cells.add(row.cells[column])
    matches = {
        column: max(len(pair_names(sorted(cells), listed_names)) for listed_names in ids)
        for column, cells in seen.items()
        if n_rows >= _FEWEST_GENES * len(cells)
    }
    best = max(matches, key=matches.__getitem__, default=None)
    return best if best is not None and matches[best] >= _FEWEST_SAMPLES else None


def _roles(grid: Grid, sample: int, measure: str | None, journal: Journal) -> tuple[list[int], int]:
    """Find the columns that name the genes, and the one with the values."""
    names = grid.header.cells
    others = [column for column, name in enumerate(names) if column != sample and name]
    features = [column for column in others if _FEATURE.fullmatch(bare_spelling(names[column]))]
    present = {column: [cell for cell in grid.head_column(column) if not is_missing(cell)] for column in others}
    numeric = [
        column for column in others if column not in features and present[column] and is_numeric(present[column])
    ]
    named = [column for column in numeric if _VALUE.fullmatch(bare_spelling(names[column]))]
    values = numeric if measure else named or numeric
    if measure or len(named) > 1:
        values = [names.index(choose_measure([names[column] for column in values], measure, grid.table.name, journal))]
    text = [column for column in others if present[column] and not any(map(is_number, present[column]))]
    if len(values) != 1 or not (features or len(text) == 1):
        raise grid.table.error(
            grid.header.line,
            f"this table has one value on each row, but it is unclear which of {examples(names, 20)} holds the genes "
            f"and which the values. Head them 'gene' and 'value', or name the second with {option('measure')}.",
        )
    return features or text, values[0]


def widened(grid: Grid, sheet: Sheet, measure: str | None, journal: Journal) -> Grid:
    """Turn a table with one value on each row into one with a row for each gene. Any other stays as it is."""
    if (sample := _sample_column(grid, sheet)) is None:
        return grid
    features, value = _roles(grid, sample, measure, journal)
    names = grid.header.cells
    columns: dict[tuple[str, int], int] = {}
    cells: dict[tuple[str, ...], dict[int, str]] = defaultdict(dict)
    lines: dict[tuple[str, ...], int] = {}
    for row in grid.rows():
        gene = tuple(row.cells[feature] for feature in features)
        repeat = 0
        # A sample that was measured twice gets two columns, which is refused only if it is analysed.
        # A value that is only repeated, as a protein's is for each of its peptides, counts once.
        column = columns.setdefault((row.cells[sample], repeat), len(columns))
        while cells[gene].get(column, row.cells[value]) != row.cells[value]:
            repeat += 1
            column = columns.setdefault((row.cells[sample], repeat), len(columns))
        cells[gene][column] = row.cells[value]
        lines.setdefault(gene, row.line)
        enforce(len(columns), "samples", grid.table.name)
    if sum(repeat == 1 for _, repeat in columns) > sum(repeat == 0 for _, repeat in columns) / 2:
        raise grid.table.error(
            grid.header.line,
            f"most samples have several values of {names[value]!r} for one gene, as in a table of precursors, peptides "
            f"or lanes. Choose a measure of the whole gene with {option('measure')}, or export a matrix with one row "
            "for each gene.",
        )
    enforce(len(columns) * len(cells), "values", grid.table.name)
    journal.notes.append(
        f"The table has one value on each row: samples in {names[sample]!r}, genes in "
        f"{examples(names[feature] for feature in features)}, values in {names[value]!r}."
    )

    def rows() -> Iterator[Row]:
        for gene, values in cells.items():
            yield Row(lines[gene], [*gene, *(values.get(column, "") for column in range(len(columns)))])

    header = Row(grid.header.line, [*(names[feature] for feature in features), *(name for name, _ in columns)])
    return Grid(grid.table, header, rows, n_labels=len(features), holds_counts=are_counts(names[value]))
