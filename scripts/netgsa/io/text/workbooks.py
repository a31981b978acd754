"""The sheets of an xlsx workbook as rows of text."""

import datetime
import io
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl

from netgsa.errors import InputError
from netgsa.io.limits import LIMITS, enforce
from netgsa.io.text.decoding import unpacked

_SEPARATOR = "\0"  # cannot occur in XML; one string for a row takes a tenth of the memory of its cells


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return unicodedata.normalize("NFC", str(value)).replace("\n", " ").strip()


class Worksheet(NamedTuple):
    """A sheet's filled rows, each packed into one string."""

    name: str
    packed: list[tuple[int, str]]
    width: int

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield each row's number and its cells."""
        for number, text in self.packed:
            cells = text.split(_SEPARATOR)
            yield number, cells + [""] * (self.width - len(cells))


def _read(path: Path, sheet: Any) -> Worksheet:
    sheet.reset_dimensions()  # some programs record them wrongly
    name, packed, width = f"{path}, sheet {sheet.title}", [], 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if text := _SEPARATOR.join(map(_text, values)).rstrip(_SEPARATOR):
            packed.append((number, text))
            width = max(width, text.count(_SEPARATOR) + 1)
            enforce(width * len(packed), "values", name)
    return Worksheet(name, packed, width)


def worksheets(path: Path) -> list[Worksheet]:
    """Read all sheets of a workbook."""
    with unpacked(path) as file:
        content = file.read(LIMITS["bytes unpacked"] + 1)
    enforce(len(content), "bytes unpacked", path)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            enforce(sum(member.file_size for member in archive.infolist()), "bytes unpacked", path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            return [_read(path, sheet) for sheet in workbook.worksheets]
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in any of zipfile's, XML's and openpyxl's ways
        raise InputError(
            f"{path}: this is a zip archive but no readable xlsx workbook ({error}). "
            "Unpack it, or save it again as xlsx, TSV or CSV."
        ) from None
