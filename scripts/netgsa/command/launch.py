"""Running the workflow for one study in the work folder."""

import hashlib
import json
import os
import re
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from netgsa.cleaning.request import StudyFiles, as_texts
from netgsa.command.profiles import jobs_of
from netgsa.command.tracker import Tracker
from netgsa.io.atomic import write_text
from netgsa.results.folder import OutputFolder
from netgsa.runtime.caches import cache_folder
from netgsa.runtime.installation import WORKFLOW_FOLDER
from netgsa.runtime.job import ERROR_MARK
from netgsa.settings import Settings

STUDY = "study"


class RunError(Exception):
    """The workflow stopped. The same command takes it up again."""


def _snakefile() -> Path:
    """Snakemake reads braces in a script's path as wildcards, so such a folder is reached through a link."""
    folder = WORKFLOW_FOLDER
    if re.search("[{}]", str(folder)):
        link = cache_folder("workflows") / hashlib.sha256(bytes(folder)).hexdigest()[:16]
        with suppress(FileExistsError):
            link.symlink_to(folder)
        folder = link
    return folder / "Snakefile"


def earlier_chunks(folder: OutputFolder) -> int:
    """Return the number of chunks of the folder's last run, or 0."""
    try:
        return int(json.loads((folder.work / "config.json").read_bytes())["chunks"])
    except (OSError, ValueError, KeyError):
        return 0


def configure(folder: OutputFolder, files: StudyFiles, settings: Settings, chunks: int) -> None:
    """Write the run's configuration.

    Inputs are linked under the work folder, because Snakemake reads braces in a path as wildcards.
    """
    links: dict[str, str] = {}

    def linked(path: str) -> str:
        if path not in links:
            # The folder's name comes along, since it names the sample of a file such as s01/quant.sf.
            names = Path(os.path.abspath(path)).parts[1:][-2:]  # noqa: PTH100  (a link's own name counts)
            links[path] = "/".join(["inputs", f"file{len(links) + 1}", *(re.sub(r"[{}]", "_", name) for name in names)])
            link = folder.work / links[path]
            target = Path(path).resolve()
            if not link.is_symlink() or link.readlink() != target:
                link.parent.mkdir(parents=True, exist_ok=True)
                link.unlink(missing_ok=True)
                link.symlink_to(target)
        return links[path]

    study = replace(
        files,
        expression=[linked(path) for path in as_texts(files.expression)],
        samples=files.samples and linked(files.samples),
        gene_sets=[linked(path) for path in files.gene_sets],
        annotation=[linked(path) for path in as_texts(files.annotation)],
    )
    config = {"studies": [{"name": STUDY, **asdict(study)}], "settings": asdict(settings), "chunks": chunks}
    write_text(folder.work / "config.json", json.dumps(config, indent=2))


def _command(cores: int, profile: Path | None) -> list[str]:
    command = [sys.executable, "-P", "-m", "netgsa.command.supervised", "--nolock", "--nocolor"]
    command += ["--snakefile", str(_snakefile()), "--configfile", "config.json"]
    if profile is None:
        return [*command, "--cores", str(cores)]
    command += ["--profile", str(profile)]
    return command if cores == jobs_of(profile) else [*command, "--jobs", str(cores)]


def _environment() -> dict[str, str]:
    environment = {name: value for name, value in os.environ.items() if name != "SNAKEMAKE_PROFILE"}
    # Snakemake needs a cache folder, also where the home folder is read-only.
    cache = cache_folder("kernels")
    environment["XDG_CACHE_HOME"] = str(cache.parents[1] if cache.name == "kernels" else cache)
    return environment | {"PYTHONUTF8": "1"}


def _failure(folder: OutputFolder, started: float, output: deque[str]) -> RunError:
    lines = list(output)
    for log in (folder.work / "logs").rglob("*.log"):
        if log.stat().st_mtime >= started:
            lines += log.read_text(errors="replace").splitlines()
    causes = sorted({line.partition(ERROR_MARK)[2].strip() for line in lines if ERROR_MARK in line})
    cause = "\n".join(
        causes[:3] or [line.rstrip() for line in output if not line.startswith(("  ", "\n", "Traceback"))][-8:]
    )
    return RunError(f"The run stopped:\n{cause}\nThe logs are in {folder.work}. The same command takes it up again.")


def run_workflow(
    folder: OutputFolder, cores: int, profile: Path | None, tracker: Tracker, on_progress: Callable[[float], None]
) -> None:
    """Run Snakemake in the work folder until it ends, and pass on its progress."""
    started = time.time()
    output = deque[str](maxlen=200)
    process = subprocess.Popen(
        _command(cores, profile),
        cwd=folder.work,
        env=_environment(),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        start_new_session=True,
    )
    assert process.stdin and process.stdout
    ended = threading.Event()

    def watch() -> None:
        while not ended.wait(1.0):
            on_progress(tracker.share())

    threading.Thread(target=watch, daemon=True).start()
    try:
        with (folder.work / "snakemake.log").open("w", encoding="utf-8", buffering=1) as log:
            for line in process.stdout:
                output.append(line)
                log.write(line)
                tracker.hear(line)
        process.wait()
    finally:
        ended.set()
        with suppress(KeyboardInterrupt):
            process.stdin.close()
            process.stdout.read()
            process.wait()
    if process.returncode:
        raise _failure(folder, started, output)
    on_progress(1.0)
