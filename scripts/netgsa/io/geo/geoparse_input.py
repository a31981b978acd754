"""GEOparse's objects as the SOFT text that they were read from."""

import io
import re
from collections.abc import Iterator
from typing import Any

from netgsa.errors import InputError
from netgsa.io.text.rows import Row, Table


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
    # GEOparse turns a column of ids into floats if it has a gap.
    lines = re.sub(r"(?<=\d)\.0(?=[\t\n])", "", text.getvalue()).split("\n")

    def rows() -> Iterator[Row]:
        return (
            Row(number, list(map(str.strip, line.split("\t")))) for number, line in enumerate(lines, 1) if line.strip()
        )

    return Table(record.name, rows, "\t", len(lines))
