"""GEO's series matrix and SOFT files."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from netgsa.errors import InputError, examples
from netgsa.io.grids import Grid, fit_row, grid_of
from netgsa.io.limits import enforce
from netgsa.io.tables import Row, Table

_SAMPLE_FIELDS = ("title", "source_name_ch1", "platform_id", "description")
_CHARACTERISTIC = re.compile(r"([^:]+?)\s*:\s*(.*)")

Samples = dict[str, dict[str, str]]  # accession, key, value


def is_series_matrix(table: Table) -> bool:
    return any(row.first.lower().startswith(("!series_", "!sample_")) for row in table.head[:5])


def is_soft(table: Table) -> bool:
    return table.head[0].first.upper().startswith(("^DATA", "^SERIES", "^PLATFORM", "^SAMPLE", "^ANNOT"))


def _no_data(table: Table) -> InputError:
    return InputError(
        f"{table.name}: this GEO record has no data table. Sequencing series usually keep their counts in a "
        "supplementary file: download it from the series' page, and pass it as --expression with this file as "
        "--samples."
    )


def _record(sample: dict[str, str], name: str, value: str) -> None:
    """Characteristics go by their key: one line of a matrix can hold a different key for each sample."""
    if name.startswith("characteristics") and (match := _CHARACTERISTIC.fullmatch(value)):
        name, value = match[1] + (" (ch2)" if name.endswith("ch2") else ""), match[2]
    elif name not in _SAMPLE_FIELDS and not name.startswith("characteristics"):
        return
    if value:
        sample[name] = f"{sample[name]}; {value}" if sample.get(name, value) != value else value


def _sheet(table: Table, samples: Samples) -> Grid:
    keys = dict.fromkeys(key for sample in samples.values() for key in sample)
    columns = {key: [sample.get(key, "") for sample in samples.values()] for key in keys}
    return grid_of(table, table.head[0].line, {"geo_accession": list(samples), **columns})


def _until_end(table: Table, rows: Iterator[Row], begin: Row) -> Iterator[Row]:
    """The rows of the table that `begin` opens."""
    end, line = begin.first.lower().replace("_begin", "_end"), begin.line
    for row in rows:
        if row.cells[0].lower() == end:
            return
        line = row.line
        yield row
    raise table.error(line, f"the file ends without {end}, so it is cut off. Download it again.")


def _embedded_grid(table: Table, begin: Row | None, n_labels: int, characteristics: Grid) -> Grid:
    def body() -> Iterator[Row]:
        return _until_end(table, (row for row in table.rows() if row.line > begin.line), begin) if begin else iter(())

    start = body()
    header = next(start, None)
    if header is None or next(start, None) is None:
        raise _no_data(table)
    names = Row(header.line, header.cells[: header.extent])

    def rows() -> Iterator[Row]:
        return (fit_row(table, row, len(names.cells)) for row in body() if row.line > names.line)

    return Grid(table, names, rows, n_labels=n_labels, characteristics=characteristics)


def _matrix_header(table: Table) -> tuple[Grid, Row | None]:
    """A series matrix's sample table, and the row that opens its data."""
    lines, begin = [], None
    for row in table.rows():
        if row.first.lower() == "!series_matrix_table_begin":
            begin = row
            break
        if row.first.lower().startswith("!sample_"):
            lines.append((row.first.lower().removeprefix("!sample_"), row))
    accessions = next((row.cells[1 : row.extent] for name, row in lines if name == "geo_accession"), [])
    if not accessions or len(set(accessions)) < len(accessions):
        raise InputError(
            f"{table.name}: !Sample_geo_accession is missing or repeats a sample. Download the file again."
        )
    samples: Samples = {accession: {} for accession in accessions}
    for name, row in lines:
        if name in _SAMPLE_FIELDS or name.startswith("characteristics"):
            for accession, value in zip(accessions, fit_row(table, row, 1 + len(accessions)).cells[1:]):
                _record(samples[accession], name, value)
    return _sheet(table, samples), begin


@dataclass
class _Soft:
    samples: Samples = field(default_factory=lambda: defaultdict(dict))
    dataset_table: Row | None = None
    platform: list[list[str]] = field(default_factory=list)
    probes: dict[str, int] = field(default_factory=dict)  # in order of appearance
    packed_values: list[tuple[int, str]] = field(default_factory=list)  # line; accession and values, tab-joined

    def add_sample_table(self, table: Table, accession: str, rows: Iterator[Row]) -> None:
        header = next(rows, None)
        if header is None or "VALUE" not in header.cells:
            return
        column, values = header.cells.index("VALUE"), {}
        for row in rows:
            position = self.probes.setdefault(row.cells[0], len(self.probes))
            if position in values:
                raise table.error(row.line, f"{accession} has the probe {row.cells[0]!r} twice. Remove one.")
            values[position] = fit_row(table, row, header.extent, pad=True).cells[column]
        enforce(len(self.probes) * (len(self.packed_values) + 1), "values", table.name)
        cells = (values.get(position, "") for position in range(len(self.probes)))
        self.packed_values.append((header.line, "\t".join([accession, *cells])))


def _read_soft(table: Table) -> _Soft:
    soft, accession, rows = _Soft(), "", table.rows()
    subset: dict[str, str] = {}
    for row in rows:
        key, _, value = (part.strip() for part in " ".join(row.cells).partition("="))
        key = key.lower()
        if key.startswith("^"):
            accession, subset = value, {}
        elif key.startswith("!subset_"):
            subset[key.removeprefix("!subset_")] = value
            if {"type", "description", "sample_id"} <= subset.keys():
                for sample in subset["sample_id"].split(","):
                    soft.samples[sample.strip()][subset["type"]] = subset["description"]
        elif key == "!dataset_table_begin":
            soft.dataset_table = row
            break
        elif key == "!platform_table_begin":
            probes = [probe.cells for probe in _until_end(table, rows, row)]
            width = len(probes[0]) if probes else 0
            soft.platform = [[cells[at] if at < len(cells) else "" for cells in probes] for at in range(width)]
        elif key == "!sample_table_begin":
            soft.add_sample_table(table, accession, _until_end(table, rows, row))
        elif key.startswith("!sample_"):
            _record(soft.samples[accession], key.removeprefix("!sample_"), value)
    return soft


def geo_characteristics(table: Table) -> Grid:
    return _sheet(table, _read_soft(table).samples) if is_soft(table) else _matrix_header(table)[0]


def geo_grid(table: Table) -> Grid:
    if not is_soft(table):
        sheet, begin = _matrix_header(table)
        return _embedded_grid(table, begin, 1, sheet)
    soft = _read_soft(table)
    sheet = _sheet(table, soft.samples)
    if soft.dataset_table:
        return _embedded_grid(table, soft.dataset_table, 2, sheet)
    if not soft.probes:
        raise _no_data(table)
    if len(platforms := {sample.get("platform_id") for sample in soft.samples.values()} - {None}) > 1:
        raise InputError(f"{table.name}: the samples are on {examples(platforms)}. Use one platform's series matrix.")

    def rows() -> Iterator[Row]:
        for line, packed in soft.packed_values:
            yield fit_row(table, Row(line, packed.split("\t")), 1 + len(soft.probes), pad=True)

    header = Row(table.head[0].line, ["", *soft.probes])
    return Grid(table, header, rows, n_labels=1, characteristics=sheet, platform=soft.platform)
