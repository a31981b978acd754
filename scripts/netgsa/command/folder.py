"""The --out folder: one run at a time, and no file replaced that netgsa did not write."""

import errno
import fcntl
import json
import os
import shutil
import time
from pathlib import Path

from netgsa.errors import InputError
from netgsa.io.atomic import sha256, write_text

WORK_FOLDER = ".netgsa"
# results.tsv goes first and comes last, so that it only ever stands beside the rest of its own run.
RESULT_FILES = (
    "skipped.tsv",
    "backtests.tsv",
    "edges.tsv",
    "gene_shares.tsv",
    "networks.graphml",
    "results.xlsx",
    "report.html",
    "results.tsv",
)
_LOCK_PATIENCE = 0.5  # seconds; the jobs of a run that was just killed take a moment to go


class OutputFolder:
    def __init__(self, path: Path) -> None:
        self.path, self.work = path, path / WORK_FOLDER
        self._manifest = self.work / "published.json"
        self.lock: int | None = None

    def _published(self) -> dict[str, list[str]]:
        """For each result file, the checksums of the versions that netgsa put there."""
        try:
            return json.loads(self._manifest.read_bytes())
        except (FileNotFoundError, NotADirectoryError, ValueError):
            return {}

    def acquire(self) -> None:
        """The system frees the lock when the run's last process ends, however it ends."""
        if self.lock is not None:
            return
        self.work.mkdir(parents=True, exist_ok=True)
        lock, deadline = (
            os.open(self.work / "lock", os.O_RDWR | os.O_CREAT, 0o666),
            time.monotonic() + _LOCK_PATIENCE,
        )
        while self.lock is None:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                self.lock = lock
            except OSError as error:
                if error.errno not in (errno.EAGAIN, errno.EACCES):
                    raise InputError(
                        f"{self.path}: this drive has no file locks ({error}). Choose another --out."
                    ) from None
                if time.monotonic() > deadline:
                    os.close(lock)
                    raise InputError(
                        f"{self.path} is in use by another run. Wait for it, or choose another --out."
                    ) from None
                time.sleep(0.05)
        for leftover in self.work.rglob(".partial-*"):
            leftover.unlink()

    def release(self) -> None:
        if self.lock is not None:
            os.close(self.lock)
            self.lock = None

    def refuse_to_overwrite(self, inputs: list[Path]) -> None:
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"--out {self.path} is a file. Name a folder.")
        targets, published = [self.path / name for name in RESULT_FILES], self._published()
        for path in inputs:
            if path.resolve().is_relative_to(self.work.resolve()) or path.resolve() in map(Path.resolve, targets):
                raise InputError(f"{path} is an input, and the run would write over it. Choose another --out.")
        for target in targets:
            if (
                target.is_symlink()
                or target.is_dir()
                or (target.exists() and sha256(target) not in published.get(target.name, []))
            ):
                raise InputError(
                    f"{target} exists, and netgsa did not write it as it is. Move it, or choose another --out."
                )

    def publish(self, source: Path) -> None:
        """Copy the finished results first, so that a full disk leaves the earlier ones whole."""
        self.refuse_to_overwrite([])
        staged = {name: self.work / f".partial-{name}" for name in RESULT_FILES}
        published = self._published()
        for name, copy in staged.items():
            shutil.copyfile(source / name, copy)
            published[name] = sorted({*published.get(name, []), sha256(copy)})
        write_text(self._manifest, json.dumps(published))
        for name in reversed(RESULT_FILES):
            (self.path / name).unlink(missing_ok=True)
        for name, copy in staged.items():
            copy.replace(self.path / name)
