"""Fetching a file so that it is either whole and of the right format, or absent."""

import hashlib
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from email.utils import parsedate_to_datetime
from pathlib import Path

import requests
from tenacity import RetryCallState, Retrying, retry_if_exception, stop_after_attempt

from netgsa.errors import InputError
from netgsa.io.atomic import replacing, sha256
from netgsa.io.limits import enforce
from netgsa.runtime.caches import cache_folder
from netgsa.runtime.journal import Journal
from netgsa.runtime.wording import option

ATTEMPTS, TIMEOUT = 5, 60.0
LONGEST_PAUSE, LONGEST_REQUESTED_PAUSE = 30.0, 600.0
_WORTH_RETRYING = (403, 408, 429)  # besides the server's own errors; NCBI answers 403 when it is busy
_NETWORK_FAULTS = (
    requests.ConnectionError,
    requests.Timeout,
    requests.exceptions.ChunkedEncodingError,
    requests.exceptions.ContentDecodingError,
)

Check = Callable[[Path], None]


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


def _transfer(address: str, target: Path, check: Check, timeout: float) -> None:
    with requests.get(address, stream=True, timeout=timeout) as response:
        _refuse_failure(response)
        with target.open("wb") as file:
            for block in response.iter_content(2**20):
                file.write(block)
                enforce(file.tell(), "bytes unpacked", target)
    try:
        check(target)
    except InputError as error:  # cut off, or a busy server's page in place of the file
        raise _PassingError(str(error)) from None


def _may_pass(error: BaseException) -> bool:
    return isinstance(error, (_PassingError, *_NETWORK_FAULTS)) and not isinstance(error, requests.exceptions.SSLError)


def _pause(state: RetryCallState) -> float:
    requested = getattr(state.outcome and state.outcome.exception(), "pause", 0.0)
    return max(requested, min(LONGEST_PAUSE, 2.0 ** (state.attempt_number - 1)))


def obtain(
    origin: str | Path,
    target: Path,
    check: Check,
    remedy: str,
    attempts: int = ATTEMPTS,
    timeout: float = TIMEOUT,
) -> dict[str, str | int]:
    """Download an address or copy a path. Returns the file's origin, size and checksum."""
    retrying = Retrying(
        stop=stop_after_attempt(attempts), wait=_pause, retry=retry_if_exception(_may_pass), reraise=True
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
    return {"file": target.name, "address": str(origin), "bytes": target.stat().st_size, "sha256": sha256(target)}


def _is_whole(target: Path, stamp: Path, check: Check) -> bool:
    try:
        if stamp.exists():
            return stamp.read_bytes() == sha256(target).encode()
        check(target)
    except (InputError, OSError):
        return False
    return True


def cached(address: str, shelf: str, check: Check, setting: str, journal: Journal) -> Path:
    """Return the file in the user's cache, and fetch it first if it is not there or is damaged."""
    folder = cache_folder(f"{shelf}/{hashlib.sha256(address.encode()).hexdigest()[:12]}")
    target, stamp = folder / address.rpartition("/")[2], folder / ".sha256"
    if not _is_whole(target, stamp, check):
        if target.exists():
            journal.notes.append(f"The cached copy of {target.name} was damaged, so it is fetched again.")
        record = obtain(address, target, check, f"Download it another way, and pass it as {option(setting)}.")
        with replacing(stamp) as temporary:
            temporary.write_text(str(record["sha256"]))
    journal.notes.append(f"{address} is kept as {target}.")
    return target
