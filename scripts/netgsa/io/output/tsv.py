"""TSV files out. Names from users' files stay text."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from netgsa.io.output.atomic import replacing

_CELLS_AT_ONCE = 500_000


def _guarded(text: str) -> str:
    """Guard a text that starts like a formula, which a spreadsheet would run."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def quoted(text: str) -> str:
    """Put quotes around a text that would otherwise break its row."""
    return '"' + text.replace('"', '""') + '"' if re.search('["\t\n\r]', text) else text


def tsv_cell(text: str) -> str:
    """Guard and quote one text."""
    return quoted(_guarded(text))


def _cells(column: pd.Series, digits: int) -> list[str]:
    if pd.api.types.is_float_dtype(column):
        form = f"%.{digits}g"
        return [form % number if number == number else "" for number in column.tolist()]
    codes, values = pd.factorize(column)
    texts = [tsv_cell(value) if isinstance(value, str) else str(value) for value in values]
    return np.array([*texts, ""], object)[codes].tolist()


def write_tsv(path: str | Path, table: pd.DataFrame, digits: int = 12) -> None:
    """Write a table. pandas takes five times as long, since it formats and guards cell by cell."""
    step = 1 + _CELLS_AT_ONCE // max(1, table.shape[1])
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        file.write("\t".join(quoted(str(name)) for name in table.columns) + "\n")
        for start in range(0, len(table), step):
            columns = [_cells(column, digits) for _, column in table.iloc[start : start + step].items()]
            file.writelines("\t".join(row) + "\n" for row in zip(*columns))
