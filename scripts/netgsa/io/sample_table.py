"""The sample table: which sample is in which group, and its other traits. GSEA's CLS files are one too."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from netgsa.errors import InputError, examples
from netgsa.io.expression.gct import gct_grid, is_gct
from netgsa.io.geo import geo_characteristics, is_series_matrix, is_soft
from netgsa.io.text.decoding import enforce
from netgsa.io.text.headed_rows import Grid, first_full_row, grid_under
from netgsa.io.text.numbers import detect_notation, gaps_among, is_number, with_thousands
from netgsa.io.text.rows import Row, Table
from netgsa.io.text.spelling import alike
from netgsa.runtime.wording import Journal, option

CLS_COLUMN = "class"
MOST_NUMBERED_CATEGORIES = 12
_WITH_UNIT = re.compile(r"([-+]?\d[\d.,]*)(\s+[^\W\d].*|\s?%|[ydh]|[a-z]{2}\S*)?")  # but no well or plate, as in 12A


def _words(row: Row) -> list[str]:
    return " ".join(row.cells).split()


def is_cls(table: Table) -> bool:
    """Say whether the table starts as a CLS file does."""
    first = _words(table.head[0])
    counts = len(first) in (2, 3) and all(word.isdecimal() for word in first)
    return counts or first[0].lower() == "#numeric"


def _numeric_labels(table: Table, rows: list[Row], column: str | None) -> list[str]:
    profiles: dict[str, list[str]] = {}
    for row in rows:
        if row.is_comment:
            profiles[" ".join(_words(row)).lstrip("# ")] = []
        elif profiles:
            profiles[next(reversed(profiles))] += _words(row)
    if column not in profiles and len(profiles) != 1:
        raise table.error(1, f"the file has the profiles {examples(profiles)}. Choose one with {option('column')}.")
    return profiles[column] if column in profiles else next(iter(profiles.values()))


def cls_labels(table: Table, column: str | None) -> list[str]:
    """Read each sample's class, in the order of the expression file."""
    first, *rows = table.all_rows()
    if first.is_comment:
        return _numeric_labels(table, rows, column)
    n_samples, n_classes = map(int, _words(first)[:2])
    names = " ".join(_words(rows.pop(0)))[1:].split() if rows and rows[0].is_comment else []
    labels = [word for row in rows for word in _words(row)]
    used = list(Counter(labels))
    line = rows[0].line if rows else first.line
    if len(labels) != n_samples or len(used) > n_classes or len(set(names)) not in (0, n_classes):
        raise table.error(
            line,
            f"{len(labels)} labels of {len(used)} kinds ({examples(used)}) under {len(names)} class names, but "
            f"line {first.line} announces {n_samples} samples in {n_classes} classes. Make them agree.",
        )
    if not names or set(used) <= set(names):
        return labels
    folded = {name.lower(): name for name in names}
    if len(folded) == n_classes and all(label.lower() in folded for label in used):
        return [folded[label.lower()] for label in labels]
    # GSEA gives the names in order of appearance and GenePattern by number, so the two must agree.
    numbered_otherwise = all(label.isdecimal() for label in used) and used != sorted(used, key=int)
    named_otherwise = any(label in names and label != name for label, name in zip(used, names))
    if numbered_otherwise or named_otherwise or len(used) != n_classes:
        raise table.error(
            line,
            f"it is unclear which of {examples(used)} is which of {examples(names)}. Use the names as labels.",
        )
    return [names[used.index(label)] for label in labels]


def _without_unit(cells: list[str]) -> list[str]:
    """Drop the one unit of a column of measurements, such as 53 years. A few values, such as 6h and 24h, stay words."""
    matches = {cell: match for cell in set(cells) if (match := _WITH_UNIT.fullmatch(cell))}
    units = {match[2].strip().lower().removesuffix("s") for match in matches.values() if match[2]}
    if len(matches) <= MOST_NUMBERED_CATEGORIES or len(units) != 1:
        return cells
    return [matches[cell][1] if cell in matches else cell for cell in cells]


@dataclass(frozen=True)
class Trait:
    """One column of the sample table, typed. Only this decides what is a number, a word or a gap there."""

    cells: list[str]  # as they were written, and empty for a gap
    numbers: np.ndarray  # NaN for a gap or a word
    is_word: np.ndarray
    is_categorical: bool = False  # whether its source says that its numbers are codes
    unclear: InputError | None = None  # a notation that could be read in two ways matters only if the design uses it

    @property
    def is_numeric(self) -> bool:
        """Say whether it holds nothing but numbers and gaps."""
        return not self.is_word.any()

    def take(self, rows: Sequence[int] | np.ndarray) -> "Trait":
        """Keep only these samples."""
        return replace(
            self, cells=[self.cells[row] for row in rows], numbers=self.numbers[rows], is_word=self.is_word[rows]
        )

    def certain_numbers(self) -> np.ndarray:
        """Return the numbers, unless their notation is unclear."""
        if self.unclear:
            raise self.unclear
        return self.numbers

    def in_plain_notation(self) -> list[str]:
        """Write a column of numbers with a decimal point, and without separators."""
        if self.unclear or not self.is_numeric:
            return self.cells
        return [f"{number:.15g}" if np.isfinite(number) else "" for number in self.numbers.tolist()]


@dataclass
class Sheet:
    """A sample table: its text, by which names are matched, and its typed columns."""

    table: Table
    lines: list[int]
    columns: dict[str, list[str]]
    by_position: bool = False  # only CLS, which has no sample names
    repeated: set[str] = field(default_factory=set)  # headings that stand over different columns
    id_heading: str = ""  # where the source says which column names the samples
    categories: set[str] = field(default_factory=set)  # columns whose numbers are codes
    decimal: str = "auto"
    _traits: dict[str, Trait] = field(default_factory=dict, init=False)

    def _numbers(self, written: list[str], decimal: str) -> dict[str, float | None]:
        rows = [Row(self.lines[0], written)]
        notation = with_thousands(detect_notation(self.table, rows, decimal), rows)
        numbers = {cell: notation.number(cell) for cell in set(written)}
        # The decimal mark is named for the numbers that could be read either way; the tables need not agree on others.
        return self._numbers(written, "auto") if decimal != "auto" and None in numbers.values() else numbers

    def trait(self, heading: str) -> Trait:
        """Type a column, once."""
        if heading not in self._traits:
            gaps = gaps_among(self.columns[heading])
            cells = ["" if cell in gaps else cell for cell in self.columns[heading]]
            bare = _without_unit(cells)
            words = {cell for cell in set(bare) if cell and not is_number(cell)}
            numbers, unclear = {}, None
            try:
                numbers = self._numbers([cell for cell in bare if cell and cell not in words], self.decimal)
            except InputError as error:
                unclear = error
            values = np.array(list(map(numbers.get, bare)), float)
            is_word = np.array([cell in words for cell in bare])
            self._traits[heading] = Trait(cells, values, is_word, heading in self.categories, unclear)
        return self._traits[heading]

    def headings_like(self, name: str) -> list[str]:
        """List the headings that a name may mean; failing those, GEO's for the second channel."""
        return alike(name, self.columns) or alike(f"{name} (ch2)", self.columns)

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
    naming = [row for row in table.head[:50] if column and alike(column, row.cells)]
    full = first_full_row(table)
    if naming and naming[0].line > full.line and alike(str(column), [naming[0].first]) and _is_wide(naming[0]):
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
