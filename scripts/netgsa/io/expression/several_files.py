"""Expression data in several files: one for each sample, or several tables with different samples."""

from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netgsa.errors import InputError, examples
from netgsa.io.expression.folders import folders_beside, own_folders, sample_name
from netgsa.io.expression.from_table import Reading, read_columns, table_source, without_missing_words
from netgsa.io.expression.measures import are_counts, choose_measure
from netgsa.io.expression.source import ExpressionSource, Measurements
from netgsa.io.sample_names import best_pairing
from netgsa.io.sample_table import Sheet
from netgsa.io.text.decoding import enforce, unpacked
from netgsa.io.text.headed_rows import Grid, Labels, grid_under
from netgsa.io.text.numbers import POINT, is_number, is_numeric
from netgsa.io.text.rows import Row, Table, open_tables, read_table
from netgsa.runtime.wording import Journal, counted, option

_STRANDS = ["unstranded", "stranded_first", "stranded_second"]  # STAR's three counts, as the GDC heads them
_ONE_STRAND = 0.8  # of the reads of both strands, above which a library is stranded
_LARGEST_AT_ONCE = 2**26  # bytes
_ID_HEADINGS = {"gene_id", "geneid", "transcript_id", "target_id"}
_NO_MEASURES = {"length", "effectivelength", "effective_length", "eff_length", "start", "end"}


class _Part(NamedTuple):
    path: Path
    labels: Labels
    values: np.ndarray  # rows × the file's samples


def _joined(parts: list[_Part], source: str, journal: Journal) -> Measurements:
    """Put the parts side by side, with their rows matched by id. The nth row of an id goes with the nth."""
    is_laid_out_alike = len({len(part.labels) for part in parts}) == 1
    labels: Labels = {heading: [] for heading in list(parts[0].labels)[: None if is_laid_out_alike else 1]}
    row_of: dict[tuple[str, int], int] = {}
    places: list[list[int]] = []
    for previous, part in zip([None, *parts], parts):
        if previous and previous.labels is part.labels:
            places.append(places[-1])
            continue
        seen = Counter[str]()
        rows: list[int] = []
        places.append(rows)
        for cells in zip(*part.labels.values()):
            seen[cells[0]] += 1
            if (cells[0], seen[cells[0]]) not in row_of:
                row_of[cells[0], seen[cells[0]]] = len(row_of)
                for column, cell in zip(labels.values(), cells):
                    column.append(cell)
            rows.append(row_of[cells[0], seen[cells[0]]])
    widths = np.cumsum([0, *(part.values.shape[1] for part in parts)])
    enforce(len(row_of) * widths[-1], "values", source)
    values = np.full((len(row_of), widths[-1]), np.nan, order="F")
    for part, rows, start, stop in zip(parts, places, widths, widths[1:]):
        values[slice(len(rows)) if rows is places[0] else rows, start:stop] = part.values
    shortest = min(parts, key=lambda part: len(part.values))
    if len(shortest.values) < len(row_of):
        journal.warnings.append(
            f"The files do not all have the same genes: {shortest.path} has {len(shortest.values):,} of "
            f"{len(row_of):,}. What a file lacks counts as missing. Check that they are whole, and made alike."
        )
    journal.notes.append(
        f"Expression: {len(row_of)} genes or probes, {widths[-1]} samples, joined from {len(parts)} files."
    )
    return Measurements.in_memory(labels, values)


def _sample_grid(table: Table) -> Grid:
    """Find one sample's rows. HTSeq and STAR write no header."""
    first = next((row for row in table.head if not row.is_comment), table.head[0])
    if POINT.number(first.cells[first.extent - 1].replace(",", ".")) is None:
        return grid_under(table, first, pad=True)
    names = ["id", *_STRANDS] if first.extent == 4 and all(map(is_number, first.cells[1:4])) else None
    names = names or ["id", *(f"column {number}" for number in range(2, first.extent)), "count"]
    return grid_under(table, Row(first.line - 1, names))


class _Sample(NamedTuple):
    """One sample's file, and where its parts stand."""

    labels: Labels
    measures: dict[str, np.ndarray]
    header: list[str]
    label_columns: list[int]
    measure_columns: list[int]


