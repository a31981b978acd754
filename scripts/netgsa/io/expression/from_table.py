"""A text file or a worksheet as a source of expression data, with its numbers read row by row."""

import re
from array import array
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from netgsa.errors import InputError, examples
from netgsa.io.expression.orientation import Layout, expression_grid, find_layout, samples_in_columns
from netgsa.io.expression.source import ExpressionSource, Measurements
from netgsa.io.sample_names import best_pairing
from netgsa.io.sample_table import Sheet, sheet_of
from netgsa.io.text.decoding import LIMITS, enforce
from netgsa.io.text.headed_rows import Grid, Labels
from netgsa.io.text.numbers import POINT, Notation, detect_notation, is_missing, is_number, with_thousands
from netgsa.io.text.rows import Row, Table
from netgsa.io.text.spelling import alike
from netgsa.runtime.wording import Journal, option

if TYPE_CHECKING:
    from netgsa.io.expression.anndata_input import LayeredMatrix

_MOST_LABEL_COLUMNS = 30


class Reading(NamedTuple):
    """What the user said of a table's cells."""

    decimal: str = "auto"
    missing_words: frozenset[str] = frozenset()
    measure: str | None = None
    most_samples: int | None = None  # that the comparison can take from the sample table; None for all
    is_part: bool = False  # of several tables that will be joined


def _parse(
    grid: Grid, rows: Callable[[], Iterator[Row]], columns: list[int], decimal: str, labels: dict[int, list[str]]
) -> np.ndarray:
    """Read the numbers in `columns`. The cells of the columns in `labels` are appended there."""

    def picked(row: Row) -> Row:
        return Row(row.line, [row.cells[column] for column in columns])

    notation = None
    values = array("d")
    for count, whole_row in enumerate(rows(), 1):
        enforce(count, "genes", grid.table.name)
        for column, cells in labels.items():
            cells.append(whole_row.cells[column])
        row = picked(whole_row)
        # Whole numbers read the same in every notation, so a table of counts needs no look ahead.
        if not notation and not "".join(row.cells).isdigit():
            notation = detect_notation(grid.table, map(picked, rows()), decimal)
        numbers = (notation or POINT).numbers(row.cells)
        if numbers is None:
            notation = with_thousands(notation or POINT, map(picked, rows()))
            numbers = notation.numbers(row.cells)
        if numbers is None:
            raise _no_number(grid, row, columns, notation or POINT)
        values.frombytes(numbers.tobytes())
        enforce(len(values), "values", grid.table.name)
    table = np.frombuffer(values).reshape(-1, len(columns))
    if grid.missing_code is not None:
        table[table == grid.missing_code] = np.nan
    return table


def _no_number(grid: Grid, row: Row, columns: list[int], notation: Notation) -> InputError:
    cell, column = next(both for both in zip(row.cells, columns) if notation.number(both[0]) is None)
    problem = f"does not have the decimal mark {notation.mark!r}" if is_number(cell) else "is not a number"
    return grid.table.error(
        row.line,
        f"{cell[:60]!r} in the column {grid.header.cells[column]!r} {problem}. Correct it; or, if it stands for a "
        f"missing value, write NA or add {option('missing', [cell[:60]])}.",
    )


def without_missing_words(table: Table, reading: Reading) -> Table:
    """Write NA for the words that the user named, before anything is told from the cells."""

    def rows() -> Iterator[Row]:
        for row in table.rows():
            yield Row(row.line, ["NA" if cell in reading.missing_words else cell for cell in row.cells])

    return replace(table, rows=rows) if reading.missing_words else table


def gene_columns(layout: Layout, rows: Iterable[Row], not_genes: set[str]) -> tuple[list[int], list[int]]:
    """Sort the columns of a table with samples in its rows into those of genes and those of traits."""
    names = layout.grid.header.cells
    columns = [column for column, name in enumerate(names) if name and column not in layout.label_columns]
    without_number, with_word = {column for column in columns if names[column] not in not_genes}, set[int]()
    for row in rows:
        without_number = {column for column in without_number if not is_number(row.cells[column])}
        with_word |= {column for column in without_number if not is_missing(row.cells[column])}
        if not without_number:
            break
    traits = (without_number & with_word) | {column for column in columns if names[column] in not_genes}
    if len(traits) == len(columns):
        raise layout.grid.table.error(
            layout.grid.header.line, "no column holds numbers. Check that this is the expression file."
        )
    return [column for column in columns if column not in traits], sorted(traits)


def _read_transposed(
    layout: Layout, positions: list[int], not_genes: set[str], reading: Reading, journal: Journal
) -> tuple[Labels, np.ndarray]:
    grid, wanted = layout.grid, set(positions)
    names = grid.header.cells
    enforce(len(names), "genes", grid.table.name)

    def sample_rows() -> Iterator[Row]:
        return (row for position, row in enumerate(grid.rows()) if position in wanted)

    columns, traits = gene_columns(layout, sample_rows(), not_genes)
    if traits:
        headings = examples(names[column] for column in traits)
        journal.notes.append(f"Took these columns for traits, not genes: {headings}.")
    values = _parse(grid, sample_rows, columns, reading.decimal, {})[np.argsort(np.argsort(positions))]
    labels = {"the gene names of the header": [names[column] for column in columns]}
    for row in grid.more_headers:
        labels[f"line {row.line} ({row.first})"] = [row.cells[column] for column in columns]
    return dict(sorted(labels.items(), key=lambda label: -len(set(label[1])))), values.T


