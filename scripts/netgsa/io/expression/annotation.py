"""Annotation files as plain columns, each starting with its heading if it has one."""

import re
from itertools import zip_longest

from netgsa.io.geo.formats import Columns, is_soft, soft_platforms
from netgsa.io.limits import enforce
from netgsa.io.text.rows import Table
from netgsa.runtime.journal import Journal

_ATTRIBUTE = re.compile(r'(?:^|;)\s*(gene_id|transcript_id|gene_name|gene|Name)[ =]"?([^";]*)')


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
