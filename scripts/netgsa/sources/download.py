"""Fetching a file so that it is either whole and of the format that was asked for, or absent."""

import gzip
import hashlib
import shutil
import ssl
import sys
import time
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from email.utils import parsedate_to_datetime
from functools import partial
from pathlib import Path

import requests
from tenacity import RetryCallState, Retrying, retry_if_exception, stop_after_attempt

from netgsa.errors import InputError, examples
from netgsa.io.expression.gct import gct_grid, is_gct
from netgsa.io.geo import is_soft
from netgsa.io.output.atomic import replacing, sha256
from netgsa.io.text.decoding import TooLargeError, enforce
from netgsa.io.text.headed_rows import grid_under
from netgsa.io.text.rows import Table, open_tables
from netgsa.runtime.installation import cache_folder
from netgsa.runtime.wording import Journal, option
from netgsa.sources.catalogue import Servers

CLINICAL_COLUMNS = ("samplename", "series", "treatment", "e.dmfs")
DRUG_COLUMNS = ("CCLE Cell Line Name", "Compound", "ActArea")

LONGEST_PAUSE, LONGEST_REQUESTED_PAUSE = 30.0, 600.0
_WORTH_RETRYING = (403, 408, 429)  # besides the server's own errors; NCBI answers 403 when it is busy
_NETWORK_FAULTS = (
    requests.ConnectionError,
    requests.Timeout,
    requests.exceptions.ChunkedEncodingError,
    requests.exceptions.ContentDecodingError,
)

_FIRST_SAMPLE = b"\n^SAMPLE"

Check = Callable[[Path], None]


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


class AbsentError(InputError):
    """The server answered that there is no such file."""


class _PassingError(InputError):
    """Another try may succeed, after `pause` seconds if the server named them."""

    def __init__(self, message: str, pause: float = 0.0) -> None:
        super().__init__(message)
        self.pause = pause


def _requested_pause(response: requests.Response) -> float:
    """Read Retry-After, which holds seconds or a date."""
    value = response.headers.get("Retry-After", "").strip()
    with suppress(ValueError):
        return float(value) if value.isdecimal() else parsedate_to_datetime(value).timestamp() - time.time()
    return 0.0


def _refuse_failure(response: requests.Response) -> None:
    answer = f"the server answered {response.status_code} {response.reason}"
    pause = _requested_pause(response)
    if response.status_code == 404:
        raise AbsentError(answer)
    if response.status_code >= 500 or response.status_code in _WORTH_RETRYING:
        if pause > LONGEST_REQUESTED_PAUSE:
            raise InputError(f"{answer}, and asks to come back in {pause / 60:.0f} minutes")
        raise _PassingError(answer, pause)
    if not response.ok:
        raise InputError(answer)


def _before_samples(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Unpack a family SOFT file up to its first sample. The platforms' tables come first, and the rest can be huge."""
    unpacker, held = zlib.decompressobj(zlib.MAX_WBITS | 16), b""
    is_packed = None
    for block in blocks:
        if is_packed is None:  # with Content-Encoding: gzip, it arrives unpacked
            is_packed = block.startswith(b"\x1f")
        try:
            held += unpacker.decompress(block) if is_packed else block
        except zlib.error:
            raise _PassingError("it is no gzipped SOFT file") from None
        before, found, _ = held.partition(_FIRST_SAMPLE)
        if found:
            yield before + b"\n"
            return
        yield held[: -len(_FIRST_SAMPLE)]
        held = held[-len(_FIRST_SAMPLE) :]
    if is_packed is not False and not unpacker.eof:
        raise _PassingError("it is cut off")
    yield held


def _fetch(address: str, target: Path, timeout: float) -> bool:
    """Write the file. Return whether the protocol or its compression would have shown a cut."""
    with requests.get(address, stream=True, timeout=timeout) as response:
        _refuse_failure(response)
        is_family = address.endswith("_family.soft.gz")
        blocks = response.iter_content(2**16)
        with gzip.GzipFile(target, "wb", 1, mtime=0) if is_family else target.open("wb") as file:
            for block in _before_samples(blocks) if is_family else blocks:
                file.write(block)
                enforce(file.tell(), "bytes unpacked", target)
        is_chunked = "chunked" in response.headers.get("Transfer-Encoding", "")
        stays_packed = address.endswith(".gz") and "Content-Encoding" not in response.headers
        return "Content-Length" in response.headers or is_chunked or stays_packed


def _transfer(address: str, target: Path, check: Check, timeout: float) -> None:
    is_known_whole = _fetch(address, target, timeout)
    try:
        check(target)
    except TooLargeError:
        raise
    except InputError as error:  # cut off, or a busy server's page in place of the file
        raise _PassingError(str(error)) from None
    if not is_known_whole:
        first_copy = sha256(target)
        # Nothing says where this file should end, so a second copy must end in the same place, and after a line.
        _fetch(address, target, timeout)
        if sha256(target) != first_copy or not _ends_with_a_line(target):
            raise _PassingError("the server gives no length, and the file seems to be cut off")


def _ends_with_a_line(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 1))
        return file.read() in (b"\n", b"\r")


