"""Opening a user's files, and handing them to the cleaning."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from netgsa.cleaning.comparison import resolve_comparison
from netgsa.cleaning.pipeline import clean
from netgsa.cleaning.probe_mapping import Annotation
from netgsa.cleaning.request import Request, StudyFiles
from netgsa.errors import InputError
from netgsa.io.annotation import parse_annotation
from netgsa.io.atomic import sha256
from netgsa.io.expression import Reading
from netgsa.io.gene_sets import read_gene_sets
from netgsa.io.numbers import POINT
from netgsa.io.samples import Sheet, parse_samples
from netgsa.io.source import ExpressionSource
from netgsa.io.table_source import table_source
from netgsa.io.tables import read_table
from netgsa.io.text import is_hdf5
from netgsa.runtime.journal import Journal
from netgsa.runtime.wording import option
from netgsa.settings import Settings
from netgsa.study import Study


def _read_sheet(files: StudyFiles, journal: Journal) -> Sheet | None:
    """Read the sample table, unless the expression file's own is meant."""
    if not files.samples or (files.samples == files.expression and is_hdf5(Path(files.samples))):
        return None
    sheet = read_table(Path(files.samples), partial(parse_samples, column=files.column), journal)
    sheet.decimal = files.decimal
    return sheet


@contextmanager
def _opened_expression(files: StudyFiles, sheet: Sheet | None, journal: Journal) -> Iterator[ExpressionSource]:
    path = Path(files.expression)
    if is_hdf5(path):
        # pandas is slow to load, and `netgsa check` on a table does without it.
        from netgsa.io.anndata_input import matrix_source, opened_h5ad

        with opened_h5ad(path) as data:
            yield matrix_source(data, sheet, files.layer, journal)
        return
    if files.layer:
        raise InputError(f"{path}: only an h5ad file has layers. Leave out {option('layer')}.")
    traits_in_use = files.named_columns if files.samples == files.expression else None
    reading = Reading(files.decimal, frozenset(code for code in files.missing if POINT.number(code) is None))
    parse = partial(table_source, sheet=sheet, reading=reading, traits_in_use=traits_in_use)
    yield read_table(path, parse, journal)


def read_annotation(path: str | None, platform: str | None, journal: Journal) -> Annotation | None:
    """Read a file that maps ids to genes. `platform` chooses among several in a GEO file."""
    if not path:
        return None
    return Annotation(
        path, read_table(Path(path), parse_annotation, journal), {platform.upper()} if platform else set()
    )


def list_groups(samples: str, column: str | None) -> None:
    """Raise the InputError that says which groups the column holds."""
    sheet = read_table(Path(samples), partial(parse_samples, column=column), Journal())
    resolve_comparison(Request(column=column), sheet, Journal())


def read_study(files: StudyFiles, settings: Settings, journal: Journal | None = None) -> Study:
    """Read and clean a study. Pass a journal to see what was read before an InputError."""
    journal = Journal() if journal is None else journal
    gene_sets = read_gene_sets(files.gene_sets, journal)
    sheet = _read_sheet(files, journal)
    with _opened_expression(files, sheet, journal) as source:
        annotation = read_annotation(files.annotation, files.platform, journal)
        study = clean(source, gene_sets, annotation, files, settings, journal)
    study.checksums = [[path.name, sha256(path)] for path in files.paths]
    return study
