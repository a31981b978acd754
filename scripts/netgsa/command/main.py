"""The command: netgsa run, check, replicate and example."""

import shlex
from argparse import Namespace
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from netgsa.cleaning.ingest import list_groups, read_study, with_platform
from netgsa.command import console
from netgsa.command.example import write_example
from netgsa.command.failures import RunError
from netgsa.command.options import make_parser
from netgsa.command.profiles import find_profile
from netgsa.errors import InputError
from netgsa.io.geo.formats import where_counts_are
from netgsa.results.inspection import plan_warnings, warn_of_columns
from netgsa.runtime.checking import checked_part
from netgsa.runtime.journal import Journal
from netgsa.runtime.wording import memory_advice
from netgsa.runtime.workload import Workload
from netgsa.settings import MODULES, Settings, StudyFiles
from netgsa.sources.catalogue import collection_file
from netgsa.stages.plan import Plan

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130


def _downloaded(files: StudyFiles, options: Namespace, journal: Journal) -> StudyFiles | None:
    """Put a GEO series' files in place of its name. Return None where listing its characteristics is all to do."""
    from netgsa.sources.geo import fetch_annotation, fetch_series

    series = str(files.geo)
    matrix, sheet, has_values = fetch_series(series, files.platform, options.geo_url, journal)
    is_complete = files.groups or files.trend
    if not is_complete or not has_values:
        console.show_characteristics(sheet)
    if not has_values:
        advice = f"{matrix} has no data table. {where_counts_are(series.upper())}"
        if is_complete or options.command == "run":
            raise InputError(advice)
        journal.notes.append(advice)
    if not is_complete and options.command == "run":
        raise InputError("Add --groups. See netgsa run --help.")
    if not is_complete:
        return None
    annotations = with_platform(files.annotation, lambda: fetch_annotation(series, sheet, options.geo_url, journal))
    return replace(files, geo=None, expression=[str(matrix)], annotation=annotations)


def _study_files(options: Namespace, journal: Journal) -> StudyFiles | None:
    """Fetch what the options name. Return None where listing a series' characteristics was all to do."""
    named = checked_part(StudyFiles, vars(options))
    files = _downloaded(named, options, journal) if named.geo else named
    if files is None:
        return None
    if not files.expression:
        if files.samples and not (files.groups or files.trend):
            list_groups(files.samples, files.column)
        raise InputError(f"Add --expression. See netgsa {options.command} --help.")
    gene_sets = files.gene_sets or [MODULES]
    if any(map(collection_file, gene_sets)):
        from netgsa.sources.named_sets import fetch_collections

        gene_sets = fetch_collections(gene_sets, options.msigdb_url, bool(files.annotation), journal)
    return replace(files, gene_sets=gene_sets)


def _check(options: Namespace, settings: Settings) -> None:
    journal = Journal()
    try:
        if not (files := _study_files(options, journal)):
            return
        study = read_study(files, settings, journal)
        warn_of_columns(study, settings.seed)
        journal.warnings += plan_warnings(Plan(Workload.of(study), settings))
    finally:
        console.show_journal(journal)
    console.say(f"fingerprint: {study.fingerprint()}")


def _run(options: Namespace, settings: Settings) -> None:
    from netgsa.command.run import run_study  # `check` does without the progress bar's library

    options.profile = options.profile and find_profile(options.profile)
    journal = Journal()
    try:
        files = _study_files(options, journal)
    finally:
        console.show_journal(journal)
    assert files is not None
    run_study(options, files, settings)


def _dispatch(options: Namespace) -> None:
    if options.command == "replicate":
        from netgsa.command.replicate import replicate_folders  # it loads all the tests, which `check` does without

        replicate_folders(options)
        return
    if options.command == "example":
        arguments = write_example(Path(options.folder))
        if options.cores:
            arguments.append(f"--cores={options.cores}")
        console.say(f"Wrote a simulated study. Running:\n  netgsa {shlex.join(arguments)}\n")
        options = make_parser().parse_args(arguments)
    settings = checked_part(Settings, vars(options))
    if options.command == "run":
        _run(options, settings)
    else:
        _check(options, settings)


def main(arguments: list[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = make_parser().parse_args(arguments)
    try:
        _dispatch(options)
    except InputError as error:
        console.say(f"netgsa: {error}", error=True)
        return BAD_INPUT
    except RunError as error:
        console.say(f"netgsa: {error}", error=True)
        return FAILED
    except OSError as error:
        console.say(f"netgsa: {error}. Check the free space and the permissions, then repeat the command.", error=True)
        return FAILED
    except MemoryError:
        console.say(f"netgsa: {memory_advice()}", error=True)
        return FAILED
    except KeyboardInterrupt:
        with suppress(OSError):  # the terminal may be gone
            console.say("netgsa: interrupted. The same command takes the run up again.", error=True)
        return INTERRUPTED
    return 0
