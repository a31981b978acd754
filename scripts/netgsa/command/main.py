"""netgsa run and netgsa check."""

import json
import os
from argparse import Namespace
from dataclasses import fields
from pathlib import Path

from netgsa.cleaning.ingest import StudyFiles, read_study
from netgsa.command import console, estimate, launch
from netgsa.command.folder import RESULT_FILES, OutputFolder
from netgsa.command.options import make_parser
from netgsa.errors import InputError
from netgsa.journal import Journal
from netgsa.settings import Settings
from netgsa.study import Study

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130


def _download(options: Namespace, journal: Journal) -> bool:
    """Point the options at a GEO series' files. False where listing its characteristics is all there is to do."""
    from netgsa.sources.geo import fetch_annotation, fetch_series

    if options.expression:
        raise InputError("--geo and --expression both name the expression data. Leave one out.")
    matrix, sheet = fetch_series(options.geo, options.platform, options.geo_url, journal)
    if not (options.groups and options.gene_sets):
        console.show_characteristics(sheet)
        return options.command == "run"
    options.expression = str(matrix)
    if not options.annotation and (annotation := fetch_annotation(sheet, options.geo_url, journal)):
        options.annotation = str(annotation)
    return True


def _read(options: Namespace, settings: Settings) -> tuple[StudyFiles, Study] | None:
    journal = Journal()
    try:
        if options.geo and not _download(options, journal):
            return None
        needed = ("gene_sets", "groups") if options.geo else ("expression", "gene_sets", "groups")
        if lacking := [f"--{name.replace('_', '-')}" for name in needed if not getattr(options, name)]:
            raise InputError(f"Add {' and '.join(lacking)}. See netgsa {options.command} --help.")
        files = StudyFiles(**{field.name: getattr(options, field.name) for field in fields(StudyFiles)})
        return files, read_study(files, settings, journal)
    finally:
        console.show_journal(journal)


def _plan(options: Namespace, settings: Settings, study: Study, folder: OutputFolder) -> tuple[int, int]:
    """The cores and the chunks."""
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    cores = options.cores or (estimate.CLUSTER_JOBS if options.profile else available)
    work = estimate.estimate_work(study, settings)
    chunks, earlier = estimate.choose_chunks(work, cores), launch.earlier_chunks(folder)
    # Finished chunks can be reused only under the same cut.
    chunks = options.chunks or (earlier if earlier >= min(chunks, cores) else chunks)
    queue = " Time in the queue comes on top." if options.profile else ""
    console.say(estimate.describe(work, min(cores, chunks), estimate.slowness()) + queue)
    return cores, chunks


def _run(options: Namespace, settings: Settings, folder: OutputFolder) -> None:
    if folder.work.exists():
        folder.acquire()
    read = _read(options, settings)
    assert read is not None
    files, study = read
    folder.refuse_to_overwrite(files.paths)
    folder.acquire()
    cores, chunks = _plan(options, settings, study, folder)
    launch.configure(folder, files, settings, chunks)
    with console.progress_bar() as advance:
        launch.run_workflow(folder, cores, options.profile, advance)
    folder.publish(folder.work / "results" / launch.STUDY)
    summary = json.loads((folder.work / "work" / launch.STUDY / "summary.json").read_bytes())
    console.show_summary(summary, study.journal.warnings)
    console.say(f"\nOpen {folder.path / 'report.html'}")
    console.say(f"Beside it: {', '.join(name for name in reversed(RESULT_FILES) if name != 'report.html')}")


def _dispatch(options: Namespace) -> None:
    settings = Settings(**{field.name: getattr(options, field.name) for field in fields(Settings)})
    if options.command == "run":
        folder = OutputFolder(Path(options.out))
        try:
            _run(options, settings, folder)
        finally:
            folder.release()
    elif read := _read(options, settings):
        console.say(f"fingerprint: {read[1].fingerprint()}")


def main(arguments: list[str] | None = None) -> int:
    options = make_parser().parse_args(arguments)
    try:
        _dispatch(options)
    except InputError as error:
        console.say(f"netgsa: {error}", error=True)
        return BAD_INPUT
    except launch.RunError as error:
        console.say(f"netgsa: {error}", error=True)
        return FAILED
    except OSError as error:
        console.say(f"netgsa: {error}. Check the free space and the permissions, then repeat the command.", error=True)
        return FAILED
    except KeyboardInterrupt:
        console.say("netgsa: interrupted. The same command takes the run up again.", error=True)
        return INTERRUPTED
    return 0
