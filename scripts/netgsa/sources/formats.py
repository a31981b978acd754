"""Whether a downloaded file is whole, and of the format that was asked for."""

from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path

from netgsa.errors import InputError, examples
from netgsa.io.expression.gct import gct_grid, is_gct
from netgsa.io.geo.formats import is_soft
from netgsa.io.text.headed_rows import grid_under
from netgsa.io.text.rows import Table, open_tables
from netgsa.runtime.journal import Journal

CLINICAL_COLUMNS = ("samplename", "series", "treatment", "e.dmfs")
DRUG_COLUMNS = ("CCLE Cell Line Name", "Compound", "ActArea")


def table_of(path: Path) -> Table:
    """Open a file's first table."""
    return open_tables(path, Journal())[0]


def _has_end(marker: str, path: Path) -> None:
    if not any(row.cells[0].lower() == marker for row in table_of(path).rows()):
        raise InputError(f"there is no {marker}, so it is cut off or of another format.")


def _has_columns(names: tuple[str, ...], path: Path) -> None:
    table = table_of(path)
    if lacking := set(names) - set(table.head[0].cells):
        raise InputError(f"the columns {examples(sorted(lacking))} are missing, so it is another file.")
    deque(grid_under(table, table.head[0]).rows(), maxlen=0)


def _is_gct(path: Path) -> None:
    if not is_gct(table := table_of(path)):
        raise InputError("it does not start as a GCT file does.")
    deque(gct_grid(table).rows(), maxlen=0)


def _is_gmt(path: Path) -> None:
    table = table_of(path)
    if table.delimiter != "\t" or any(row.filled < 3 for row in table.rows()):
        raise InputError("it is no GMT file, with a name, a description and genes on each line.")


def _is_soft(path: Path) -> None:
    if not is_soft(table := table_of(path)):
        raise InputError("it does not start as a SOFT file does.")
    deque(table.rows(), maxlen=0)


CHECKS: dict[str, Callable[[Path], None]] = {
    "matrix": partial(_has_end, "!series_matrix_table_end"),
    "annotation": partial(_has_end, "!platform_table_end"),
    "clinical": partial(_has_columns, CLINICAL_COLUMNS),
    "drugs": partial(_has_columns, DRUG_COLUMNS),
    "family": _is_soft,
    "gct": _is_gct,
    "gmt": _is_gmt,
}