def _read_like(path: Path, model: _Sample) -> _Sample | None:
    """Read a file with the genes and the columns of the one before, without going row by row. None if it is another."""
    with unpacked(path) as file:
        text = file.read(_LARGEST_AT_ONCE).decode(errors="replace").replace("\r\n", "\n")
    width, n_rows = len(model.header), len(next(iter(model.labels.values())))
    *lines_above, body = text.split("\n", max(0, text.count("\n") - n_rows))
    above = [line.split("\t") for line in lines_above if not line.startswith("#")]
    cells = body.replace("\n", "\t").split("\t")[:-1]
    # featureCounts heads its one measure with the sample's own name, and HTSeq writes no header.
    compared = width - (len(model.measures) == 1)
    has_same_header = [row[:compared] for row in above] == [model.header[:compared]] and not is_number(above[0][-1])
    is_headed_alike = has_same_header if above else model.header[0] == "id"
    if not (is_headed_alike and text.endswith("\n") and len(cells) == width * n_rows):
        return None
    if [cells[column::width] for column in model.label_columns] != list(model.labels.values()):
        return None
    numbers = [POINT.numbers(cells[column::width]) for column in model.measure_columns]
    measures = {name: values for name, values in zip(model.measures, numbers) if values is not None}
    return model._replace(measures=measures) if len(measures) == len(numbers) else None


def _read_sample(path: Path, reading: Reading, before: _Sample | None) -> _Sample:
    """Read one sample's labels, and each of its measures by name."""
    if before and reading.decimal != "comma" and not reading.missing_words and (alike := _read_like(path, before)):
        return alike
    grid = _sample_grid(without_missing_words(open_tables(path, Journal())[0], reading))
    names = grid.header.cells
    is_numbers = [any(cells) and is_numeric(cells) for cells in map(grid.head_column, range(len(names)))]
    id_column = next((column for column, name in enumerate(names) if name.lower() in _ID_HEADINGS), 0)
    others = [column for column in range(len(names)) if column != id_column]
    measures = [column for column in others if is_numbers[column] and names[column].lower() not in _NO_MEASURES]
    if not measures:
        raise InputError(f"{path}: no column of numbers follows the genes' ids. Keep only the samples' files together.")
    texts = [id_column, *(column for column in others if not is_numbers[column])]
    labels, values = read_columns(grid, measures, texts, reading)
    # featureCounts heads its one measure with the sample's own file name.
    headings = [names[column] for column in measures] if len(measures) > 1 else ["count"]
    return _Sample(labels, dict(zip(headings, values.T)), names, texts, measures)


def _strand(labels: Labels, measures: dict[str, np.ndarray]) -> str:
    """Tell a library's kind from where STAR counted its reads."""
    ids = next(iter(labels.values()))
    totals = [row for row in (*range(len(ids))[:4], *range(len(ids))[4:][-4:]) if ids[row].startswith("N_")]
    forward, reverse = (np.nansum(np.delete(measures[name], totals)) for name in _STRANDS[1:])
    if max(forward, reverse) <= _ONE_STRAND * (forward + reverse):
        return _STRANDS[0]
    return _STRANDS[1] if forward > reverse else _STRANDS[2]


def _sample_names(paths: list[Path], sheet: Sheet) -> list[str]:
    """Name the samples after their files or after one level of their folders, whichever the sample table knows."""
    by_file = [sample_name(path) for path in paths]
    by_folder = [[folder.name for folder in level] for level in own_folders(paths)]
    by_both = [f"{path.absolute().parent.name}/{name}" for path, name in zip(paths, by_file)]
    distinct = [names for names in (by_file, *by_folder, by_both) if len(set(names)) == len(paths)]
    return max(distinct, key=lambda names: len(best_pairing(names, sheet).twins), default=by_both)


def _folders_without_a_file(paths: list[Path], sheet: Sheet) -> list[str]:
    """Name the folders that the sample table lists, and that lack what the other samples' folders hold."""
    levels = own_folders(paths)
    if not levels:
        return []
    others = [folder.name for folder in folders_beside(levels[-1])]
    paired = best_pairing([*(folder.name for folder in levels[-1]), *others], sheet).twins if others else {}
    listed = {cell for cells in sheet.columns.values() for cell in cells}
    return [name for name in others if name in listed or name in paired]