def _likeliest_labels(layout: Layout) -> list[int]:
    """Choose the columns that may name the genes. MaxQuant has hundreds that are no samples."""
    names = layout.grid.header.cells
    first, *others = layout.label_columns
    others.sort(
        key=lambda column: not re.search("gene|symbol|reverse|contaminant|decoy|by site", names[column], re.IGNORECASE)
    )
    return [first, *others][:_MOST_LABEL_COLUMNS]


def read_columns(
    grid: Grid, columns: list[int], label_columns: list[int], reading: Reading
) -> tuple[Labels, np.ndarray]:
    """Read some columns as text, and others as rows × numbers."""
    names = grid.header.cells
    labels: dict[int, list[str]] = {column: [] for column in label_columns}
    values = _parse(grid, grid.rows, columns, reading.decimal, labels)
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
    return labels, layout.samples, _parse(grid, grid.rows, layout.sample_columns or [], "point", labels)


@dataclass
class _TableReader:
    layout: Layout
    not_genes: set[str]  # headings of traits, where the samples are the rows
    reading: Reading
    journal: Journal

    def _platforms(self, positions: list[int]) -> set[str]:
        grid = self.layout.grid
        traits = sheet_of(grid.characteristics).columns if grid.characteristics else {}
        by_sample = dict(zip(traits.get("geo_accession", ()), traits.get("platform_id", ())))
        platforms = {by_sample.get(self.layout.samples[position], "") for position in positions} - {""}
        if len(platforms) > 1:
            raise InputError(
                f"{grid.table.name}: the samples are on {examples(sorted(platforms))}. Choose one with "
                f"{option('subset', {'platform_id': min(platforms)})}."
            )
        return platforms

    def read(self, positions: list[int]) -> Measurements:
        """Read the values of these samples."""
        grid, n_samples = self.layout.grid, len(self.layout.samples)
        enforce(n_samples, "samples", grid.table.name)
        labels, values = read_values(self.layout, positions, self.not_genes, self.reading, self.journal)
        direction = "columns" if self.layout.sample_columns is None else "rows"
        if not self.reading.is_part:
            self.journal.notes.append(f"Expression: {len(values)} genes or probes in {direction}, {n_samples} samples.")
        if grid.is_array:
            first = next(iter(labels))
            labels = {f"the probe ids in {first}": labels.pop(first), **labels}
        tables = {name: columns for name, columns in grid.platforms.items() if len(columns) > 1}
        return replace(
            Measurements.in_memory(labels, values), platform_tables=tables, platforms=self._platforms(positions)
        )

    def as_cells(self) -> "tuple[LayeredMatrix, Labels]":
        """Read all samples, as the matrix of cells that they are."""
        # pandas is slow to load, and `netgsa check` on a table of samples does without it.
        import pandas as pd

        from netgsa.io.expression.anndata_input import Layer, LayeredMatrix

        cells = self.layout.samples
        labels, values = read_values(self.layout, list(range(len(cells))), self.not_genes, self.reading, self.journal)
        layer = Layer("the table", values.T, pd.DataFrame(index=next(iter(labels.values()))))
        return LayeredMatrix(self.layout.grid.table.name, pd.DataFrame(index=cells), {"X": layer}), labels


def _refuse_too_many_values(grid: Grid, sheet: Sheet, most_samples: int | None) -> None:
    """Count the values from the file's lines and its header, where parsing them would take minutes."""
    n_rows = grid.table.n_lines - grid.header.line
    across = len(sheet.lines) if sheet.by_position else len(best_pairing(grid.header.cells, sheet)[1])
    n_genes, n_samples = (n_rows, across) if across > 2 else (len(grid.header.cells) - 1, min(n_rows, len(sheet.lines)))
    enforce(n_genes * min(n_samples, most_samples or n_samples), "values", grid.table.name)


def table_source(
    table: Table, journal: Journal, sheet: Sheet | None, reading: Reading, traits_in_use: list[str] | None
) -> ExpressionSource:
    """Find the samples of a table. Without a sample table, take the file's own.

    One file can be both tables. Then only `traits_in_use` are known not to be genes.
    """
    grid = expression_grid(
        without_missing_words(table, reading), sheet, reading.measure, reading.most_samples is None, journal
    )
    if sheet is None:
        if grid.characteristics is None:
            raise InputError(
                f"{table.name}: this format does not say which sample is in which group. Add {option('samples')}."
            )
        sheet = replace(sheet_of(grid.characteristics), decimal=reading.decimal)
    if table.n_lines * len(grid.header.cells) > LIMITS["values"]:
        _refuse_too_many_values(grid, sheet, reading.most_samples)
    not_genes = set(sheet.columns)
    if traits_in_use is not None:
        not_genes = {heading for heading in not_genes if alike(heading, traits_in_use)}
    reader = _TableReader(find_layout(grid, sheet), not_genes, reading, journal)
    if not table.delimiter and reader.layout.sample_columns is None:
        # A workbook's sample table has the samples in its rows too, and is told apart by having no genes.
        gene_columns(reader.layout, grid.head, not_genes)
    return ExpressionSource(table.name, reader.layout.samples, sheet, reader.read, reader.as_cells, grid.holds_counts)
