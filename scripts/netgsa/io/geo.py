"""GEO's series matrix and SOFT files, and GEOparse's objects of those."""

import io
import re
from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice, pairwise, zip_longest
from typing import Any

from netgsa.errors import InputError
from netgsa.io.text.decoding import enforce
from netgsa.io.text.headed_rows import Grid, fit_row, grid_of
from netgsa.io.text.rows import Row, Table
from netgsa.runtime.wording import option

_SAMPLE_FIELDS = ("title", "source_name_ch1", "source_name_ch2", "label_ch1", "label_ch2", "platform_id", "description")
_CHARACTERISTIC = re.compile(r"([^:]+?)\s*:\s*(.*)|([^=]+?)\s*=\s*(.*)")
_NEXT_CHARACTERISTIC = re.compile(r"[;,]\s*(?=[^\W\d][\w ()\[\]./%-]{0,80}[:=](?!//))")
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_PREFIXED = re.compile(r"([^:]+?)\s*:\s*(([^\W\d][^:]*?)\s*:\s.*)")
NCBI_ANNOTATION = "Human.GRCh38.p13.annot.tsv.gz"
_ASSIGNED_SYMBOL, _ASSIGNED_ENTREZ = 1, 4  # places in Affymetrix's "accession // symbol // title // band // id"

Columns = list[list[str]]  # each starts with its heading
SampleFields = dict[str, list[tuple[str, str]]]  # for each accession, the name and the text of each of its lines


def is_series_matrix(table: Table) -> bool:
    """Say whether the table starts as a series matrix does."""
    return any(row.first.lower().startswith(("!series_", "!sample_")) for row in table.head[:5])


def is_soft(table: Table) -> bool:
    """Say whether the table starts as a SOFT file does."""
    return table.head[0].first.upper().startswith(("^DATA", "^SERIES", "^PLATFORM", "^SAMPLE", "^ANNOT"))


def _no_data(table: Table) -> InputError:
    series = next((match[0] for row in table.head for match in re.finditer(r"GSE\d+", " ".join(row.cells))), "GSE…")
    return InputError(f"{table.name}: this GEO record has no data table. {where_counts_are(series)}")


def where_counts_are(series: str) -> str:
    """Say where to find the values of a series whose matrix has none."""
    return (
        "Sequencing series keep their counts elsewhere. NCBI's counts for human and mouse are at "
        f"https://www.ncbi.nlm.nih.gov/geo/download/?acc={series}, and the authors' own are among the series' "
        f"supplementary files. Pass them as {option('expression')}, with the series matrix as {option('samples')}. "
        f"NCBI's counts name genes by number, so add the table of genes from the same page, such as {NCBI_ANNOTATION}, "
        f"as {option('annotation')}."
    )


def _masked(text: str) -> str:
    """Hide what stands in brackets, where a ; , : or = divides nothing. Every character keeps its place."""
    return _BRACKETED.sub(lambda bracketed: "_" * len(bracketed[0]), text)


def _characteristics(text: str) -> Iterator[tuple[str, str]]:
    """Split a line into its keys and values. A part without a key has an empty one."""
    masked = _masked(text)
    dividers = [(0, 0), *(divider.span() for divider in _NEXT_CHARACTERISTIC.finditer(masked)), (len(text), 0)]
    for (_, start), (stop, _) in pairwise(dividers):
        match = _CHARACTERISTIC.fullmatch(masked, start, stop)
        if match:
            key, value = (1, 2) if match[1] else (3, 4)
            yield text[slice(*match.span(key))], text[slice(*match.span(value))].rstrip("; ")
        else:
            yield "", text[start:stop].rstrip("; ")


def _common_prefixes(samples: SampleFields) -> set[str]:
    """Find the words, such as 'Clinical info', that stand before several keys of one sample."""
    prefixes = set()
    for lines in samples.values():
        matches = [_PREFIXED.fullmatch(_masked(text)) for name, text in lines if name.startswith("characteristics")]
        keyed = {(match[1], match[3]) for match in matches if match and not re.search("[;,]", match[3])}
        prefixes |= {prefix for prefix, count in Counter(prefix for prefix, _ in keyed).items() if count > 1}
    return prefixes


