"""TSV files out. Names from users' files stay text."""

import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from netgsa.io.output.atomic import replacing


def _guarded(text: str) -> str:
    """Guard a text that starts like a formula, which a spreadsheet would run."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def _escaped(frame: pd.DataFrame) -> pd.DataFrame:
    texts = [name for name, column in frame.items() if not pd.api.types.is_numeric_dtype(column)]
    guarded = {name: [_guarded(cell) if isinstance(cell, str) else cell for cell in frame[name]] for name in texts}
    return frame.assign(**{name: pd.Series(cells, frame.index, object) for name, cells in guarded.items()})


def quoted(text: str) -> str:
    """Put quotes around a text that would otherwise break its row."""
    return '"' + text.replace('"', '""') + '"' if re.search('["\t\n\r]', text) else text


def tsv_cell(text: str) -> str:
    """Escape and quote one text as `write_tsv` does."""
    return quoted(_guarded(text))


def write_tsv(path: str | Path, parts: Iterable[pd.DataFrame], digits: int = 12) -> None:
    """Write the parts one under another, below the first one's header."""
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        for number, part in enumerate(parts):
            _escaped(part).to_csv(file, sep="\t", index=False, header=not number, float_format=f"%.{digits}g")