def _one_file_each(name: str, paths: list[Path], sheet: Sheet, reading: Reading, journal: Journal) -> ExpressionSource:
    samples = _sample_names(paths, sheet)
    lacking = _folders_without_a_file(paths, sheet)
    fault = f"there is no file like {paths[0].name} in {counted(len(lacking), 'folder')}: {examples(lacking, 10)}"
    if lacking:
        journal.warnings.append(f"In {name}, {fault}.")

    def read(positions: list[int]) -> Measurements:
        parts: list[_Part] = []
        taken: dict[str, Path] = {}
        if max(positions) >= len(paths):
            raise InputError(f"{name}: {fault}. Add their files, or leave them out with {option('exclude')}.")
        sample = None
        for position in positions:
            sample = _read_sample(paths[position], reading, sample)
            labels, measures = sample.labels, sample.measures
            asked = reading.measure or (_strand(labels, measures) if measures.keys() >= set(_STRANDS) else None)
            asked = asked or (next(iter(measures)) if len(measures) == 1 else None)
            measure = choose_measure(list(measures), asked, str(paths[position]), Journal() if parts else journal)
            taken.setdefault(measure.lower().replace(" ", "_"), paths[position])
            same_labels = parts[-1].labels if parts and parts[-1].labels == labels else labels  # to spare memory
            parts.append(_Part(paths[position], same_labels, measures[measure][:, None].copy()))
        if len(taken) > 1:
            kinds = "; ".join(f"{measure!r} in {path}" for measure, path in taken.items())
            raise InputError(
                f"The files are of different kinds: {kinds}. Libraries that were made or counted differently are a "
                f"batch. If one measure suits all, name it with {option('measure')}."
            )
        source.holds_counts = are_counts(next(iter(taken)))
        return _joined(parts, name, journal)

    source = ExpressionSource(name, samples + lacking, sheet, read)
    return source


def _several_tables(name: str, paths: list[Path], sheet: Sheet, reading: Reading, journal: Journal) -> ExpressionSource:
    heard = Journal()
    parse = partial(table_source, sheet=sheet, reading=reading._replace(is_part=True), traits_in_use=None)
    sources = [read_table(path, parse, heard) for path in paths]
    homes = [(number, position) for number, source in enumerate(sources) for position in range(len(source.samples))]

    def read(positions: list[int]) -> Measurements:
        parts = []
        platform_tables: dict[str, list[list[str]]] = {}
        for number, (path, source) in enumerate(zip(paths, sources)):
            if wanted := [homes[position][1] for position in sorted(positions) if homes[position][0] == number]:
                measured = source.read(wanted)
                parts.append(_Part(path, measured.labels, measured.all_values()))
                platform_tables |= measured.platform_tables
        journal.notes += dict.fromkeys(heard.notes)
        joined = _joined(parts, name, journal)
        values = joined.all_values()[:, np.argsort(np.argsort(positions))]
        return replace(Measurements.in_memory(joined.labels, values), platform_tables=platform_tables)

    samples = [sample for source in sources for sample in source.samples]
    return ExpressionSource(name, samples, sheet, read, holds_counts=all(source.holds_counts for source in sources))


def several_files_source(
    name: str, paths: list[Path], sheet: Sheet | None, reading: Reading, journal: Journal
) -> ExpressionSource:
    """Join the files. They are of one sample each, unless their contents name the samples."""
    if sheet is None or sheet.by_position:
        raise InputError(
            f"{name}: to join several files, netgsa needs a table of sample names. Add {option('samples')}."
        )
    enforce(len(paths), "samples", name)
    named_by_file = len(best_pairing([sample_name(path) for path in paths], sheet)[1])
    if named_by_file <= 2:
        head = open_tables(paths[0], Journal())[0].head
        across_and_down = [*(row.cells for row in head[:3]), [row.first for row in head]]
        if any(len(best_pairing(cells, sheet)[1]) > 1 for cells in across_and_down):
            return _several_tables(name, paths, sheet, reading, journal)
    return _one_file_each(name, paths, sheet, reading, journal)
