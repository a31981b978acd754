"""Running the workflow for one study in the work folder, here or under a profile."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Self

import yaml
from platformdirs import AppDirs

from netgsa.command.console import failure
from netgsa.command.estimate import CLUSTER_JOBS
from netgsa.errors import InputError
from netgsa.io.expression.folders import own_folders
from netgsa.io.output.atomic import write_text
from netgsa.results.folder import OutputFolder
from netgsa.runtime.installation import WORKFLOW_FOLDER, cache_folder
from netgsa.runtime.slurm import cancel_jobs, forget_jobs, note_job_name
from netgsa.settings import Settings, StudyFiles, set_files
from netgsa.stages.plan import Chunks, for_each_cut

STUDY = "study"


def _settings_files(place: Path) -> list[Path]:
    return [place] if place.is_file() else sorted([*place.glob("config*.yaml"), *place.glob("profile*.yaml")])


def find_profile(name: str) -> Path:
    """Look here, among the user's and the site's profiles, and last among netgsa's own."""
    folders = AppDirs("snakemake", "snakemake")
    places = [Path.cwd(), Path(folders.user_config_dir), Path(folders.site_config_dir), WORKFLOW_FOLDER]
    for place in places:
        if _settings_files(place / name):
            return (place / name).resolve()
    raise InputError(
        f"There is no profile {name!r} in {', '.join(map(str, places[:-1]))}. Name its folder, or use slurm."
    )


def jobs_of(profile: Path) -> int | None:
    """Return how many jobs the profile allows at a time, if it says."""
    for path in reversed(_settings_files(profile)):
        try:
            settings = yaml.safe_load(path.read_text(encoding="utf-8")) or {}
            jobs = settings.get("jobs", settings.get("cores"))
        except (yaml.YAMLError, AttributeError) as error:
            raise InputError(f"{path} is no profile of Snakemake ({error}). Mend it.") from None
        if jobs is not None:
            return int(jobs) if str(jobs).isdecimal() else CLUSTER_JOBS
    return None


def _snakefile() -> Path:
    """Snakemake reads braces in a script's path as wildcards, so such a folder is reached through a link."""
    folder = WORKFLOW_FOLDER
    if re.search("[{}]", str(folder)):
        link = cache_folder("workflows") / hashlib.sha256(bytes(folder)).hexdigest()[:16]
        with suppress(FileExistsError):
            link.symlink_to(folder)
        folder = link
    return folder / "Snakefile"


def earlier_chunks(folder: OutputFolder) -> Chunks:
    """Return the numbers of chunks of the folder's last run."""
    try:
        return for_each_cut(json.loads((folder.work / "config.json").read_bytes())["chunks"])
    except (OSError, ValueError, KeyError):  # also where an earlier release named the stages otherwise
        return {}


def configure(folder: OutputFolder, files: StudyFiles, settings: Settings, chunks: Chunks) -> None:
    """Write the run's configuration.

    Inputs are linked under the work folder, because Snakemake reads braces in a path as wildcards.
    """
    links: dict[str, str] = {}
    # Some folders come along, since one of them names the sample of a file such as s01/salmon/quant.sf.
    kept_parts = 1 + max(1, len(own_folders(list(map(Path, files.expression)))))

    def linked(path: str) -> str:
        if path not in links:
            names = Path(os.path.abspath(path)).parts[1:][-kept_parts:]  # noqa: PTH100  (a link's own name counts)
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
        expression=[linked(path) for path in files.expression],
        samples=files.samples and linked(files.samples),
        gene_sets=[linked(entry) if set_files([entry]) else entry for entry in files.gene_sets],
        annotation=[linked(path) for path in files.annotation],
    )
    config = {"studies": [{"name": STUDY, **asdict(study)}], "settings": asdict(settings), "chunks": chunks}
    write_text(folder.work / "config.json", json.dumps(config, indent=2))


def _arguments(cores: int, profile: Path | None) -> list[str]:
    arguments = ["--nolock", "--nocolor", "--snakefile", str(_snakefile()), "--configfile", "config.json"]
    if profile is None:
        return [*arguments, "--cores", str(cores)]
    return arguments if cores == jobs_of(profile) else [*arguments, "--jobs", str(cores)]


def _environment() -> dict[str, str]:
    environment = {name: value for name, value in os.environ.items() if name != "SNAKEMAKE_PROFILE"}
    # Snakemake needs a cache folder, also where the home folder is read-only.
    cache = cache_folder("kernels")
    environment["XDG_CACHE_HOME"] = str(cache.parents[1] if cache.name == "kernels" else cache)
    if not shutil.which("which"):  # Snakemake loads Slurm's plugin in any case, and that calls this program
        stand_in = cache_folder("programs") / "which"
        stand_in.write_text('#!/bin/sh\ncommand -v "$1"\n')
        stand_in.chmod(0o755)
        environment["PATH"] = os.pathsep.join([*os.get_exec_path(), str(stand_in.parent)])
    return environment | {"PYTHONUTF8": "1"}


def _follow(process: "subprocess.Popen[str]", order: list[str], work: Path, hear: Callable[[str], None]) -> None:
    """Give Snakemake its order, and log its output until it ends. If this is interrupted, end Snakemake too."""
    assert process.stdin and process.stdout
    try:
        with suppress(BrokenPipeError):  # its output says why it has ended
            print(json.dumps(order), file=process.stdin, flush=True)
        with (work / "snakemake.log").open("w", encoding="utf-8", buffering=1) as log:
            for line in process.stdout:
                note_job_name(work, line)
                log.write(line)
                hear(line)
        process.wait()
    finally:
        with suppress(KeyboardInterrupt, BrokenPipeError):
            process.stdin.close()
            for line in process.stdout:
                note_job_name(work, line)
            process.wait()


class Workflow:
    """One run of Snakemake. Its process starts at once, so that it has loaded by the time that it is needed."""

    def __init__(self, cores: int, profile: Path | None) -> None:
        self._arguments = _arguments(cores, profile)
        self._process = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-m",
                "netgsa.command.supervised",
                *(["--profile", str(profile)] if profile else []),
            ],
            env=_environment(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        with self._process:
            self._process.kill()  # if it was never run

    def run(self, work: Path, targets: list[str], hear: Callable[[str], None] = lambda line: None) -> None:
        """Run in the work folder until the end. `hear` gets each line of Snakemake's output."""
        started = time.time()
        try:
            _follow(self._process, [str(work.absolute()), *self._arguments, "--", *targets], work, hear)
        finally:
            if self._process.returncode == 0:
                forget_jobs(work)
            else:
                cancel_jobs(work)
        if self._process.returncode:
            raise failure(work, started)
