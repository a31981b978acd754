"""From the bytes of a file to its lines: compression, encodings, and the sizes past which a file is refused."""

import io
import math
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import charset_normalizer
from xopen import xopen

from netgsa.errors import InputError
from netgsa.runtime.wording import option

LIMITS = {
    "genes": 1_000_000,
    "samples": 20_000,
    "values": 250_000_000,
    "gene sets": 100_000,
    "cells outside the expression table": 20_000_000,
    "bytes unpacked": 2**31,
    "bytes in one line": 2**25,
}

_BLOCK = 2**20
_ENCODINGS = ["utf_8", "utf_16", "cp1252"]  # those that spreadsheets write
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel (.xls) or password-protected workbook",
    b"%PDF": "a PDF",
    b"\x89HDF": "an HDF5 file",
    b"RDX": "an R data file",
    b"X\n\x00": "an R data file",
    b"{\\rtf": "a rich-text document",
}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad"))
_WEB_PAGE = re.compile(r"\s*<(!doctype|html|head|body|\?xml)", re.IGNORECASE)
_ADAT = (
    "a SomaScan ADAT file",
    "Read it with SomaDataIO or Canopy, and save the values and the samples as two tables.",
)
_JSON = ("a JSON file", "Save it as a table; or, for gene sets, download their GMT file.")
_CONTAINERS = {  # by the start of their first line
    "<HEADER>": ("a NanoString nCounter RCC file", "Export the counts of all lanes from nSolver, as one CSV table."),
    "#METABOLOMICS WORKBENCH": (
        "a Metabolomics Workbench mwTab file",
        "Download the study's data table, or save the lines between …_DATA_START and …_DATA_END as a file.",
    ),
    "!CHECKSUM": _ADAT,
    "^HEADER": _ADAT,
    '{"': _JSON,
    "{\n": _JSON,
    "MTD\t": ("an mzTab file", "Save the lines of its protein or small-molecule section as a table."),
    "%%MATRIXMARKET": ("a Matrix Market file", "Read it with scanpy.read_10x_mtx, and save that as h5ad."),
}
_RESAVE = "Save it as TSV, CSV or xlsx."


class TooLargeError(InputError):
    """The input is past one of the limits, and would be so on any further try."""


def enforce(count: int, what: str, place: object) -> None:
    """Refuse the input if this count of `what` is past its limit."""
    if count <= LIMITS[what]:
        return
    remedy = "Check that this is the right file, or cut it down to what the comparison needs."
    if what == "samples":
        remedy += f" If these are single cells, add them up with {option('pseudobulk', 'DONOR')}."
    raise TooLargeError(f"{place}: more than {LIMITS[what]:,} {what}, which is netgsa's limit. {remedy}")


@contextmanager
def unpacked(path: Path) -> Iterator[IO[bytes]]:
    """Open the file's bytes, unpacked if need be."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: this is a folder or a pipe. Name a file.")
    try:
        # Without a name, xopen goes by the content. A browser may unpack a file, and leave its ending.
        descriptor = os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0))
        with os.fdopen(descriptor, "rb") as raw, xopen(raw, "rb", threads=0) as file:
            yield file
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each kind of archive has errors of its own
        if getattr(error, "strerror", None):
            raise InputError(f"{path}: cannot be read ({error}). Check the path and its permissions.") from None
        raise InputError(f"{path}: the packed data are cut off or damaged ({error}). Copy the file again.") from None


def is_hdf5(path: Path) -> bool:
    """Say whether the file starts as HDF5 does."""
    with unpacked(path) as file:
        return file.read(4) == b"\x89HDF"


def survey(path: Path) -> tuple[str, int]:
    """Find the encoding and count the lines. The whole file is read, so that damage and excess size show early."""
    size = unbroken = n_lines = 0
    telling = b""  # all of the lines that plain ASCII would not explain, up to a block of them
    with unpacked(path) as file:
        enforce(path.stat().st_size, "bytes unpacked", path)
        while block := file.read(_BLOCK):
            if not size and (kinds := [kind for start, kind in _OTHER_FORMATS.items() if block.startswith(start)]):
                raise InputError(f"{path}: this is {kinds[0]}, which netgsa cannot read. {_RESAVE}")
            size += len(block)
            n_lines += block.count(b"\n") or block.count(b"\r")
            unbroken = 0 if b"\n" in block or b"\r" in block else unbroken + len(block)
            enforce(size, "bytes unpacked", path)
            enforce(unbroken, "bytes in one line", path)
            if not block.isascii() and len(telling) < _BLOCK:
                telling += block if b"\0" in block else block + file.readline(_BLOCK)
    match = charset_normalizer.from_bytes(telling, cp_isolation=_ENCODINGS, threshold=math.inf).best()
    if match is None:
        raise InputError(f"{path}: this is no text in an encoding that spreadsheets write. Save it again as UTF-8.")
    return match.encoding, n_lines


def _refuse_container(path: Path, first_line: str) -> None:
    for start, (kind, remedy) in _CONTAINERS.items():
        if first_line.lstrip().upper().startswith(start):
            raise InputError(f"{path}: this is {kind}, which netgsa does not read. {remedy}")


def numbered_lines(path: Path, encoding: str) -> Iterator[tuple[int, str]]:
    """Yield the lines without their endings, whichever those are."""
    with unpacked(path) as file:
        start = file.read(_BLOCK).decode(encoding, "replace").lstrip("\ufeff")
    # GEO ends its lines with a line feed, and lets carriage returns into its text.
    newline = "\n" if start.startswith(("^", "!")) and 2 * start.count("\n") > start.count("\r") else None
    with unpacked(path) as file, io.TextIOWrapper(file, encoding, errors="replace", newline=newline) as text:
        for number, line in enumerate(text, 1):
            if "\0" in line:
                raise InputError(f"{path}, line {number}: a zero byte, so the file is damaged or not text. {_RESAVE}")
            if newline:
                line = line.rstrip("\r\n").replace("\r", " ")
            if not line.isascii():
                line = unicodedata.normalize("NFC", line.translate(_INVISIBLE))
            if number == 1:
                _refuse_container(path, line)
            if number <= 3 and _WEB_PAGE.match(line):
                raise InputError(f"{path}, line {number}: this is a web page, not a table. Download the file itself.")
            yield number, line.rstrip("\n\x1a")
