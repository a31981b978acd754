"""The files in the workflow's downloads/. Fetched, named under sources.local or put there by hand, each is checked."""

import filecmp
import hashlib
import json
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from netgsa.errors import InputError
from netgsa.io.geo import geo_characteristics
from netgsa.io.output.atomic import sha256
from netgsa.io.sample_table import sheet_of
from netgsa.io.text.decoding import unpacked
from netgsa.runtime.wording import Journal
from netgsa.sources.catalogue import FILES, RemoteFile, Servers, address
from netgsa.sources.download import CHECKS, Check, describe, obtain, table_of
from netgsa.sources.geo import fetch_annotation, fetch_series

BY_HAND = "copied into downloads/ by hand"


def _text_of(path: Path) -> bytes:
    """Return the bytes as they were published, if the copy has since been packed or saved on Windows."""
    with unpacked(path) as file:
        return file.read().replace(b"\r\n", b"\n")


def check_published(name: str, path: Path) -> None:
    """Check a file's format, and that it holds all that the published file of this name does."""
    remote = FILES.get(name) or RemoteFile("geo", "", "matrix" if "matrix" in name else "family")
    CHECKS[remote.format](path)
    if remote.rows:
        rows = sum(1 for _ in table_of(path).rows())
        if rows < remote.rows:
            raise InputError(f"it has {rows:,} lines, and the published file has {remote.rows:,}, so it is cut off.")
    if remote.sha256 and hashlib.sha256(_text_of(path)).hexdigest() != remote.sha256:
        raise InputError("its checksum is not that of the published file.")
    if remote.format == "gmt" and not _text_of(path).endswith((b"\n", b"\r")):
        raise InputError("it ends in the middle of a line, so it seems to be cut off.")


def _earlier_record(target: Path, record_file: Path) -> dict[str, Any] | None:
    """Return the record of the file, if the workflow itself put the file there."""
    with suppress(OSError, ValueError, KeyError):
        record: dict[str, Any] = json.loads(record_file.read_bytes())
        if record["sha256"] == sha256(target) and record["address"] != BY_HAND:
            return record
    return None


def _own_copy(target: Path, local: Path | None) -> dict[str, Any]:
    """Use the user's copy, or leave it as it is."""
    if local and not filecmp.cmp(local, target, shallow=False):
        raise InputError(f"{target} differs from {local}, which sources.local names. Remove the one that is wrong.")
    try:
        check_published(target.name, target)
    except InputError as error:
        raise InputError(
            f"{target} cannot be used: {str(error).rstrip('.')}. Replace it, or move it away to have it downloaded."
        ) from None
    return describe(target, BY_HAND)


def _fetch_from_series(target: Path, matrix: Path | None, servers: Servers, remedy: str) -> dict[str, Any]:
    """Fetch any series' matrix or, given that, its platform's table. Where GEO has no table, the file is empty."""
    fetched: dict[str, Any] = {}

    def fetch(origin: str, check: Check) -> Path:
        fetched.update(obtain(origin, target, check, remedy, servers.attempts, servers.timeout))
        return target

    series, _, platform = target.name.partition("_")[0].partition("-")
    if matrix is None:
        fetch_series(series, platform or None, servers.geo, Journal(), fetch)
    elif not fetch_annotation(series, sheet_of(geo_characteristics(table_of(matrix))), servers.geo, Journal(), fetch):
        target.write_bytes(b"")
        return describe(target, "GEO has no table for this platform")
    return fetched


def provide(
    target: Path, record_file: Path, local: Path | None, servers: Servers, stand_in: bool, matrix: Path | None = None
) -> dict[str, Any]:
    """Make sure that the file is there and whole, and return its record. A stand-in mirror's files may be smaller."""
    name = target.name
    from_stand_in = stand_in and not local and name in FILES
    check = CHECKS[FILES[name].format] if from_stand_in else partial(check_published, name)
    record = _earlier_record(target, record_file)
    if target.exists() and not record:
        return _own_copy(target, local) | {"stand_in": False}
    if record and not local and (stand_in or not record.get("stand_in")):
        with suppress(InputError):
            check(target)
            return {"stand_in": stand_in} | record
    remedy = f"Download it another way into {target.parent}/, or give its path as sources.local.'{name}'."
    if local:
        remedy = f"Give a whole copy as sources.local.'{name}', or remove that key to have it downloaded."
    elif name not in FILES:
        return _fetch_from_series(target, matrix, servers, remedy) | {"stand_in": stand_in}
    fetched = obtain(local or address(name, servers), target, check, remedy, servers.attempts, servers.timeout)
    return fetched | {"stand_in": stand_in}
