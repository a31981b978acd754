"""Fetching a file so that it is either whole and of the right format, or absent."""

import shutil
from collections.abc import Callable
from pathlib import Path

import requests
from tenacity import Retrying, retry_if_not_exception_type, stop_after_attempt, wait_exponential

from netgsa.errors import InputError
from netgsa.io.atomic import replacing, sha256
from netgsa.io.limits import enforce

ATTEMPTS, TIMEOUT = 5, 60.0
_WORTH_RETRYING = (408, 429)  # besides the server's own errors

Check = Callable[[Path], None]


class RefusedError(InputError):
    """The server answered that it will not give this file."""


def _transfer(address: str, target: Path, check: Check, timeout: float) -> None:
    with requests.get(address, stream=True, timeout=timeout) as response:
        if 400 <= response.status_code < 500 and response.status_code not in _WORTH_RETRYING:
            raise RefusedError(f"the server answered {response.status_code} {response.reason}.")
        response.raise_for_status()
        with target.open("wb") as file:
            for block in response.iter_content(2**20):
                file.write(block)
                enforce(file.tell(), "bytes unpacked", target)
    check(target)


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
        stop=stop_after_attempt(attempts),
        wait=wait_exponential(max=30),
        retry=retry_if_not_exception_type((RefusedError, KeyboardInterrupt)),
        reraise=True,
    )
    with replacing(target) as temporary:
        try:
            if isinstance(origin, Path):
                check(shutil.copyfile(origin, temporary))
            else:
                retrying(_transfer, origin, temporary, check, timeout)
        except (InputError, requests.RequestException) as error:
            kind = RefusedError if isinstance(error, RefusedError) else InputError
            cause = str(error).replace(str(temporary), target.name).rstrip(".")
            raise kind(f"Could not get {origin}: {cause}. {remedy}") from None
    return {
        "file": target.name,
        "address": str(origin),
        "bytes": target.stat().st_size,
        "sha256": sha256(target),
    }
