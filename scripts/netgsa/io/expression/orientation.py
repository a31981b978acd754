"""Where an expression table has its header, its samples and its genes."""

from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from netgsa.errors import examples
from netgsa.io.expression.gct import gct_grid, is_gct
from netgsa.io.expression.measures import widened, with_one_measure
from netgsa.io.geo import geo_grid, is_series_matrix, is_soft
from netgsa.io.sample_names import best_pairing, id_headings, mismatch_remedy
from netgsa.io.sample_table import Sheet
from netgsa.io.text.decoding import LIMITS, enforce
from netgsa.io.text.headed_rows import Grid, first_full_row, grid_under
from netgsa.io.text.numbers import is_missing, is_number, is_numeric
from netgsa.io.text.rows import Table
from netgsa.io.text.spelling import bare_spelling
from netgsa.runtime.wording import Journal

# Columns that describe a gene, although they may hold numbers.
_ANNOTATIONS = {"chr", "chromosome", "start", "end", "strand", "length", "width", "description", "name", "id"}
_ANNOTATIONS |= {"geneid", "entrez", "entrezid", "entrezgeneid", "genelength", "genename", "symbol"}
_ANNOTATIONS |= {"score", "qvalue", "peptides", "uniquepeptides", "molweightkda", "sequencecoverage", "mz", "rt"}
_ANNOTATIONS |= {"nsequences", "nproteotypicsequences", "decoy", "isdecoy", "contaminant", "iscontaminant"}
_NEARLY_ALL = 0.9
_LABEL_COLUMNS = 10  # how far to look for the sample names of a transposed table


@dataclass
class Layout:
    """The samples of an expression table, and which columns hold what."""

    grid: Grid
    samples: list[str]
    sample_columns: list[int] | None  # None where the samples are the rows
    label_columns: list[int]


def _without_second_header(grid: Grid, journal: Journal) -> Grid:
    """Skip the row in which Firehose and others give each column's unit, in words, under its name."""
    second, later = grid.head[0], grid.head[1:]
    numeric = [
        column for column in range(1, len(second.cells)) if any(is_number(row.cells[column]) for row in later[:5])
    ]
    words = sum(not is_missing(second.cells[column]) for column in numeric)
    if len(numeric) < 3 or words < len(numeric) / 2 or any(is_number(second.cells[column]) for column in numeric):
        return grid
    journal.notes.append(f"Took line {second.line}, with {second.cells[numeric[-1]][:40]!r}, for a second header row.")
    shorter = replace(grid, rows=lambda: islice(grid.rows(), 1, None), more_headers=(*grid.more_headers, second))
    return _without_second_header(shorter, journal)


def _refuse_too_large(grid: Grid, sheet: Sheet, are_cells: bool) -> None:
    """Count the samples and genes of a plain table, before the slower ways of matching and parsing are tried."""
    table, names = grid.table, set(grid.header.cells)
    if max(len(names), table.n_lines) <= LIMITS["samples"]:
        return
    listings = [set(sheet.columns[heading]) for heading in id_headings(sheet)]
    across = max(len(names & listed) for listed in listings)
    if not are_cells:
        enforce(across, "samples", table.name)
    if across > _LABEL_COLUMNS and table.n_lines > LIMITS["genes"]:
        enforce(table.count_lines() - grid.header.line, "genes", table.name)
    elif across <= _LABEL_COLUMNS and len(sheet.lines) > LIMITS["samples"] and not are_cells:
        down = {row.cells[0] for row in islice(table.rows(), 2 * LIMITS["samples"])}
        enforce(max(len(down & listed) for listed in listings), "samples", table.name)


def expression_grid(table: Table, sheet: Sheet | None, measure: str | None, are_cells: bool, journal: Journal) -> Grid:
    """Find the header and the rows of an expression table of any format."""
    if is_gct(table):
        return gct_grid(table)
    if is_soft(table) or is_series_matrix(table):
        return geo_grid(table)
    header = first_full_row(table)
    if sheet and not sheet.by_position:
        known = {name for heading in id_headings(sheet) for name in sheet.columns[heading] if not is_number(name)}
        naming = max(table.head, key=lambda row: (len(known.intersection(row.cells) - {""}), not row.is_comment))
        if len(known.intersection(naming.cells) - {""}) > max(_LABEL_COLUMNS, len(known.intersection(header.cells))):
            header = naming
    grid = grid_under(table, header)
    if not grid.head or len(grid.header.cells) < 3:
        raise table.error(
            header.line,
            f"{header.first[:60]!r} is not the header of a table with several columns and rows. "
            "The file needs a row of names, then rows of numbers, with tabs, commas or semicolons between them.",
        )
    grid = _without_second_header(grid, journal)
    if not sheet:
        return grid
    _refuse_too_large(grid, sheet, are_cells)
    wide = widened(grid, sheet, measure, journal)
    return with_one_measure(grid, sheet, measure, journal) if wide is grid else wide


