"""Opening a user's files, and handing them to the cleaning."""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import zip_longest
from pathlib import Path

from netgsa.cleaning.genes.names import kind_of
from netgsa.cleaning.genes.probe_mapping import Annotation
from netgsa.cleaning.pipeline import clean
from netgsa.cleaning.samples.selection import resolve_comparison
from netgsa.errors import InputError
from netgsa.io.expression.folders import expression_files
from netgsa.io.expression.from_table import Reading, table_source
from netgsa.io.expression.several_files import several_files_source
from netgsa.io.expression.source import ExpressionSource
from netgsa.io.gene_sets import read_gene_sets
from netgsa.io.geo import Columns, is_soft, soft_platforms
from netgsa.io.output.atomic import sha256
from netgsa.io.sample_table import Sheet, named_by, parse_samples
from netgsa.io.text.decoding import enforce, is_hdf5
from netgsa.io.text.numbers import POINT
from netgsa.io.text.rows import Table, read_table
from netgsa.runtime.wording import Journal, option
from netgsa.settings import Request, Settings, StudyFiles, set_files
from netgsa.study import Study

_ATTRIBUTE = re.compile(r'(?:^|;)\s*(gene_id|transcript_id|gene_name|gene|Name)[ =]"?([^";]*)')

_MOST_CHECKSUMS = 5


def _is_gtf(table: Table) -> bool:
    first = next((row.cells for row in table.head if not row.is_comment), [])
    return len(first) >= 9 and first[3].isdigit() and first[4].isdigit() and bool(re.match(r"\w+[ =]", first[8]))


def _gtf_columns(table: Table) -> Columns:
    """Read GTF or GFF3. A gene has a line for each of its exons, so only the distinct ones are kept."""
    records = {("gene_id", "transcript_id", "gene_name"): None}
    for row in table.rows():
        if not row.is_comment and len(row.cells) >= 9:
            attributes = dict(_ATTRIBUTE.findall(row.cells[8]))
            name = attributes.get("gene_name") or attributes.get("gene")
            if not name and "gene" in row.cells[2]:
                name = attributes.get("Name")
            records[attributes.get("gene_id", ""), attributes.get("transcript_id", ""), name or ""] = None
            enforce(3 * len(records), "cells outside the expression table", table.name)
    return [list(cells) for cells in zip(*records)]


def parse_annotation(table: Table, journal: Journal) -> dict[str, Columns]:
    """Read CHIP, GTF or any table of ids and genes, under an empty name; or each platform of a GEO file."""
    if is_soft(table):
        tables = soft_platforms(table)
    elif _is_gtf(table):
        tables = {"": _gtf_columns(table)}
    else:
        rows = [row for row in table.all_rows() if not row.is_comment]
        tables = {"": [list(cells) for cells in zip_longest(*(row.cells[:40] for row in rows), fillvalue="")]}
    if not (tables := {name: columns for name, columns in tables.items() if len(columns) > 1}):
        raise table.error(table.head[0].line, "no table of two columns. An annotation needs the ids and their genes.")
    return tables


def _read_sheet(files: StudyFiles, journal: Journal) -> Sheet | None:
    """Read the sample table, unless the expression file's own is meant."""
    if not files.samples or ([files.samples] == files.expression and is_hdf5(Path(files.samples))):
        return None
    sheet = read_table(Path(files.samples), partial(parse_samples, column=files.column), journal)
    sheet.decimal = files.decimal
    return named_by(sheet, files.sample_column)


def _reading(files: StudyFiles, sheet: Sheet | None) -> Reading:
    most_samples = None
    if sheet and not files.pseudobulk:
        comparison = resolve_comparison(files, sheet, Journal())
        most_samples = sum(not comparison.reason_outside(sheet, row) for row in range(len(sheet.lines)))
    words = frozenset(code for code in files.missing if POINT.number(code) is None)
    return Reading(files.decimal, words, files.measure, most_samples)


