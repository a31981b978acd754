"""Any text file or worksheet as rows of trimmed cells. Every reader starts here."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from netgsa.errors import InputError, examples
from netgsa.io.text.decoding import LIMITS, enforce, numbered_lines, survey, unpacked
from netgsa.runtime.wording import Journal

HEAD_ROWS = 200
_MOST_HEAD_CELLS, _FEWEST_HEAD_ROWS = 1_000_000, 10  # a very wide table has a shorter head
_MOST_BROKEN_LINES = 10_000
_QUOTED = re.compile(r'"[^"]*"')
_PROTECTED = re.compile(r'="(.*)"|\'(.+)\'')  # how people keep a spreadsheet from converting a name

Parsed = TypeVar("Parsed")


class Row(NamedTuple):
    """The trimmed cells of one line."""

    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        """Count the cells that are not empty."""
        return len(self.cells) - self.cells.count("")

    @property
    def extent(self) -> int:
        """Count the cells up to the last one that is filled."""
        return next((count for count in range(len(self.cells), 0, -1) if self.cells[count - 1]), 0)

    @property
    def first(self) -> str:
        """Return the first cell that is filled."""
        return next(filter(None, self.cells), "")

    @property
    def is_comment(self) -> bool:
        """Say whether the row starts with #."""
        return self.first.startswith("#")


@dataclass
class Table:
    """A text file or a worksheet that can be read row by row, as often as needed."""

    name: str
    rows: Callable[[], Iterator[Row]]  # without the empty ones; each call starts again
    delimiter: str  # empty for a worksheet
    n_lines: int = 0  # of a text file
    count_lines: Callable[[], int] = lambda: 0  # those that are neither empty nor comments

    @cached_property
    def head(self) -> list[Row]:
        """Return the first rows, from which the format is told."""
        rows, n_cells = [], 0
        for row in islice(self.rows(), HEAD_ROWS):
            rows.append(row)
            n_cells += len(row.cells)
            if n_cells > _MOST_HEAD_CELLS and len(rows) >= _FEWEST_HEAD_ROWS:
                break
        return rows

    def all_rows(self) -> list[Row]:
        """Read the whole table into memory."""
        rows, n_cells = [], 0
        for row in self.rows():
            n_cells += len(row.cells)
            enforce(n_cells, "cells outside the expression table", self.name)
            rows.append(row)
        return rows

    def error(self, line: int, message: str) -> InputError:
        """Make an error that names this table and the line."""
        return InputError(f"{self.name}, {'line' if self.delimiter else 'row'} {line}: {message}")


def _guess_delimiter(lines: list[str]) -> str:
    """Choose tabs if most lines have one, and else whatever splits the most lines, and the most evenly."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0])):
        return declared[1]
    if lines and lines[0].startswith("^"):  # SOFT, whose header can be longer than all that is looked at
        return "\t"
    bare = [_QUOTED.sub("_", line) for line in lines if not line.startswith("#")] or lines
    shares, scores = {}, {}
    for delimiter in "\t;,|":
        counts = Counter(count for line in bare if (count := line.count(delimiter)))
        shares[delimiter] = counts.total() / max(1, len(bare))
        scores[delimiter] = counts.total() + max(counts.values(), default=0)
    if shares["\t"] >= 0.5 or (lines and lines[0].startswith("!") and shares["\t"]):
        return "\t"
    best = max(scores, key=scores.__getitem__)
    spaced = sum(" " in line.strip() for line in bare) > len(bare) / 2
    return " " if spaced and shares[best] < 0.5 and not shares["\t"] else best


def _quoted_cells(path: Path, number: int, line: str, rest: Iterator[tuple[int, str]], delimiter: str) -> list[str]:
    """Read one record, which takes more lines from `rest` while a quote is open."""
    lines = (text + "\n" for text in chain([line], (text for _, text in rest), ["\0"]))
    try:
        cells = next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        cells = ["\0"]
    # A stray quote can pair up with one further down, and swallow the rows between them.
    for cell in cells:
        if "\0" in cell or ("\n" in cell and cell.count(delimiter) >= max(1, len(cells) - 1)):
            raise InputError(f"{path}, line {number}: a quote is not closed in {line[:60]!r}. Close or remove it.")
    return [cell.replace("\n", " ") for cell in cells]


def _geo_cells(line: str, rest: Iterator[tuple[int, str]], delimiter: str) -> list[str]:
    """GEO and comments do not escape their quotes, but a series matrix's last cell on a line does end with one."""
    for _ in range(_MOST_BROKEN_LINES if line.startswith("!") and delimiter == "\t" else 0):
        last = line.rpartition("\t")[2].strip()
        if not last.startswith('"') or (len(last) > 1 and last.endswith('"')):
            break
        line += " " + next(rest, (0, '"'))[1]
    return [cell.strip().removeprefix('"').removesuffix('"') for cell in line.split(delimiter)]


