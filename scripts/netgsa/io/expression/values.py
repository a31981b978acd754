"""The numbers of an expression table, read row by row."""

import re
from array import array
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from netgsa.errors import InputError, examples
from netgsa.io.expression.orientation import Layout, samples_in_columns
from netgsa.io.limits import enforce
from netgsa.io.text.headed_rows import Grid, Labels
from netgsa.io.text.numbers import POINT, NotANumberError, detect_notation, is_number, is_numeric
from netgsa.io.text.rows import Row
from netgsa.runtime.journal import Journal
from netgsa.runtime.wording import option

_MOST_LABEL_COLUMNS = 30


class Reading(NamedTuple):
    """What the user said of a table's cells."""

    decimal: str = "auto"
    missing_words: frozenset[str] = frozenset()
    measure: str | None = None
    most_samples: int | None = None  # that the comparison can take from the sample table; None for all


def _parse(
    grid: Grid,
    rows: Callable[[], Iterator[Row]],
    columns: list[int],
    reading: Reading,
    labels: dict[int, list[str]],
) -> np.ndarray:
    """Read the numbers in `columns`. The cells of the columns in `labels` are appended there."""
    decimal, missing_words = reading.decimal, reading.missing_words

    def picked(row: Row) -> Row:
        cells = [row.cells[column] for column in columns]
        return Row(row.line, ["" if cell in missing_words else cell for cell in cells] if missing_words else cells)

    detected = None
    values = array("d")
    for count, whole_row in enumerate(rows(), 1):
        enforce(count, "genes", grid.table.name)
        for column, cells in labels.items():
            cells.append(whole_row.cells[column])
        row = picked(whole_row)
        # Whole numbers read the same in every notation, so a table of counts needs no look ahead.
        if not detected and not "".join(row.cells).isdigit():
            detected = detect_notation(grid.table, map(picked, rows()), decimal)
        notation = detected or POINT
        try:
            values.frombytes(notation.numbers(row.cells).tobytes())
        except NotANumberError as error:
            cell, heading = row.cells[error.position], grid.header.cells[columns[error.position]]
            problem = f"does not have the decimal mark {notation.mark!r}" if is_number(cell) else "is not a number"
            raise grid.table.error(
                row.line,
                f"{cell[:60]!r} in the column {heading!r} {problem}. Correct it; or, if it stands for a missing "
                f"value, write NA or add {option('missing', [cell[:60]])}.",
            ) from None
        enforce(len(values), "values", grid.table.name)
    numbers = np.frombuffer(values).reshape(-1, len(columns))
    if grid.missing_code is not None:
        numbers[numbers == grid.missing_code] = np.nan
    return numbers


def gene_columns(layout: Layout, head: list[Row], not_genes: set[str]) -> tuple[list[int], list[int]]:
    """Sort the columns of a table with samples in its rows into those of genes and those of traits."""
    genes, traits = list[int](), list[int]()
    for column, name in enumerate(layout.grid.header.cells):
        if name and column not in layout.label_columns:
            cells = [row.cells[column] for row in head]
            is_gene = name not in not_genes and (any(map(is_number, cells)) or is_numeric(cells))
            (genes if is_gene else traits).append(column)
    if not genes:
        raise layout.grid.table.error(
            layout.grid.header.line, "no column holds numbers. Check that this is the expression file."
        )
    return genes, traits


def _read_transposed(
    layout: Layout, positions: list[int], not_genes: set[str], reading: Reading, journal: Journal
) -> tuple[Labels, np.ndarray]:
    grid, wanted = layout.grid, set(positions)
    names = grid.header.cells
    enforce(len(names), "genes", grid.table.name)

    def sample_rows() -> Iterator[Row]:
        return (row for position, row in enumerate(grid.rows()) if position in wanted)

    columns, traits = gene_columns(layout, list(islice(sample_rows(), 10)), not_genes)
    if traits:
        headings = examples(names[column] for column in traits)
        journal.notes.append(f"Took these columns for traits, not genes: {headings}.")
    values = _parse(grid, sample_rows, columns, reading, {})[np.argsort(np.argsort(positions))]
    labels = {"the gene names of the header": [names[column] for column in columns]}
    for row in grid.more_headers:
        labels[f"line {row.line} ({row.first})"] = [row.cells[column] for column in columns]
    return dict(sorted(labels.items(), key=lambda label: -len(set(label[1])))), values.T


def _likeliest_labels(layout: Layout) -> list[int]:
    """Choose the columns that may name the genes. MaxQuant has hundreds that are no samples."""
    names = layout.grid.header.cells
    first, *others = layout.label_columns
    others.sort(key=lambda column: not re.search("gene|symbol", names[column], re.IGNORECASE))
    return [first, *others][:_MOST_LABEL_COLUMNS]


def read_columns(
    grid: Grid, columns: list[int], label_columns: list[int], reading: Reading
) -> tuple[Labels, np.ndarray]:
    """Read some columns as text, and others as rows × numbers."""
    names = grid.header.cells
    labels: dict[int, list[str]] = {column: [] for column in label_columns}
    values = _parse(grid, grid.rows, columns, reading, labels)
    if not len(values):
        raise InputError(f"{grid.table.name}: no genes follow the header. Check that the file is whole.")
    return {f"column {column + 1} ({names[column] or 'unnamed'})": cells for column, cells in labels.items()}, values


def read_values(
    layout: Layout, positions: list[int], not_genes: set[str], reading: Reading, journal: Journal
) -> tuple[Labels, np.ndarray]:
    """Read the columns that may name the genes, and the values as genes × the selected samples."""
    if layout.sample_columns is None:
        return _read_transposed(layout, positions, not_genes, reading, journal)
    grid, names = layout.grid, layout.grid.header.cells
    if others := [names[column] for column in layout.label_columns[1:]]:
        journal.notes.append(f"Took these columns for annotation, not samples: {examples(others)}.")
    columns = [layout.sample_columns[position] for position in positions]
    return read_columns(grid, columns, _likeliest_labels(layout), reading)


def read_whole(grid: Grid) -> tuple[dict[int, list[str]], list[str], np.ndarray]:
    """Read the label columns, the sample names and all values of a GCT file or a series matrix."""
    layout = samples_in_columns(grid, set())
    labels: dict[int, list[str]] = {column: [] for column in layout.label_columns}
    return labels, layout.samples, _parse(grid, grid.rows, layout.sample_columns or [], Reading("point"), labels)
