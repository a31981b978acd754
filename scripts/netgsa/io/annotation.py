"""Annotation files as plain columns. Their content, not their headings, tells which to use."""

from collections.abc import Iterator
from itertools import zip_longest

from netgsa.errors import InputError
from netgsa.io.geo_formats import is_soft
from netgsa.io.tables import Table
from netgsa.journal import Journal


def _platform_lines(table: Table) -> Iterator[str]:
    for row in table.rows():
        yield "\t".join(row.cells).replace('"', "'") + "\n"
        if row.first.lower() == "!platform_table_end":
            return
    raise InputError(f"{table.name}: there is no !platform_table_end, so it is cut off. Download it again.")


def _geo_platform(table: Table) -> list[list[str]]:
    # Half a second to load, and only this format needs it.
    from GEOparse.GEOparse import parse_table_data

    try:
        frame = parse_table_data(list(_platform_lines(table)))
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{table.name}: the platform table is damaged ({error}). Download it again.") from None
    # GEOparse reads a column of Entrez ids with gaps as decimals.
    return [
        [str(name), *("" if value != value else str(value).removesuffix(".0") for value in column)]
        for name, column in frame.items()
    ]


def parse_annotation(table: Table, journal: Journal) -> list[list[str]]:
    """CHIP, GEO annotation or any table of ids and genes. Each column starts with its heading, if it has one."""
    if is_soft(table):
        columns = _geo_platform(table)
    else:
        rows = [row.cells for row in table.all_rows() if not row.is_comment]
        columns = [list(cells) for cells in zip_longest(*(cells[:40] for cells in rows), fillvalue="")]
    if len(columns) < 2:
        raise table.error(table.head[0].line, "only one column. An annotation needs the ids and their genes.")
    return columns
