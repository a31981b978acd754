"""From the bytes of a file to its lines: the one place that knows compression and encodings."""

import codecs
import gzip
import io
import re
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from netgsa.errors import InputError
from netgsa.io.limits import enforce

_BLOCK = 2**20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel (.xls) or password-protected workbook",
    b"%PDF": "a PDF",
    b"\x89HDF": "an HDF5 file",
    b"BZh91": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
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
_CONTAINERS = {  # by the start of their first line
    "<HEADER>": ("a NanoString nCounter RCC file", "Export the counts of all lanes from nSolver, as one CSV table."),
    "#METABOLOMICS WORKBENCH": (
        "a Metabolomics Workbench mwTab file",
        "Download the study's data table, or save the lines between …_DATA_START and …_DATA_END as a file.",
    ),
    "!CHECKSUM": _ADAT,
    "^HEADER": _ADAT,
    "MTD\t": ("an mzTab file", "Save the lines of its protein or small-molecule section as a table."),
    "%%MATRIXMARKET": ("a Matrix Market file", "Read it with scanpy.read_10x_mtx, and save that as h5ad."),
}
_RESAVE = "Save it as TSV, CSV or xlsx."


@contextmanager
def unpacked(path: Path) -> Iterator[IO[bytes]]:
    """Open the file's bytes, gunzipped if need be."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: this is a folder or a pipe. Name a file.")
        with path.open("rb") as file:
            yield cast(IO[bytes], gzip.GzipFile(fileobj=file)) if file.peek(2)[:2] == b"\x1f\x8b" else file
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"{path}: the gzip data are cut off or damaged ({error}). Copy the file again.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path and its permissions.") from None


def is_hdf5(path: Path) -> bool:
    """Say whether the file starts as HDF5 does."""
    with unpacked(path) as file:
        return file.read(4) == b"\x89HDF"


def _marked_encoding(path: Path, start: bytes) -> str | None:
    for signature, kind in _OTHER_FORMATS.items():
        if start.startswith(signature):
            raise InputError(f"{path}: this is {kind}, which netgsa cannot read. {_RESAVE}")
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        # In Latin text, nearly every high byte is 0, and hardly any low byte.
        high_zeros, low_zeros = start[offset::2].count(0), start[1 - offset :: 2].count(0)
        if high_zeros > 0.4 * len(start) and low_zeros < 0.05 * len(start):
            return encoding
    return None


def survey(path: Path) -> tuple[str, int]:
    """Find the encoding and count the lines. The whole file is read, so that damage and excess size show early."""
    with unpacked(path) as file:
        enforce(path.stat().st_size, "bytes unpacked", path)
        block = file.read(_BLOCK)
        marked = _marked_encoding(path, block[:4096])
        decoder = codecs.getincrementaldecoder(marked or "utf-8")()
        valid = True
        size = unbroken = n_lines = 0
        while block:
            if not marked and b"\x00" in block:
                place = size + block.index(0) + 1
                raise InputError(f"{path}, byte {place:,}: a zero byte, so the file is damaged or not text. {_RESAVE}")
            size += len(block)
            n_lines += block.count(b"\n") or block.count(b"\r")
            unbroken = 0 if b"\n" in block or b"\r" in block else unbroken + len(block)
            enforce(size, "bytes unpacked", path)
            enforce(unbroken, "bytes in one line", path)
            current, block = block, file.read(_BLOCK)
            try:
                if valid:
                    decoder.decode(current, final=not block)
            except UnicodeError:
                valid = False
    if marked and not valid:
        raise InputError(f"{path}: the text starts as {marked.upper()} but is damaged. Save it again as UTF-8.")
    return marked or ("utf-8" if valid else "cp1252"), n_lines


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
            if newline:
                line = line.rstrip("\r\n").replace("\r", " ")
            if not line.isascii():
                line = unicodedata.normalize("NFC", line.translate(_INVISIBLE))
            if number == 1:
                _refuse_container(path, line)
            if number <= 3 and _WEB_PAGE.match(line):
                raise InputError(f"{path}, line {number}: this is a web page, not a table. Download the file itself.")
            yield number, line.rstrip("\n\x1a")
