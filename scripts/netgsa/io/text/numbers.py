"""Cells to numbers, in the notation that the file uses throughout."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from netgsa.io.text.rows import Row, Table
from netgsa.runtime.wording import option

_MISSING = {
    "",
    "na",
    "n/a",
    "n.a.",
    "nan",
    "null",
    "<na>",
    "-",
    "--",
    "—",
    "?",
    ".",
    "#n/a",
    "#num!",
    "#div/0!",
    "#value!",
    "'--",
    "n/d",
    "filtered",
    "missing",
    "[unknown]",
    "[discrepancy]",
    "[pending]",
    *(
        form.format(word)
        for word in ("available", "applicable", "evaluated", "reported", "collected", "provided", "allowed to collect")
        for form in ("not {}", "[not {}]", "not_{}")
    ),
}
UNKNOWN = ("unknown", "none")  # a category among words, but no number and no person
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)", re.IGNORECASE)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # three decimals, or thousands
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,'’ \u00a0\u202f])\d{3}(\1\d{3})*([.,]\d+)?")
_PLUS = re.compile(r"\d?\++|\+/?-")
_FEWEST_SUSPICIOUS = 10


def is_missing(cell: str) -> bool:
    """Say whether the cell is one of the usual words for a missing value."""
    return cell.lower() in _MISSING


def gaps_among(cells: Iterable[str]) -> set[str]:
    """Find the spellings that stand for a gap in one column of a sample table.

    'Unknown' can be a category, but no number. A minus is a category where the column has a plus.
    """
    levels = set(cells)
    gaps = {level for level in levels if is_missing(level) or level in ("-666", "-666.0")}
    if any(_PLUS.fullmatch(level) for level in levels):
        gaps -= {"-", "--", "—"}
    unknown = {level for level in levels if level.lower() in UNKNOWN}
    others = levels - gaps - unknown
    return gaps | unknown if others and is_numeric(others) else gaps


@dataclass(frozen=True)
class Notation:
    """How a file writes its numbers."""

    mark: str = "."
    thousands: bool = False  # whether 1,234 (or 1.234) is known to be over a thousand

    def number(self, cell: str) -> float | None:
        """Read one cell: NaN for a missing value, and None for text."""
        if is_missing(cell) or cell == "None":
            return np.nan
        cell = cell.replace("−", "-")
        grouped = _GROUPED.fullmatch(cell)
        if grouped and grouped[1] != self.mark and (self.thousands or not _EITHER_WAY.fullmatch(cell)):
            cell = cell.replace(grouped[1], "")
        if self.mark == ",":
            cell = "" if "." in cell else cell.replace(",", ".")
        return float(cell) if _NUMBER.fullmatch(cell) else None

    def numbers(self, cells: list[str]) -> np.ndarray | None:
        """Read a row of cells, by a fast route where none is missing. Return None if one holds text."""
        text = "\t".join(cells)
        with suppress(ValueError):
            if self.mark == "." and "_" not in text:  # Python would read 1_0 as ten
                return np.fromiter(map(float, cells), float, len(cells))
            if "." not in text and "_" not in text:
                return np.array(text.replace(",", ".").split("\t"), dtype=float).reshape(len(cells))
        values = [self.number(cell) for cell in cells]
        return None if None in values else np.array(values, dtype=float)


POINT, _COMMA = Notation("."), Notation(",")


def is_number(cell: str) -> bool:
    """Say whether the cell is a number in either notation."""
    return not is_missing(cell) and (POINT.number(cell) is not None or _COMMA.number(cell) is not None)


def is_numeric(cells: Iterable[str]) -> bool:
    """Say whether most of the cells that are not missing are numbers."""
    present = [is_number(cell) for cell in cells if not is_missing(cell)]
    return 2 * sum(present) >= len(present)


def detect_notation(table: Table, rows: Iterable[Row], decimal: str) -> Notation:
    """Tell the notation from the first number that can be read in one way only. The rows hold only numbers."""
    if decimal != "auto":
        return Notation("," if decimal == "comma" else ".", thousands=True)
    unclear, count, whole_numbers = None, 0, False
    for row in rows:
        text = "".join(row.cells)
        if "." not in text and "," not in text:
            whole_numbers |= text.isdigit()
            continue
        for cell in row.cells:
            whole_numbers |= cell.isdigit()
            if _EITHER_WAY.fullmatch(cell):
                unclear, count = unclear or (row.line, cell), count + 1
            elif ("." in cell or "," in cell) and is_number(cell):
                mark = "." if POINT.number(cell) is not None else ","
                return Notation(mark)
    if unclear is None:
        return POINT
    # Grouped thousands leave the small numbers whole; three fixed decimals leave none whole.
    line, cell = unclear
    if "." in cell and (not table.delimiter or not whole_numbers or count < _FEWEST_SUSPICIOUS):
        return POINT
    if "," in cell and table.delimiter == ";" and not whole_numbers:
        return _COMMA
    raise table.error(
        line,
        f"{cell!r} may have three decimals or a thousands separator, and no other number settles it. "
        f"Name the decimal mark with {option('decimal', 'point')} or {option('decimal', 'comma')}.",
    )


def with_thousands(notation: Notation, rows: Iterable[Row]) -> Notation:
    """Take 1,234 to be over a thousand if any number, wherever it stands, shows that the file groups its digits."""
    for row in rows:
        for cell in row.cells:
            grouped = _GROUPED.fullmatch(cell)
            if grouped and grouped[1] != notation.mark and not _EITHER_WAY.fullmatch(cell):
                return Notation(notation.mark, thousands=True)
    return notation


def is_whole(values: np.ndarray) -> np.ndarray:
    """Tell the whole numbers, and the gaps."""
    return ~(np.abs(values - np.rint(values)) > 1e-12 * np.abs(values))