def _traits(lines: list[tuple[str, str]], prefixes: set[str]) -> dict[str, str]:
    """Read a sample's fields. Characteristics go by their key: one line can hold a different key for each sample."""
    traits: dict[str, str] = {}
    for name, text in lines:
        fields = [(name, text)] if name in _SAMPLE_FIELDS else []
        if name.startswith("characteristics"):
            prefix, _, rest = text.partition(":")
            if prefix.strip() in prefixes and ":" in rest:
                text = rest.strip()
            channel = " (ch2)" if name.endswith("ch2") else ""
            fields = [(key + channel if key else name, value) for key, value in _characteristics(text)]
        elif name.startswith("subset "):
            fields = [(name.removeprefix("subset "), text)]
        for key, value in fields:
            if value:
                traits[key] = f"{traits[key]}; {value}" if traits.get(key, value) != value else value
    return traits


def _sample_grid(table: Table, samples: SampleFields) -> Grid:
    """Make a GEO record's sample table."""
    prefixes = _common_prefixes(samples)
    traits = [_traits(lines, prefixes) for lines in samples.values()]
    columns = {key: [sample.get(key, "") for sample in traits] for key in dict.fromkeys(chain(*traits))}
    return grid_of(table, table.head[0].line, {"geo_accession": list(samples), **columns})


def _until_end(table: Table, rows: Iterator[Row], begin: Row) -> Iterator[Row]:
    """Yield the rows of the table that `begin` opens."""
    end = begin.first.lower().replace("_begin", "_end")
    line = begin.line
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

    samples = {row.cells[0] for row in characteristics.rows()}
    is_sample = [name in samples or name.startswith("GSM") for name in names.cells]
    trailing = is_sample[::-1].index(True) if any(is_sample) else 0  # a full GDS file annotates its probes there

    def rows() -> Iterator[Row]:
        for row in body():
            if row.line > names.line:
                yield fit_row(table, row, len(is_sample), pad=len(row.cells) >= len(is_sample) - trailing)

    return Grid(
        table, names, rows, n_labels=n_labels, characteristics=characteristics, trailing_labels=trailing, is_array=True
    )


def _matrix_header(table: Table) -> tuple[Grid, Row | None]:
    """Read a series matrix's sample table, and find the row that opens its data."""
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
    samples: SampleFields = {accession: [] for accession in accessions}
    for name, row in lines:
        if name in _SAMPLE_FIELDS or name.startswith("characteristics"):
            for accession, value in zip(accessions, fit_row(table, row, 1 + len(accessions)).cells[1:]):
                samples[accession].append((name, value))
    return _sample_grid(table, samples), begin


@dataclass
class _Soft:
    samples: SampleFields = field(default_factory=lambda: defaultdict(list))
    dataset_table: Row | None = None
    platforms: dict[str, Columns] = field(default_factory=dict)
    probes: dict[str, int] = field(default_factory=dict)  # in order of appearance
    packed_values: list[tuple[int, str]] = field(default_factory=list)  # line; accession and values, tab-joined

    def add_sample_table(self, table: Table, accession: str, rows: Iterator[Row]) -> None:
        """Keep one sample's values, in the order of the probes seen so far."""
        header = next(rows, None)
        if header is None or "VALUE" not in header.cells:
            return
        column = header.cells.index("VALUE")
        values = {}
        for row in rows:
            position = self.probes.setdefault(row.cells[0], len(self.probes))
            if position in values:
                raise table.error(row.line, f"{accession} has the probe {row.cells[0]!r} twice. Remove one.")
            values[position] = fit_row(table, row, header.extent, pad=True).cells[column]
        enforce(len(self.probes) * (len(self.packed_values) + 1), "values", table.name)
        cells = (values.get(position, "") for position in range(len(self.probes)))
        self.packed_values.append((header.line, "\t".join([accession, *cells])))


