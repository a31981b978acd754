"""A table's header and the rows under it, checked to line up."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from statistics import median

from netgsa.io.text.numbers import is_numeric
from netgsa.io.text.rows import Row, Table

Labels = dict[str, list[str]]  # the columns that may name the genes, by heading


@dataclass
class Grid:
    """A header, and rows that are as wide as it."""

    table: Table
    header: Row
    rows: Callable[[], Iterator[Row]]  # each as wide as the header
    shifted: bool = False  # the header had no name for the first column, as R writes it
    n_labels: int | None = None  # the columns before the numbers, where the format says so
    characteristics: "Grid | None" = None  # the file's own sample table
    platforms: dict[str, list[list[str]]] = field(default_factory=dict)  # its own probe annotations, as columns
    trailing_labels: int = 0  # the columns after the numbers
    missing_code: float | None = None  # the number that this format writes for a missing value
    holds_counts: bool = False  # by the name of its measure
    is_array: bool = False  # the format says that its rows are probes
    more_headers: tuple[Row, ...] = ()  # rows of words between the header and the numbers

    @cached_property
    def head(self) -> list[Row]:
        """Return the first rows."""
        return list(islice(self.rows(), len(self.table.head)))

    def head_column(self, column: int) -> list[str]:
        """Return one column of the first rows."""
        return [row.cells[column] for row in self.head]


def fit_row(table: Table, row: Row, width: int, pad: bool = False) -> Row:
    """Cut a row's empty end to this width, or with `pad` fill it up. Any other misfit is refused."""
    if len(row.cells) == width:
        return row
    if row.extent > width or (len(row.cells) < width and not pad):
        raise table.error(
            row.line,
            f"the row {row.first[:40]!r} has {max(row.extent, min(width, len(row.cells)))} cells, but the header has "
            f"{width}. Mend the row, or remove it if it is a remark. If it is the last, the file may be cut off.",
        )
    return Row(row.line, (row.cells + [""] * (width - len(row.cells)))[:width])


def grid_under(table: Table, header: Row, pad: bool = False) -> Grid:
    """Take the rows below `header`, without comments. With `pad`, a row may leave out its last cells."""
    below = [row for row in table.head if row.line > header.line and not row.is_comment]
    names = header.cells[: header.extent]
    start = names.index(header.first)
    one_longer = sum(row.extent == len(names) + 1 and row.cells.index(row.first) == start for row in below)
    if shifted := one_longer > len(below) / 2:
        names = ["", *names]

    def rows() -> Iterator[Row]:
        for row in table.rows():
            if row.line > header.line and not (row.is_comment and row.filled < len(names) / 2 + 1):
                yield fit_row(table, row, len(names), pad)

    names = [
        name.lstrip("# ") if column == start and name.startswith("#") else name for column, name in enumerate(names)
    ]
    return Grid(table, Row(header.line, names), rows, shifted)


def first_full_row(table: Table) -> Row:
    """Find the header by its shape: titles and comments above it fill few cells."""
    typical = median(row.filled for row in table.head[len(table.head) // 2 :])
    for row, following in zip(table.head, [*table.head[1:], None]):
        if row.is_comment:
            if row.filled >= typical - 1 and following and not following.is_comment and is_numeric(following.cells):
                return row
        elif row.filled > typical / 2:
            return row
    return table.head[0]


def grid_of(table: Table, line: int, columns: dict[str, list[str]]) -> Grid:
    """Make a grid of values that a file holds in some other shape, near `line`."""
    rows = [Row(line, list(cells)) for cells in zip(*columns.values())]
    return Grid(table, Row(line, list(columns)), lambda: iter(rows))
