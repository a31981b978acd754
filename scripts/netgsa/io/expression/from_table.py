"""A text file or a worksheet as a source of expression data."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from netgsa.errors import InputError, examples
from netgsa.io.expression.orientation import Layout, expression_grid, find_layout
from netgsa.io.expression.source import ExpressionSource, Measurements
from netgsa.io.expression.values import Reading, gene_columns, read_values, without_missing_words
from netgsa.io.limits import LIMITS, enforce
from netgsa.io.samples.matching import best_pairing
from netgsa.io.samples.sheet import Sheet, sheet_of
from netgsa.io.text.headed_rows import Grid, Labels
from netgsa.io.text.rows import Table
from netgsa.io.text.spelling import alike
from netgsa.runtime.journal import Journal
from netgsa.runtime.wording import option

if TYPE_CHECKING:
    from netgsa.io.expression.layers import LayeredMatrix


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

        from netgsa.io.expression.layers import Layer, LayeredMatrix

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
