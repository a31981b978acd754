"""From a user's files to a study."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from netgsa.cleaning.assemble import GeneSets, Measurements, assemble
from netgsa.cleaning.naming import Annotation
from netgsa.cleaning.request import Request
from netgsa.cleaning.selection import resolve, select_samples
from netgsa.errors import InputError, examples
from netgsa.io.annotation import parse_annotation
from netgsa.io.atomic import sha256
from netgsa.io.expression import read_values
from netgsa.io.gene_sets import gene_sets, parse_set_file
from netgsa.io.grids import Grid
from netgsa.io.layout import Layout, expression_grid, find_layout
from netgsa.io.limits import enforce
from netgsa.io.samples import Sheet, parse_samples, sheet_of
from netgsa.io.tables import Table, read_table
from netgsa.io.text import is_hdf5
from netgsa.runtime.journal import Journal
from netgsa.settings import Settings
from netgsa.study import Study


@dataclass(frozen=True)
class StudyFiles(Request):
    """A study's entry in the configuration; config/README.md explains each key."""

    expression: str
    gene_sets: list[str]
    samples: str | None = None
    annotation: str | None = None
    platform: str | None = None
    decimal: str = "auto"

    @property
    def paths(self) -> list[Path]:
        names = [self.expression, self.samples, *self.gene_sets, self.annotation]
        return [Path(name) for name in dict.fromkeys(names) if name]


def _platforms(grid: Grid, layout: Layout, positions: list[int]) -> set[str]:
    """Those of the selected samples, by the file's own word."""
    own = sheet_of(grid.characteristics).columns if grid.characteristics else {}
    by_sample = dict(zip(own.get("geo_accession", ()), own.get("platform_id", ())))
    platforms = {by_sample.get(layout.samples[position], "") for position in positions} - {""}
    if len(platforms) > 1:
        raise InputError(
            f"{grid.table.name}: the samples are on {examples(sorted(platforms))}. Choose one with "
            f"--subset platform_id={min(platforms)}."
        )
    return platforms


def _cells_of_table(layout: Layout, sheet: Sheet, files: StudyFiles, journal: Journal) -> Measurements:
    import pandas as pd

    from netgsa.cleaning.matrices import measure
    from netgsa.io.annotated import Annotated, Layer

    labels, values = read_values(layout, list(range(len(layout.samples))), set(sheet.columns), files.decimal, journal)
    layer = Layer("the table", values.T, pd.DataFrame(index=next(iter(labels.values()))))
    cells = Annotated(files.expression, pd.DataFrame(index=layout.samples), {"X": layer})
    return replace(measure(cells, sheet, files, journal), labels=labels)


def _parse_expression(table: Table, journal: Journal, files: StudyFiles, sheet: Sheet | None) -> Measurements:
    grid = expression_grid(table, sheet, journal)
    if sheet is None:
        if grid.characteristics is None:
            raise InputError(f"{table.name}: this format does not say which sample is in which group. Add --samples.")
        sheet = replace(sheet_of(grid.characteristics), decimal=files.decimal)
    layout = find_layout(grid, sheet)
    if files.pseudobulk:
        return _cells_of_table(layout, sheet, files, journal)
    enforce(len(layout.samples), "samples", table.name)
    selection = select_samples(table.name, layout.samples, sheet, files, journal)
    # One file can be both tables; then only the columns in use are known not to be genes.
    not_genes = set(selection.terms.headings if files.samples == files.expression else sheet.columns)
    labels, values = read_values(layout, selection.positions, not_genes, files.decimal, journal)
    direction = "columns" if layout.sample_columns is None else "rows"
    journal.notes.append(f"Expression: {len(values)} genes or probes in {direction}, {len(layout.samples)} samples.")
    if grid.is_array:
        labels = {
            f"the probe ids in {heading}" if at == 0 else heading: own
            for at, (heading, own) in enumerate(labels.items())
        }
    platforms = _platforms(grid, layout, selection.positions)
    if platforms:
        selection.traits["platform_id"] = [*platforms] * len(selection.names)
    tables = {name: columns for name, columns in grid.platforms.items() if len(columns) > 1}
    own = Annotation(files.expression, tables, platforms) if tables else None
    return Measurements(files.expression, selection, labels, values, files.transform, own)


def _read_expression(files: StudyFiles, sheet: Sheet | None, journal: Journal) -> Measurements:
    path = Path(files.expression)
    if is_hdf5(path):
        # pandas is slow to load, and `netgsa check` on a table does without it.
        from netgsa.cleaning.matrices import measure
        from netgsa.io.annotated import opened_h5ad

        with opened_h5ad(path) as data:
            return measure(data, sheet, files, journal)
    if files.layer:
        raise InputError(f"{path}: only an h5ad file has layers. Leave out --layer.")
    return read_table(path, partial(_parse_expression, files=files, sheet=sheet), journal)


def read_gene_sets(paths: list[str], journal: Journal) -> GeneSets:
    files = [read_table(Path(path), parse_set_file, journal) for path in paths]
    mentioned = set[str]().union(*(file.mentioned() for file in files))
    return GeneSets(examples(Path(path).name for path in paths), mentioned, partial(gene_sets, files, journal=journal))


def read_annotation(path: str | None, data: Measurements, platform: str | None, journal: Journal) -> Annotation | None:
    platforms = {platform.upper()} if platform else set(data.selection.traits.get("platform_id", ()))
    return Annotation(path, read_table(Path(path), parse_annotation, journal), platforms) if path else None


def list_groups(samples: str, column: str | None) -> None:
    """Raises the InputError that says what --groups could name."""
    resolve(
        Request(column=column), read_table(Path(samples), partial(parse_samples, column=column), Journal()), Journal()
    )


def read_study(files: StudyFiles, settings: Settings, journal: Journal | None = None) -> Study:
    """Pass a journal to see what was read before an InputError."""
    journal = Journal() if journal is None else journal
    sets, sheet = read_gene_sets(files.gene_sets, journal), None
    if files.samples and not (files.samples == files.expression and is_hdf5(Path(files.samples))):
        sheet = read_table(Path(files.samples), partial(parse_samples, column=files.column), journal)
        sheet.decimal = files.decimal
    data = _read_expression(files, sheet, journal)
    study = assemble(data, sets, read_annotation(files.annotation, data, files.platform, journal), settings, journal)
    study.checksums = [[path.name, sha256(path)] for path in files.paths]
    return study