def platform_columns(probes: list[list[str]]) -> Columns:
    """Turn rows into columns of text. A `gene_assignment` column also gives one of symbols and one of ids."""
    width = len(probes[0]) if probes else 0
    columns = [list(cells) for cells in islice(zip_longest(*probes, fillvalue=""), width)]
    for assignments in [cells[1:] for cells in columns if cells[0].lower().replace(" ", "_") == "gene_assignment"]:
        by_probe = [[gene.split("//") for gene in cell.split("///")] for cell in assignments]
        for heading, place in (("assigned gene symbol", _ASSIGNED_SYMBOL), ("assigned Entrez id", _ASSIGNED_ENTREZ)):
            cells = ["///".join(parts[place] for parts in genes if len(parts) > place) for genes in by_probe]
            columns.append([heading, *cells])
    return columns


def _read_soft(table: Table, with_values: bool = True) -> _Soft:
    soft = _Soft()
    accession = ""  # of the record that the rows belong to
    rows = table.rows()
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
                    soft.samples[sample.strip()].append((f"subset {subset['type']}", subset["description"]))
        elif key == "!dataset_table_begin":
            soft.dataset_table = row
            break
        elif key == "!platform_table_begin":
            soft.platforms[accession] = platform_columns([probe.cells for probe in _until_end(table, rows, row)])
        elif key == "!annotation_platform":
            accession = value
        elif key == "!sample_table_begin" and with_values:
            soft.add_sample_table(table, accession, _until_end(table, rows, row))
        elif key == "!sample_table_begin":
            deque(_until_end(table, rows, row), maxlen=0)
        elif key.startswith("!sample_"):
            soft.samples[accession].append((key.removeprefix("!sample_"), value))
    return soft


def has_values(table: Table) -> bool:
    """Say whether a series matrix has data. That of a sequencing series has a header and no rows."""
    begin = _matrix_header(table)[1]
    rows = _until_end(table, (row for row in table.rows() if row.line > begin.line), begin) if begin else iter(())
    return len(list(islice(rows, 2))) == 2


def soft_platforms(table: Table) -> dict[str, Columns]:
    """Read the table of each platform in a SOFT file."""
    return _read_soft(table, with_values=False).platforms


def geo_characteristics(table: Table) -> Grid:
    """Read the sample table of a SOFT file or a series matrix."""
    if is_soft(table):
        return _sample_grid(table, _read_soft(table, with_values=False).samples)
    return _matrix_header(table)[0]


def geo_grid(table: Table) -> Grid:
    """Read the values of a SOFT file or a series matrix, with its sample table."""
    if not is_soft(table):
        sheet, begin = _matrix_header(table)
        return _embedded_grid(table, begin, 1, sheet)
    soft = _read_soft(table)
    sheet = _sample_grid(table, soft.samples)
    if soft.dataset_table:
        return _embedded_grid(table, soft.dataset_table, 2, sheet)
    if not soft.probes:
        raise _no_data(table)

    def rows() -> Iterator[Row]:
        for line, packed in soft.packed_values:
            yield fit_row(table, Row(line, packed.split("\t")), 1 + len(soft.probes), pad=True)

    header = Row(table.head[0].line, ["", *soft.probes])
    return Grid(table, header, rows, n_labels=1, characteristics=sheet, platforms=soft.platforms, is_array=True)


def is_geoparse(record: Any) -> bool:
    """Say whether this is a series or a data set of GEOparse."""
    return getattr(type(record), "geotype", None) in ("SERIES", "DATASET")


def soft_table(record: Any) -> Table:
    """Have GEOparse write its object as SOFT text again."""
    if record.geotype == "SERIES" and not record.gsms:
        raise InputError(
            f"{record.name} has no samples. GEOparse cannot read a series matrix: give it the family SOFT file."
        )
    record.to_soft(text := io.StringIO())
    # GEOparse writes nan for a gap, turns the ids of such a column into floats, and calls a platform "d".
    soft = re.sub(r"((?<=\d)\.0|(?<=\t)nan)(?=[\t\n])", "", text.getvalue())
    lines = soft.replace("\n^d = ", "\n^PLATFORM = ").replace("\n!d_", "\n!platform_").split("\n")

    def rows() -> Iterator[Row]:
        return (
            Row(number, list(map(str.strip, line.split("\t")))) for number, line in enumerate(lines, 1) if line.strip()
        )

    return Table(record.name, rows, "\t", len(lines))
