"""The output folder: one run at a time, and no file replaced that netgsa did not write."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from netgsa.errors import InputError
from netgsa.io.output.atomic import sha256, write_text

WORK_FOLDER = ".netgsa"
ARCHIVE = "analysis.h5"
# results.tsv goes first and comes last, so that it only ever stands beside the rest of its own run.
RESULT_FILES = (
    ARCHIVE,
    "skipped.tsv",
    "backtests.tsv",
    "edges.tsv",
    "gene_shares.tsv",
    "factors.tsv",
    "factor_scores.tsv",
    "networks.graphml",
    "results.xlsx",
    "report.html",
    "results.tsv",
)
FIGURES = "figures"
FIXED_FIGURES = [f"{FIGURES}/{name}.{kind}" for name in ("summary", "effect_by_size") for kind in ("pdf", "png")]
WORKFLOW_LOCK = "workflow.lock"  # held by Snakemake's process, which can outlive the command that started it
_LOCK_PATIENCE = 0.5  # seconds; the jobs of a run that was just killed take a moment to go


class OutputFolder:
    """The folder that a user gets, with the work folder inside it."""

    def __init__(self, path: Path) -> None:
        self.path, self.work = path, path / WORK_FOLDER
        self._manifest = self.work / "published.json"
        self._lock = FileLock(self.work / "lock", timeout=_LOCK_PATIENCE)

    def _published(self) -> dict[str, list[str]]:
        """Return, for each result file, the checksums of the versions that netgsa put there."""
        try:
            return json.loads(self._manifest.read_bytes())
        except (FileNotFoundError, NotADirectoryError, ValueError):
            return {}

    def acquire(self) -> None:
        """Lock the folder. The system frees a lock when its process ends, however it ends."""
        if self._lock.is_locked:
            return
        self.work.mkdir(parents=True, exist_ok=True)
        try:
            self._lock.acquire()
            with FileLock(self.work / WORKFLOW_LOCK, timeout=_LOCK_PATIENCE):
                for leftover in self.work.rglob(".partial-*"):
                    leftover.unlink()
        except Timeout:
            self.release()
            raise InputError(f"{self.path} is in use by another run. Wait for it, or choose another folder.") from None

    def release(self) -> None:
        """Give the lock back."""
        self._lock.release(force=True)

    def _is_ours(self, name: str, published: dict[str, list[str]]) -> bool:
        target = self.path / name
        return not target.is_symlink() and target.is_file() and sha256(target) in published.get(name, [])

    def refuse_to_overwrite(self, inputs: list[Path], names: Sequence[str] = (*RESULT_FILES, *FIXED_FIGURES)) -> None:
        """Refuse to go on if a result would replace an input, or a file that netgsa did not write."""
        for folder in (self.path, self.path / FIGURES):
            if folder.exists() and not folder.is_dir():
                raise InputError(
                    f"{folder} is a file, where the results need a folder. Choose another folder for the results."
                )
        targets = [self.path / name for name in names]
        published = self._published()
        for path in inputs:
            if path.resolve().is_relative_to(self.work.resolve()) or path.resolve() in map(Path.resolve, targets):
                raise InputError(
                    f"{path} is an input, and the run would write over it. Choose another folder for the results."
                )
        for name, target in zip(names, targets):
            if os.path.lexists(target) and not self._is_ours(name, published):
                raise InputError(
                    f"{target} exists, and netgsa did not write it as it is. Move it, or choose another folder."
                )

    def publish(self, source: Path, files: Sequence[str] = RESULT_FILES) -> None:
        """Copy the finished results first, so that a full disk leaves the earlier ones whole."""
        figures = [f"{FIGURES}/{path.name}" for path in sorted((source / FIGURES).glob("[!.]*"))]
        names = [*figures, *files]
        self.refuse_to_overwrite([], names)
        staged = {name: self.work / f".partial-{number}" for number, name in enumerate(names)}
        published = self._published()
        outdated = [name for name in published if name not in staged and self._is_ours(name, published)]
        for name, copy in staged.items():
            shutil.copyfile(source / name, copy)
            published[name] = sorted({*published.get(name, []), sha256(copy)})
        write_text(self._manifest, json.dumps(published))
        for name in [*reversed(names), *(name for name in outdated if Path(name).parent == Path(FIGURES))]:
            (self.path / name).unlink(missing_ok=True)
        (self.path / FIGURES).mkdir(exist_ok=True)
        for name, copy in staged.items():
            shutil.move(copy, self.path / name)


@contextmanager
def staged_for(path: Path, files: Sequence[str]) -> Iterator[Path]:
    """Yield a temporary folder. Once the block has written these files there, publish them in the locked `path`."""
    output = OutputFolder(path)
    output.refuse_to_overwrite([], files)
    output.acquire()
    try:
        with tempfile.TemporaryDirectory(dir=output.work) as name:
            yield Path(name)
            output.publish(Path(name), files)
    finally:
        output.release()
