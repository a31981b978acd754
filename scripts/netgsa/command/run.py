"""`netgsa run`, once the options are complete: do the work, and show its answer."""

import json
import shutil
import signal
import threading
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import joblib

from netgsa.cleaning.ingest import input_paths, read_study
from netgsa.command import console, estimate, launch
from netgsa.command.estimate import Tracker
from netgsa.command.launch import jobs_of
from netgsa.errors import InputError
from netgsa.io.expression.folders import already_read, stamps
from netgsa.io.output.hdf5 import save
from netgsa.results.folder import OutputFolder
from netgsa.results.inspection import plan_warnings, warn_of_columns
from netgsa.results.outputs import ARCHIVE, FIGURES, OUTPUTS, REPORT
from netgsa.runtime.progress_bar import progress_bar
from netgsa.runtime.slurm import cancel_jobs
from netgsa.runtime.wording import Journal, counted
from netgsa.settings import Settings, StudyFiles
from netgsa.stages.cost import Workload
from netgsa.stages.plan import Chunks, Plan, for_each_cut

_PRODUCTS = f"work/{launch.STUDY}"


@contextmanager
def _ending_cleanly() -> Iterator[None]:
    """Take a closed connection, or a request to end, as Ctrl-C. Under nohup, the first stays ignored."""
    endings = [signal.SIGHUP, signal.SIGTERM] if threading.current_thread() is threading.main_thread() else []
    endings = [ending for ending in endings if signal.getsignal(ending) == signal.SIG_DFL]

    def interrupt(*_: object) -> None:
        for ending in endings:  # a second signal must not cut the cancelling of jobs short
            signal.signal(ending, lambda *_: None)
        raise KeyboardInterrupt

    for ending in endings:
        signal.signal(ending, interrupt)
    try:
        yield
    finally:
        for ending in endings:
            signal.signal(ending, signal.SIG_DFL)


def _claim(folder: OutputFolder) -> None:
    """Lock the folder, and clear away what a killed run left."""
    folder.acquire()
    shutil.rmtree(folder.work / already_read([]).parent, ignore_errors=True)
    if count := cancel_jobs(folder.work):
        console.say(f"Cancelled {counted(count, 'Slurm job')} that an earlier run of this folder had left.")


def _read_here(files: StudyFiles, settings: Settings, folder: OutputFolder, journal: Journal) -> Plan:
    """Read the study in this process, and leave it for the workflow's first job."""
    stamped = stamps(input_paths(files))
    study = read_study(files, settings, journal)
    plan = Plan(Workload.of(study), settings)
    warn_of_columns(study, settings.seed)
    folder.refuse_to_overwrite(input_paths(files))
    _claim(folder)
    (folder.work / already_read(stamped)).parent.mkdir()
    save(folder.work / already_read(stamped), study)
    return plan


def _read_in_a_job(
    options: Namespace, files: StudyFiles, settings: Settings, folder: OutputFolder, journal: Journal
) -> Plan:
    """Have the cluster read the study, since a login node may have no room for it."""
    for path in input_paths(files):
        if not path.is_file():
            raise InputError(f"{path}: there is no such file. Check the path.")
    folder.refuse_to_overwrite(input_paths(files))
    _claim(folder)
    console.say("Reading the study in a job on the cluster. `netgsa check` would read it here.")
    launch.configure(folder, files, settings, launch.earlier_chunks(folder))
    with launch.Workflow(options.cores, options.profile) as workflow:
        workflow.run(folder.work, [f"{_PRODUCTS}/workload.json"])
    journal.extend(Journal(**json.loads((folder.work / _PRODUCTS / "journal.json").read_bytes())))
    return Plan(Workload.read(folder.work / _PRODUCTS / "workload.json"), settings)


def _cut(options: Namespace, plan: Plan, folder: OutputFolder) -> Chunks:
    """Choose the chunks of each stage."""
    chunks = launch.earlier_chunks(folder)
    for stage, count in plan.chunks(options.cores, bool(options.profile)).items():
        if chunks.get(stage, 0) < min(count, options.cores):  # else keep the cut, and with it the finished chunks
            chunks[stage] = count
    chunks |= for_each_cut(options.chunks)
    return chunks


def _analyse(workflow: launch.Workflow, folder: OutputFolder, tracker: Tracker, is_long: bool) -> None:
    """Run the workflow. Where DiffNet takes long, it has the early report as a first target, which is shown at once."""
    early = folder.work / _PRODUCTS / "early"
    with progress_bar() as advance:

        def hear(line: str) -> None:
            if tracker.hear(line) == "early":
                folder.publish(early)
                console.show_early(json.loads((early / "summary.json").read_bytes()), folder.path / REPORT)
            advance(tracker.share)

        workflow.run(folder.work, [f"{_PRODUCTS}/early.done", "all"] if is_long else ["all"], hear)
        advance(1.0)


def _run(options: Namespace, files: StudyFiles, settings: Settings, folder: OutputFolder) -> None:
    journal, slowness = Journal(), estimate.slowness()
    with launch.Workflow(options.cores, options.profile) as workflow:
        try:
            if options.profile:
                plan = _read_in_a_job(options, files, settings, folder, journal)
            else:
                plan = _read_here(files, settings, folder, journal)
            journal.warnings += plan_warnings(plan)
        finally:
            console.show_journal(journal)
        chunks = _cut(options, plan, folder)
        queue = " Time in the queue comes on top." if options.profile else ""
        console.say(estimate.describe(plan, options.cores, chunks, slowness) + queue)
        launch.configure(folder, files, settings, chunks)
        is_long = estimate.diffnet_is_long(plan, options.cores, chunks, slowness)
        _analyse(workflow, folder, Tracker(plan, chunks), is_long)
    results = folder.work / "results" / launch.STUDY
    folder.publish(results)
    others = [out.file for out in OUTPUTS if out.file not in (REPORT, ARCHIVE) and (results / out.file).exists()]
    console.say(f"\nOpen {folder.path / 'report.html'}\nBeside it: {', '.join(others)}, {FIGURES}/")
    console.show_summary(json.loads((folder.work / _PRODUCTS / "summary.json").read_bytes()), journal.warnings)


def run_study(options: Namespace, files: StudyFiles, settings: Settings) -> None:
    """Analyse the study into the folder of `--out`."""
    if not options.cores:
        options.cores = (jobs_of(options.profile) or estimate.CLUSTER_JOBS) if options.profile else joblib.cpu_count()
    folder = OutputFolder(Path(options.out))
    with _ending_cleanly():
        try:
            if folder.work.exists():  # say at once that it is in use, not after the reading
                folder.acquire()
            _run(options, files, settings, folder)
        finally:
            folder.release()