@contextmanager
def _opened_expression(files: StudyFiles, sheet: Sheet | None, journal: Journal) -> Iterator[ExpressionSource]:
    given = files.expression
    path = Path(given[0])
    is_one_file = len(given) == 1 and not path.is_dir()
    if is_one_file and is_hdf5(path):
        # pandas is slow to load, and `netgsa check` on a table does without it.
        from netgsa.io.expression.anndata_input import matrix_source, opened_h5ad

        with opened_h5ad(path) as data:
            yield matrix_source(data, sheet, files.layer, journal)
    elif files.layer:
        raise InputError(f"{path}: only an h5ad file has layers. Leave out {option('layer')}.")
    elif is_one_file:
        traits_in_use = files.named_columns if [files.samples] == given else None
        parse = partial(table_source, sheet=sheet, reading=_reading(files, sheet), traits_in_use=traits_in_use)
        yield read_table(path, parse, journal)
    else:
        other_inputs = {Path(name).resolve() for name in [files.samples or "", *files.gene_sets, *files.annotation]}
        found = expression_files(given)
        enforce(len(found) - len(other_inputs), "samples", path)
        paths = [file for file in found if file.resolve() not in other_inputs]
        name = str(path) if len(given) == 1 else f"{path} and {len(given) - 1} more"
        yield several_files_source(name, paths, sheet, _reading(files, sheet), journal)


def read_annotations(paths: list[str], platform: str | None, journal: Journal) -> list[Annotation]:
    """Read files that map ids to genes. `platform` chooses among several in a GEO file."""
    platforms = {platform.upper()} if platform else set()
    return [Annotation(path, read_table(Path(path), parse_annotation, journal), platforms) for path in paths]


def _only_renames_symbols(path: str) -> bool:
    """Say whether an annotation starts from gene symbols, and not from probes or other ids."""
    [annotation] = read_annotations([path], None, Journal())
    return "" in annotation.tables and all("symbols" in kind_of(cells[1:]) for cells in annotation.tables[""][:2])


def with_platform(annotations: list[str], platform_table: Callable[[], str | Path | None]) -> list[str]:
    """Put GEO's table of the platform first, unless one of these takes its place. One of renamed symbols does not."""
    table = platform_table() if all(map(_only_renames_symbols, annotations)) else None
    return [str(table), *annotations] if table else annotations


def input_paths(files: StudyFiles) -> list[Path]:
    """List each input file once."""
    others = filter(None, [files.samples, *set_files(files.gene_sets), *files.annotation])
    return list(dict.fromkeys([*expression_files(files.expression), *map(Path, others)]))


def _checksums(files: StudyFiles) -> list[list[str]]:
    """Give each file's checksum. Many expression files get one, of their checksums in ascending order."""
    digests = {path: sha256(path) for path in input_paths(files)}
    many = set(expression_files(files.expression))
    if len(many) <= _MOST_CHECKSUMS:
        return [[path.name, digest] for path, digest in digests.items()]
    together = hashlib.sha256("".join(sorted(digests[path] for path in many)).encode()).hexdigest()
    others = [[path.name, digest] for path, digest in digests.items() if path not in many]
    return [[f"{len(many)} expression files", together], *others]


def list_groups(samples: str, column: str | None) -> None:
    """Raise the InputError that says which groups the column holds."""
    sheet = read_table(Path(samples), partial(parse_samples, column=column), Journal())
    resolve_comparison(Request(column=column), sheet, Journal())


def read_study(
    files: StudyFiles, settings: Settings, journal: Journal | None = None, entrez_ids: str | None = None
) -> Study:
    """Read and clean a study. Pass a journal to see what was read before an InputError.

    `entrez_ids` is a table of the sets' symbols and their ids, by which a gene is found under a newer symbol.
    """
    journal = Journal() if journal is None else journal
    gene_sets = read_gene_sets(files.gene_sets, journal)
    if entrez_ids:
        gene_sets.entrez_ids = dict(zip(*read_table(Path(entrez_ids), parse_annotation, Journal())[""]))
    sheet = _read_sheet(files, journal)
    with _opened_expression(files, sheet, journal) as source:
        annotations = read_annotations(files.annotation, files.platform, journal)
        study = clean(source, gene_sets, annotations, files, settings, journal)
    study.checksums = _checksums(files)
    return study
