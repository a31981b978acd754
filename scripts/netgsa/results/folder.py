"""The output folder: one run at a time, and no file replaced that netgsa did not write."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from netgsa.errors import InputError
from netgsa.io.output.atomic import sha256, write_text
from netgsa.results.outputs import FIGURES, FILES_OF_SOME_STUDIES, RESULT_FILES

WORK_FOLDER = ".netgsa"
FIXED_FIGURES = [f"{FIGURES}/{name}.{kind}" for name in ("summary", "effect_by_size") for kind in ("pdf", "png")]
WORKFLOW_LOCK = "workflow.lock"  # held by Snakemake's process, which can outlive the command that started it
_KINDS_OF_FOLDER = {"results.tsv": "the results of a run", "replication.tsv": "a replication"}
_LOCK_PATIENCE = 0.5  # seconds; the jobs of a run that was just killed take a moment to go


class OutputFolder:
    """The folder that a user gets, with the work folder inside it."""

    def __init__(self, path: Path) -> None:
        self.path, self.work = path, path / WORK_FOLDER
        self._manifest = self.work / "published.json"
        self._unfinished = self.work / "publishing.json"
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
                self._swap_in()
                for leftover in list(self.work.rglob(".partial-*")):
                    shutil.rmtree(leftover, ignore_errors=True)
                    leftover.unlink(missing_ok=True)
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
        for marker, what in _KINDS_OF_FOLDER.items():
            if marker not in names and (self.path / marker).exists():
                raise InputError(f"{self.path} holds {what}, whose report this would replace. Choose another folder.")
        targets = [self.path / name for name in names]
        published = self._published()
        replaced = [*targets, *(self.path / name for name in FILES_OF_SOME_STUDIES if self._is_ours(name, published))]
        for path in inputs:
            if path.resolve().is_relative_to(self.work.resolve()) or path.resolve() in map(Path.resolve, replaced):
                raise InputError(
                    f"{path} is an input, and the run would write over it. Choose another folder for the results."
                )
        for name, target in zip(names, targets):
            if os.path.lexists(target) and not self._is_ours(name, published):
                raise InputError(
                    f"{target} exists, and netgsa did not write it as it is. Move it, or choose another folder."
                )

    def _swap_in(self) -> None:
        """Replace the earlier results by the staged ones. If a kill cuts this short, the next call finishes it."""
        if not self._unfinished.exists():
            return
        names, published = json.loads(self._unfinished.read_bytes()), self._published()
        staged = {name: self.work / f".partial-{number}" for number, name in enumerate(names)}
        waiting = {name: copy for name, copy in staged.items() if copy.exists()}
        outdated = [name for name in published if name not in staged]
        for name in [name for name in (*reversed(waiting), *outdated) if self._is_ours(name, published)]:
            (self.path / name).unlink()
        (self.path / FIGURES).mkdir(exist_ok=True)
        for name, copy in waiting.items():
            if not os.path.lexists(self.path / name):
                shutil.move(copy, self.path / name)
        self._unfinished.unlink()

    def finish_publishing(self) -> None:
        """Put in place any results that a run had finished when it was killed."""
        if self._unfinished.exists():
            self.acquire()
            self.release()

    def publish(self, source: Path, files: Sequence[str] = RESULT_FILES) -> None:
        """Copy the finished results first, so that a full disk leaves the earlier ones whole."""
        figures = [f"{FIGURES}/{path.name}" for path in sorted((source / FIGURES).glob("[!.]*"))]
        names = [*figures, *(name for name in FILES_OF_SOME_STUDIES if (source / name).exists()), *files]
        self.refuse_to_overwrite([], names)
        published = self._published()
        for number, name in enumerate(names):
            copy = shutil.copyfile(source / name, self.work / f".partial-{number}")
            published[name] = sorted({*published.get(name, []), sha256(copy)})
        write_text(self._manifest, json.dumps(published))
        write_text(self._unfinished, json.dumps(names))
        with ThreadPoolExecutor(1) as uninterrupted:  # Ctrl-C reaches only the main thread, which then waits
            uninterrupted.submit(self._swap_in).result()


@contextmanager
def staged_for(path: Path, files: Sequence[str]) -> Iterator[Path]:
    """Yield a temporary folder. Once the block has written these files there, publish them in the locked `path`."""
    output = OutputFolder(path)
    output.refuse_to_overwrite([], files)
    output.acquire()
    try:
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=output.work) as name:
            yield Path(name)
            output.publish(Path(name), files)
    finally:
        output.release()
