"""From a user's files to a study."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from netgsa.cleaning import gene_names
from netgsa.cleaning.assemble import assemble, check_group_sizes
from netgsa.cleaning.covariates import design_matrix, warn_of_pairs
from netgsa.cleaning.values import Measurements
from netgsa.errors import InputError
from netgsa.io.annotation import parse_annotation
from netgsa.io.atomic import sha256
from netgsa.io.expression import read_values
from netgsa.io.gene_sets import gene_sets, parse_set_file
from netgsa.io.layout import expression_grid, find_layout
from netgsa.io.limits import enforce
from netgsa.io.matching import Selection, select_samples
from netgsa.io.samples import CLS_COLUMN, Sheet, parse_samples, sheet_of
from netgsa.io.tables import Table, read_table
from netgsa.journal import Journal
from netgsa.settings import Settings
from netgsa.study import Study


@dataclass(frozen=True)
class StudyFiles:
    """A study's entry in the configuration; config/README.md explains each key."""

    expression: str
    gene_sets: list[str]
    groups: list[str]
    samples: str | None = None
    column: str | None = None
    covariates: list[str] = field(default_factory=list)
    annotation: str | None = None
    transform: str = "auto"
    decimal: str = "auto"

    @property
    def paths(self) -> list[Path]:
        names = [self.expression, self.samples, *self.gene_sets, self.annotation]
        return [Path(name) for name in dict.fromkeys(names) if name]


@dataclass
class _Expression:
    sheet: Sheet
    headings: list[str]  # of the groups, then of the covariates
    selection: Selection
    labels: dict[str, list[str]]
    values: np.ndarray
    platform: list[list[str]]


def _parse_expression(table: Table, journal: Journal, files: StudyFiles, sheet: Sheet | None) -> _Expression:
    grid = expression_grid(table, sheet)
    if sheet is None:
        if grid.characteristics is None:
            raise InputError(f"{table.name}: this format does not say which sample is in which group. Add --samples.")
        sheet = sheet_of(grid.characteristics)
    headings = [CLS_COLUMN if sheet.by_position else sheet.heading(files.column, "--column")]
    headings += sorted({sheet.heading(name, "--covariates") for name in files.covariates})
    layout = find_layout(grid, sheet)
    enforce(len(layout.samples), "samples", table.name)
    selection = select_samples(table.name, layout.samples, sheet, headings, list(files.groups), journal)
    if selection.n_x in (0, len(selection.names)):
        check_group_sizes(
            selection.groups,
            np.split(np.ones((len(selection.names), 1)), [selection.n_x]),
            table.name,
            journal,
        )
    # One file can be both tables; then only the columns in use are known not to be genes.
    not_genes = set(headings if files.samples == files.expression else sheet.columns)
    labels, values = read_values(layout, selection, not_genes, files.decimal, journal)
    direction = "columns" if layout.sample_columns is None else "rows"
    journal.notes.append(f"Expression: {len(values)} genes or probes in {direction}, {len(layout.samples)} samples.")
    return _Expression(sheet, headings, selection, labels, values, grid.platform)


def _name_genes(
    expression: _Expression, files: StudyFiles, wanted: set[str], journal: Journal
) -> tuple[list[str], list[str]]:
    """Each row's id in the file, and its gene."""
    labels, annotation = expression.labels, expression.platform
    if files.annotation:
        annotation = read_table(Path(files.annotation), parse_annotation, journal)
    elif wanted.intersection(map(gene_names.key, next(iter(labels.values())))):
        annotation = []
    if len(annotation) > 1:
        source = files.annotation or files.expression
        heading, named = gene_names.annotate(labels, annotation, source, wanted)
        ids, through = labels[heading], Path(source).name
    else:
        heading = gene_names.choose_labels(labels, wanted)
        ids, named = next(iter(labels.values())), labels[heading]
        through = "" if named is ids else heading
    genes = gene_names.single_genes(ids, named, journal)
    if through:
        mapped = list(filter(None, genes))
        journal.notes.append(
            f"Mapped {len(mapped)} of {len(ids)} probes or ids to {len(set(mapped))} genes through {through}."
        )
    return ids, genes


def read_study(files: StudyFiles, settings: Settings, journal: Journal | None = None) -> Study:
    """Pass a journal to see what was read before an InputError."""
    journal = Journal() if journal is None else journal
    set_files = [read_table(Path(path), parse_set_file, journal) for path in files.gene_sets]
    sheet = None
    if files.samples:
        sheet = read_table(Path(files.samples), partial(parse_samples, column=files.column), journal)
    expression = read_table(Path(files.expression), partial(_parse_expression, files=files, sheet=sheet), journal)
    sheet, selection = expression.sheet, expression.selection

    mentioned = {cell for file in set_files for row in file.rows for cell in row.cells}
    ids, genes = _name_genes(expression, files, set(map(gene_names.key, mentioned)) - {"", "NA"}, journal)
    measured = set(map(gene_names.key, genes)) - {""}
    sets = gene_sets(set_files, lambda name: gene_names.key(name) in measured, journal)

    traits = {heading: [cells[row] for row in selection.rows] for heading, cells in sheet.columns.items()}
    covariates = {heading: traits.pop(heading) for heading in expression.headings[1:]}
    design = design_matrix(covariates, selection.names, selection.n_x, sheet.table.name, journal)
    warn_of_pairs(traits, selection.n_x, journal)
    data = Measurements(files.expression, ids, genes, selection.names, selection.n_x, expression.values)
    study = assemble(data, selection.groups, sets, list(covariates), design, files.transform, settings, journal)
    study.checksums = [[path.name, sha256(path)] for path in files.paths]
    return study
