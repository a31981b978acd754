"""Noticing that an input has changed, without reading it whole.

The Snakefile imports this, so it uses the standard library alone.
"""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from netgsa.io.expression.folders import expression_files
from netgsa.io.output.atomic import sha256

_LARGEST_TO_READ = 2**20  # bytes


def _stamp(path: Path) -> str:
    status = path.stat()
    if status.st_size <= _LARGEST_TO_READ:
        return sha256(path)
    # The time of the last change cannot be set back, as the file's date can.
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def stamps(paths: Iterable[str | Path]) -> list[str]:
    """Describe each file, also those of a folder, by something that changes with its content."""
    return [_stamp(path) for path in expression_files(paths) if path.is_file()]


def already_read(stamped: list[str]) -> Path:
    """Name the file in which the command leaves a study that it has read from inputs with these stamps."""
    return Path("read") / f"{hashlib.sha256(' '.join(sorted(set(stamped))).encode()).hexdigest()[:16]}.h5"
