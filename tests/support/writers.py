"""A small study in each form that is supported. Tables are lists of rows of text."""

import csv
import gzip
import io
from dataclasses import dataclass
from itertools import zip_longest

import openpyxl

from tests.support.mirror import series_matrix


def rows_of(frame, corner):
    return [
        [corner, *frame.columns],
        *([name, *map(str, row)] for name, row in zip(frame.index, frame.values.tolist())),
    ]


def _with_columns(rows, names, cells):
    return [[rows[0][0], *names, *rows[0][1:]], *([row[0], *cells, *row[1:]] for row in rows[1:])]


def _numbered(rows, start):
    return [["", *rows[0]], *([str(at), *row] for at, row in enumerate(rows[1:], start))]


def _without_corner(rows):
    return [rows[0][1:], *rows[1:]]


def _feature_counts(study):
    rows = rows_of(study.values.rename(columns=lambda name: f"aligned/{name}.bam"), "Geneid")
    located = _with_columns(rows, ["Chr", "Start", "End", "Strand", "Length"], ["1;1", "10;50", "30;90", "+;+", "62"])
    return [["# Program:featureCounts v2.0.1"], *located]


def _gct_12(study):
    rows = _with_columns(rows_of(study.values, "Name"), ["Description"], ["na"])
    return [["#1.2"], list(map(str, study.values.shape)), *rows]


def _gct_13(study):
    header, *rows = _with_columns(rows_of(study.values, "id"), ["entrez", "note"], ["7157", "na"])
    groups = ["group", "na", "na", *study.samples.group[study.values.columns]]
    return [["#1.3"], [*map(str, study.values.shape), "2", "1"], header, groups, *rows]


EXPRESSION = {
    "plain": lambda study: rows_of(study.values, "gene"),
    "pandas": lambda study: rows_of(study.values, ""),
    "pandas with its index": lambda study: _numbered(rows_of(study.values, "gene"), 0),
    "R": lambda study: _without_corner(rows_of(study.values, "")),
    "transposed": lambda study: rows_of(study.values.T, "sample"),
    "transposed by R": lambda study: _without_corner(rows_of(study.values.T, "")),
    "transposed with a trait": lambda study: _with_columns(rows_of(study.values.T, ""), ["tissue"], ["lung"]),
    "GSEA text": lambda study: _with_columns(rows_of(study.values, "NAME"), ["DESCRIPTION"], ["a kinase, 5' end"]),
    "featureCounts": _feature_counts,
    "lower case": lambda study: rows_of(study.values.rename(index=str.lower), "gene"),
    "reversed": lambda study: rows_of(study.values.iloc[::-1, ::-1], "gene"),
    "GCT 1.2": _gct_12,
    "GCT 1.3": _gct_13,
}
SAMPLES = {
    "plain": lambda study: rows_of(study.samples, "sample"),
    "pandas": lambda study: rows_of(study.samples.iloc[::-1], ""),
    "R": lambda study: _without_corner(rows_of(study.samples, "")),
    "R with row numbers": lambda study: _numbered(rows_of(study.samples.assign(age=50), "id"), 1),
    "names last": lambda study: [row[::-1] for row in rows_of(study.samples, "sample")],
}


def _pairs(study):
    return [[name, gene] for name, genes in study.sets.items() for gene in genes]


def _gmt(study, description="na"):
    return [[name, description, *genes] for name, genes in study.sets.items()]


GENE_SETS = {
    "GMT": _gmt,
    "GMT without descriptions": lambda study: _gmt(study, ""),
    "GMT with repeats": lambda study: [[*row, row[-1]] for row in _gmt(study)[::-1]],
    "GMX": lambda study: [list(row) for row in zip_longest(*_gmt(study), fillvalue="")],
    "pairs": _pairs,
    "pairs with a header": lambda study: [["term", "gene"], *_pairs(study)],
    "pairs with an id": lambda study: [["term", "gene", "id"], *([*pair, "7157"] for pair in _pairs(study))],
    "pairs, gene first": lambda study: [["gene", "term"], *sorted(pair[::-1] for pair in _pairs(study))],
}


@dataclass
class Saving:
    delimiter: str = "\t"  # or "xlsx"
    encoding: str = "utf-8"
    ending: str = "\n"
    decimal_comma: bool = False
    quoted: bool = False
    spaces: bool = False
    gaps: bool = False
    title: str = ""
    gzipped: bool = False

    def __call__(self, rows):
        rows = [list(row) for row in rows]
        if self.decimal_comma and self.delimiter != "xlsx":
            rows = [[cell.replace(".", ",") if _is_float(cell) else cell for cell in row] for row in rows]
        if self.gaps:
            rows = [*([*row, "", ""] for row in rows[:3]), [], *([*row, "", ""] for row in rows[3:]), [""] * 3]
        if self.spaces:
            rows = [[f" {cell} " if cell else cell for cell in row] for row in rows]
        if self.title and not rows[0][0].strip().startswith("#1."):
            rows = [[self.title], [], *rows]
        content = _workbook(rows) if self.delimiter == "xlsx" else self._text(rows)
        return gzip.compress(content) if self.gzipped else content

    def _text(self, rows):
        text, quoting = io.StringIO(), csv.QUOTE_ALL if self.quoted else csv.QUOTE_MINIMAL
        csv.writer(text, delimiter=self.delimiter, lineterminator=self.ending, quoting=quoting).writerows(rows)
        return text.getvalue().encode(self.encoding)


def _is_float(cell):
    return "." in cell and cell.lstrip("-").replace(".", "", 1).isdigit()


def _workbook(rows):
    workbook, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        workbook.active.append([float(cell) if _is_float(cell) else cell or None for cell in row])
    workbook.save(content)
    return content.getvalue()


def geo_matrix(study, values=None, platform="GPL96"):
    """Each characteristics line holds different keys for different samples."""
    pairs = [[f"group: {group}", "tissue: lung"][:: (-1) ** at] for at, group in enumerate(study.samples.group)]
    fields = [("platform_id", [platform] * len(pairs)), *(("characteristics_ch1", line) for line in zip(*pairs))]
    return series_matrix(study.values if values is None else values, fields)


def soft_dataset(study):
    lines = ["^DATASET = GDS1"]
    for group, own in study.samples.groupby("group"):
        lines += [
            f"^SUBSET = GDS1_{len(lines)}",
            f"!subset_description = {group}",
            f"!subset_sample_id = {','.join(own.index)}",
        ]
        lines.append("!subset_type = group")
    rows = [["ID_REF", "IDENTIFIER", *study.values]]
    rows += [[f"{at}_at", *row] for at, row in enumerate(rows_of(study.values, "")[1:])]
    return "\n".join([*lines, "!dataset_table_begin", *map("\t".join, rows), "!dataset_table_end", ""])


def soft_family(study):
    lines = [
        "^SERIES = GSE1",
        "^PLATFORM = GPL1",
        "!Platform_title = A chip",
        "!platform_table_begin",
        "ID\tTitle\tGene Symbol",
    ]
    lines += [*(f'p{gene}\t"5 prime\t{gene}' for gene in study.values.index), "!platform_table_end"]
    for at, (name, group) in enumerate(study.samples.group.items()):
        lines += [f"^SAMPLE = {name}", f"!Sample_characteristics_ch1 = group: {group}", "!sample_table_begin"]
        rows = [f"p{gene}\tP\t{value}" for gene, value in study.values[name].items()]
        lines += ["ID_REF\tCALL\tVALUE", *rows[:: (-1) ** at], "!sample_table_end"]
    return "\n".join(lines) + "\n"