def samples_in_columns(grid: Grid, matched: set[str]) -> Layout:
    """Sort the columns into samples and labels. Those in `matched` are known to be samples."""
    names = grid.header.cells
    samples, labels = list[int](), list[int]()
    for column, name in enumerate(names):
        cells = grid.head_column(column)
        if not name and not any(cells):
            continue
        if grid.n_labels is not None:
            is_sample = grid.n_labels <= column < len(names) - grid.trailing_labels
        elif not labels or name in matched:  # the first column names the genes, unless it is a sample
            is_sample = name in matched
        else:
            word = bare_spelling(name)
            described = word in _ANNOTATIONS or "entrez" in word
            is_sample = not described and is_numeric(cells) and not all(map(is_missing, cells))
        (samples if is_sample else labels).append(column)
    if not labels:
        raise grid.table.error(grid.header.line, "no column names the genes. Put their names in the first column.")
    return Layout(grid, [names[column] or f"column {column + 1}" for column in samples], samples, labels)


def _layout_by_position(grid: Grid, n_samples: int) -> Layout:
    """Take the samples to run whichever way there are as many of them as a CLS file has labels."""
    layout = samples_in_columns(grid, set())
    if len(layout.samples) == n_samples or sum(1 for _ in grid.rows()) != n_samples:
        return layout
    return Layout(grid, [row.cells[layout.label_columns[0]] for row in grid.rows()], None, layout.label_columns[:1])


def _matches_down(cells: list[str], sheet: Sheet) -> int:
    """Count the sample names in a column. They are distinct, which sets numbered samples apart from counts."""
    return len(best_pairing(cells, sheet)[1]) if len(set(cells)) > _NEARLY_ALL * len(cells) else 0


def _samples_in_rows(grid: Grid, sheet: Sheet, samples: list[str], column: int) -> Layout:
    if len(samples) > 2 * len(sheet.lines):  # the rows may not all have been read
        enforce(len(samples), "samples", grid.table.name)
    following = grid.header.cells[column + 1 :]
    if following and following[0].lower() in {"sample", "id", *map(str.lower, sheet.columns)}:
        _refuse_lost_name(grid, column + 1)
    return Layout(grid, samples, None, [column])


def find_layout(grid: Grid, sheet: Sheet) -> Layout:
    """Tell whether the genes are in rows or in columns, by the way in which the sample names match."""
    if sheet.by_position:
        return _layout_by_position(grid, len(sheet.lines))
    names = grid.header.cells
    across = best_pairing(names, sheet)[1]
    header_convinces = len(across) > min(len(names), len(sheet.lines)) / 2
    rows = grid.head if header_convinces else islice(grid.rows(), max(LIMITS["samples"], 2 * len(sheet.lines)) + 1)
    places = [0] if header_convinces else sorted({*range(min(_LABEL_COLUMNS, len(names))), grid.header.extent - 1})
    columns = [list(cells) for cells in zip(*([row.cells[place] for place in places] for row in rows))]
    down = [_matches_down(cells, sheet) for cells in columns]
    best = int(np.argmax(down))
    if not across and not down[best]:
        raise grid.table.error(
            grid.header.line,
            f"no sample name matches {sheet.table.name}. This file has {examples(names[1:])} across and "
            f"{examples(columns[0])} down; that one has {examples(sheet.columns[id_headings(sheet)[0]])}. "
            + mismatch_remedy([*names, *columns[0]], sheet),
        )
    if header_convinces and down[0] > _NEARLY_ALL * len(columns[0]):
        raise grid.table.error(
            grid.header.line,
            f"the sample names match both the header and the first column ({examples(columns[0])}), so it is "
            "unclear which are the genes. Give the samples names that no gene has, such as S1.",
        )
    if not header_convinces and down[best] > len(across):
        return _samples_in_rows(grid, sheet, columns[best], places[best])
    layout = samples_in_columns(grid, set(across))
    if len(across) < len(sheet.lines):
        _refuse_lost_name(grid, min(column for column, name in enumerate(names) if name in across) - 1)
    return layout


def _refuse_lost_name(grid: Grid, column: int) -> None:
    """A header one name short is R's style, unless a name is lost: then a heading has slid over numbers."""
    name = grid.header.cells[column]
    if grid.shifted and name and is_numeric(grid.head_column(column)):
        raise grid.table.error(
            grid.header.line,
            f"the header is one name short, and {name!r} would stand over numbers, so a name may be lost and the "
            "others shifted. Give every column a name.",
        )
