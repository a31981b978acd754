"""The sample table: which sample is in which group, and its other traits."""

from dataclasses import dataclass, field, replace

from netgsa.errors import InputError, examples
from netgsa.io.expression.gct import gct_grid, is_gct
from netgsa.io.geo.formats import geo_characteristics, is_series_matrix, is_soft
from netgsa.io.limits import enforce
from netgsa.io.samples.cls import cls_labels, is_cls
from netgsa.io.text.headed_rows import Grid, first_full_row, grid_under
from netgsa.io.text.numbers import gaps_among
from netgsa.io.text.rows import Row, Table
from netgsa.runtime.journal import Journal
from netgsa.runtime.wording import option

CLS_COLUMN = "class"


@dataclass
class Sheet:
    """A sample table as columns of text."""

    table: Table
    lines: list[int]
    columns: dict[str, list[str]]
    by_position: bool = False  # only CLS, which has no sample names
    repeated: set[str] = field(default_factory=set)  # headings that stand over different columns
    id_heading: str = ""  # where the source says which column names the samples
    categories: set[str] = field(default_factory=set)  # columns whose numbers are codes
    decimal: str = "auto"
    _gaps: dict[str, set[str]] = field(default_factory=dict, init=False)

    def is_gap(self, heading: str, row: int) -> bool:
        """Say whether this cell stands for a missing value."""
        if heading not in self._gaps:
            self._gaps[heading] = gaps_among(self.columns[heading])
        return self.columns[heading][row] in self._gaps[heading]

    def headings_like(self, name: str) -> list[str]:
        """List the heading itself, or else those that differ in case, or else GEO's for the second channel."""
        if name in self.columns:
            return [name]
        for spelling in (name.lower(), f"{name.lower()} (ch2)"):
            if found := [heading for heading in self.columns if heading.lower() == spelling]:
                return found
        return []

    def heading(self, name: str | None, setting: str) -> str:
        """Find the column that the user named in this setting, or say which there are."""
        found = self.headings_like(name) if name else []
        if len(found) != 1:
            problem = f"there is no column {name!r}." if name else "which column holds the groups?"
            raise InputError(
                f"{self.table.name}: {problem} The columns are {examples(self.columns, 30)}. "
                f"Name one with {option(setting)}."
            )
        if found[0] in self.repeated:
            raise InputError(f"{self.table.name}: two different columns are headed {name!r}. Rename one.")
        return found[0]


def sheet_of(grid: Grid) -> Sheet:
    """Read a grid as a sample table."""
    rows: list[Row] = []
    for row in grid.rows():
        rows.append(row)
        enforce(len(rows) * len(row.cells), "cells outside the expression table", grid.table.name)
    if not rows:
        raise grid.table.error(grid.header.line, "no samples follow the header. Add one row for each sample.")
    sheet = Sheet(grid.table, [row.line for row in rows], {})
    for column, heading in enumerate(grid.header.cells):
        cells = [row.cells[column] for row in rows]
        if (heading or any(cells)) and sheet.columns.setdefault(heading or f"column {column + 1}", cells) != cells:
            sheet.repeated.add(heading)
    return sheet


def _is_wide(row: Row) -> bool:
    """Say whether a row repeats its cells, as groups do and headings do not."""
    return len(set(filter(None, row.cells))) < row.filled / 2


def _header(table: Table, column: str | None) -> Row:
    """Find the fullest row that names the column, or else the first full one."""
    naming = [row for row in table.head[:50] if column and column.lower() in map(str.lower, row.cells)]
    full = first_full_row(table)
    if naming and naming[0].line > full.line and naming[0].first.lower() == str(column).lower() and _is_wide(naming[0]):
        raise table.error(
            naming[0].line,
            f"{column!r} heads a row, so the samples stand in the columns. The sample table needs a row for each "
            "sample: transpose its rows of names and traits, and save them as a file of their own.",
        )
    naming = [row for row in naming if row.line <= full.line or row.filled >= full.filled]
    return min(naming, key=lambda row: (row.is_comment, row.filled < full.filled - 1), default=full)


def parse_samples(table: Table, journal: Journal, column: str | None) -> Sheet:
    """Read the sample table of a file of any format, which must have this column."""
    if is_cls(table):
        labels = cls_labels(table, column)
        journal.notes.append("A CLS file has no sample names: its labels follow the order of the expression file.")
        return Sheet(table, [table.head[-1].line] * len(labels), {CLS_COLUMN: labels}, by_position=True)
    if is_soft(table) or is_series_matrix(table):
        grid = geo_characteristics(table)
    else:
        embedded = gct_grid(table).characteristics if is_gct(table) else None
        grid = embedded or grid_under(table, _header(table, column), pad=True)
    sheet = sheet_of(grid)
    sheet.heading(column, "column")
    return sheet


def named_by(sheet: Sheet, column: str | None) -> Sheet:
    """Let this column name the samples, if the user chose one."""
    return replace(sheet, id_heading=sheet.heading(column, "sample_column")) if column else sheet
