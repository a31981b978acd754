"""The sample table: which sample is in which group, and its other traits."""

from dataclasses import dataclass, field

from netgsa.errors import InputError, examples
from netgsa.io.cls import cls_labels, is_cls
from netgsa.io.gct import gct_grid, is_gct
from netgsa.io.geo_formats import geo_characteristics, is_series_matrix, is_soft
from netgsa.io.grids import Grid, first_full_row, grid_under
from netgsa.io.limits import enforce
from netgsa.io.tables import Row, Table
from netgsa.runtime.journal import Journal

CLS_COLUMN = "class"


@dataclass
class Sheet:
    table: Table
    lines: list[int]
    columns: dict[str, list[str]]
    by_position: bool = False  # only CLS, which has no sample names
    repeated: set[str] = field(default_factory=set)  # headings that stand over different columns
    id_heading: str = ""  # where the source says which column names the samples
    categories: set[str] = field(default_factory=set)  # columns whose numbers are codes
    decimal: str = "auto"

    def heading(self, name: str | None, option: str) -> str:
        """The column that the user means."""
        found = [name] if name in self.columns else [h for h in self.columns if h.lower() == (name or "").lower()]
        found = found or [h for h in self.columns if h.lower() == f"{name} (ch2)".lower()]
        if name is None or len(found) != 1:
            problem = f"there is no column {name!r}." if name else "which column holds the groups?"
            raise InputError(
                f"{self.table.name}: {problem} The columns are {examples(self.columns, 30)}. Name one with {option}."
            )
        if found[0] in self.repeated:
            raise InputError(f"{self.table.name}: two different columns are headed {name!r}. Rename one.")
        return str(found[0])


def sheet_of(grid: Grid) -> Sheet:
    rows: list[Row] = []
    for row in grid.rows():
        rows.append(row)
        enforce(len(rows) * len(row.cells), "cells outside the expression table", grid.table.name)
    if not rows:
        raise grid.table.error(grid.header.line, "no samples follow the header. Add one row for each sample.")
    sheet = Sheet(grid.table, [row.line for row in rows], {})
    for at, heading in enumerate(grid.header.cells):
        cells = [row.cells[at] for row in rows]
        if (heading or any(cells)) and sheet.columns.setdefault(heading or f"column {at + 1}", cells) != cells:
            sheet.repeated.add(heading)
    return sheet


def _header(table: Table, column: str | None) -> Row:
    """The fullest row that names the column, or else the first full one."""
    naming = [row for row in table.head[:50] if column and column.lower() in map(str.lower, row.cells)]
    full = first_full_row(table)
    naming = [row for row in naming if row.line <= full.line or row.filled >= full.filled]
    return min(naming, key=lambda row: (row.is_comment, row.filled < full.filled - 1), default=full)


def parse_samples(table: Table, journal: Journal, column: str | None) -> Sheet:
    if is_cls(table):
        labels = cls_labels(table, column)
        journal.notes.append("A CLS file has no sample names: its labels follow the order of the expression file.")
        return Sheet(table, [table.head[-1].line] * len(labels), {CLS_COLUMN: labels}, by_position=True)
    if is_soft(table) or is_series_matrix(table):
        grid = geo_characteristics(table)
    else:
        own = gct_grid(table).characteristics if is_gct(table) else None
        grid = own or grid_under(table, _header(table, column), pad=True)
    sheet = sheet_of(grid)
    sheet.heading(column, "--column")
    return sheet