def _unprotected(cell: str) -> str:
    match = _PROTECTED.fullmatch(cell)
    return (match[1] or match[2] or "") if match else cell


def _text_rows(path: Path, encoding: str, delimiter: str) -> Iterator[Row]:
    lines = numbered_lines(path, encoding)
    is_soft = None
    for number, line in lines:
        if is_soft is None and line.strip():
            is_soft = line.startswith("^")
        if number == 1 and line.lstrip('"').startswith("sep="):
            continue
        if '"' not in line or is_soft:
            cells = line.split(None if delimiter == " " else delimiter)
        elif line.startswith(("!", "#")):
            cells = _geo_cells(line, lines, delimiter)
        else:
            cells = _quoted_cells(path, number, line.strip() if delimiter == " " else line, lines, delimiter)
        cells = list(map(str.strip, cells))
        if '="' in line or "'" in line:
            cells = list(map(_unprotected, cells))
        if any(cells):
            yield Row(number, cells)


def _count_lines(path: Path, encoding: str) -> int:
    return sum(line.strip(" \t,;")[:1] not in ("", "#") for _, line in numbered_lines(path, encoding))


def _cell_text(value: object) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return unicodedata.normalize("NFC", str(value)).replace("\n", " ").strip()


def _worksheets(path: Path) -> list[Table]:
    """Read all sheets of a workbook."""
    import pandas as pd  # slow to load, and a text file does without it

    with unpacked(path) as file:
        content = io.BytesIO(file.read(LIMITS["bytes unpacked"]))
    try:
        with zipfile.ZipFile(content) as archive, warnings.catch_warnings(action="ignore"):  # of styles and extensions
            enforce(sum(member.file_size for member in archive.infolist()), "bytes unpacked", path)
            sheets = pd.read_excel(content, None, header=None, dtype=object, keep_default_na=False, engine="openpyxl")
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged archive fails in any of zipfile's, XML's and openpyxl's ways
        raise InputError(
            f"{path}: this is a zip archive but no readable xlsx workbook ({error}). "
            "Unpack it, or save it again as xlsx, TSV or CSV."
        ) from None

    def rows(cells: Any) -> Iterator[Row]:
        every_row = (Row(number, list(map(_cell_text, values))) for number, values in enumerate(cells, 1))
        return (row for row in every_row if row.filled)

    return [Table(f"{path}, sheet {title}", partial(rows, sheet.to_numpy()), "") for title, sheet in sheets.items()]


def open_tables(path: Path, journal: Journal) -> list[Table]:
    """Open the file's one table, or a workbook's filled sheets. The content tells the format."""
    with unpacked(path) as file:
        is_workbook = file.read(4) == b"PK\x03\x04"
    if is_workbook:
        tables = _worksheets(path)
    else:
        encoding, n_lines = survey(path)
        if encoding == "cp1252":
            journal.notes.append(f"{path.name} is not UTF-8, and was read as Windows-1252: check accented names.")
        start = islice((line[:200_000] for _, line in numbered_lines(path, encoding) if line.strip()), HEAD_ROWS)
        delimiter = _guess_delimiter(list(start))
        rows, count_lines = partial(_text_rows, path, encoding, delimiter), partial(_count_lines, path, encoding)
        tables = [Table(str(path), rows, delimiter, n_lines, count_lines)]
    if not (tables := [table for table in tables if table.head]):
        raise InputError(f"{path}: the file is empty. Check that it was saved or copied whole.")
    return tables


def read_table(path: Path, parse: Callable[[Table, Journal], Parsed], journal: Journal) -> Parsed:
    """Parse the file, or the only sheet of a workbook that can be parsed."""
    tables = open_tables(path, journal)
    if len(tables) == 1:
        return parse(tables[0], journal)
    fitting, errors = [], []
    for table in tables:
        try:
            parse(table, Journal())
            fitting.append(table)
        except InputError as error:
            errors.append(str(error))
    if not fitting:
        raise InputError("\n".join([f"{path}: none of its sheets can be used.", *errors]))
    if len(fitting) > 1:
        sheets = examples(table.name.rpartition(", sheet ")[2] for table in fitting)
        raise InputError(f"{path}: the sheets {sheets} could each be meant. Save the right one as its own file.")
    journal.notes.append(f"Read {fitting[0].name.removeprefix(f'{path.parent}/')}: no other sheet fits.")
    return parse(fitting[0], journal)
