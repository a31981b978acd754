"""TSV files out. Names from users' files stay text."""

import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from netgsa.io.atomic import replacing


def _escaped(frame: pd.DataFrame) -> pd.DataFrame:
    """Guard the cells that start like a formula, which a spreadsheet would run."""
    texts = [name for name, column in frame.items() if not pd.api.types.is_numeric_dtype(column)]
    return frame.assign(**{name: frame[name].replace(r"^([=+\-@])", r"'\1", regex=True) for name in texts})


def tsv_cell(text: str) -> str:
    """Escape and quote one text as `write_tsv` does."""
    text = f"'{text}" if text.startswith(tuple("=+-@")) else text
    return '"' + text.replace('"', '""') + '"' if re.search('["\t\n\r]', text) else text


def write_tsv(path: str | Path, parts: Iterable[pd.DataFrame], digits: int = 12) -> None:
    """Write the parts one under another, below the first one's header."""
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        for number, part in enumerate(parts):
            _escaped(part).to_csv(file, sep="\t", index=False, header=not number, float_format=f"%.{digits}g")