def _may_pass(error: BaseException) -> bool:
    """Say whether another try may succeed. A handshake that was cut off may, but a refused certificate will not."""
    cause: BaseException | None = error
    while cause and not isinstance(cause, ssl.SSLCertVerificationError):
        cause = cause.__cause__ or cause.__context__
    return cause is None and isinstance(error, (_PassingError, *_NETWORK_FAULTS))


def _pause(state: RetryCallState) -> float:
    requested = getattr(state.outcome and state.outcome.exception(), "pause", 0.0)
    return max(requested, min(LONGEST_PAUSE, 2.0 ** (state.attempt_number - 1)))


def _log_retry(state: RetryCallState) -> None:
    cause = state.outcome and state.outcome.exception()
    message = f"Try {state.attempt_number} of {state.args[0]} failed: {cause}"
    print(f"{message.rstrip('.')}. Trying again in {state.upcoming_sleep:.0f} s.", file=sys.stderr, flush=True)


def describe(path: Path, origin: str | Path) -> dict[str, str | int]:
    """Return a file's origin, size and checksum."""
    return {"file": path.name, "address": str(origin), "bytes": path.stat().st_size, "sha256": sha256(path)}


def obtain(
    origin: str | Path,
    target: Path,
    check: Check,
    remedy: str,
    attempts: int = Servers.attempts,
    timeout: float = Servers.timeout,
) -> dict[str, str | int]:
    """Download an address or copy a path. Returns the file's origin, size and checksum."""
    retrying = Retrying(
        stop=stop_after_attempt(attempts),
        wait=_pause,
        retry=retry_if_exception(_may_pass),
        before_sleep=_log_retry,
        reraise=True,
    )
    with replacing(target) as temporary:
        try:
            if isinstance(origin, Path):
                check(shutil.copyfile(origin, temporary))
            else:
                retrying(_transfer, origin, temporary, check, timeout)
        except (InputError, requests.RequestException) as error:
            kind = AbsentError if isinstance(error, AbsentError) else InputError
            cause = str(error).replace(str(temporary), target.name).rstrip(".")
            raise kind(f"Could not get {origin}: {cause}. {remedy}") from None
    return describe(target, origin)


def _is_whole(target: Path, stamp: Path, check: Check) -> bool:
    try:
        if stamp.exists():
            return stamp.read_bytes() == sha256(target).encode()
        check(target)
        return target.suffix == ".gz" or _ends_with_a_line(target)
    except (InputError, OSError):
        return False


def cached(address: str, shelf: str, check: Check, setting: str, journal: Journal) -> Path:
    """Return the file in the user's cache, and fetch it first if it is not there or is damaged."""
    folder = cache_folder(f"{shelf}/{hashlib.sha256(address.encode()).hexdigest()[:12]}")
    target = folder / address.rpartition("/")[2]
    stamp = folder / ".whole.sha256"  # not release 0.2.0's name, which could vouch for a file that was cut off
    if not _is_whole(target, stamp, check):
        if target.exists():
            journal.notes.append(f"The cached copy of {target.name} was damaged, so it is fetched again.")
        record = obtain(address, target, check, f"Download it another way, and pass it as {option(setting)}.")
        with replacing(stamp) as temporary:
            temporary.write_text(str(record["sha256"]))
    journal.notes.append(f"{address} is kept as {target}.")
    return target
