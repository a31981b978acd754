"""The command: netgsa run, check, replicate and example."""

import shlex
from argparse import Namespace
from contextlib import suppress
from dataclasses import fields
from pathlib import Path

from netgsa.cleaning.ingest import list_groups, only_renames_symbols, read_study
from netgsa.cleaning.request import StudyFiles, parse_subset
from netgsa.command import console
from netgsa.command.example import write_example
from netgsa.command.failures import RunError
from netgsa.command.options import make_parser
from netgsa.command.profiles import find_profile
from netgsa.errors import InputError
from netgsa.io.geo.formats import where_counts_are
from netgsa.results.inspection import diffnet_range_warning, warn_of_columns
from netgsa.runtime.journal import Journal
from netgsa.runtime.wording import memory_advice
from netgsa.runtime.workload import Workload
from netgsa.settings import MODULES, Settings
from netgsa.sources.catalogue import collection_file
from netgsa.stages.plan import Plan

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130


def _download(options: Namespace, journal: Journal) -> bool:
    """Point the options at a GEO series' files. Return False where listing its characteristics is all to do."""
    from netgsa.sources.geo import fetch_annotation, fetch_series

    if options.expression:
        raise InputError("--geo and --expression both name the expression data. Leave one out.")
    matrix, sheet, has_values = fetch_series(options.geo, options.platform, options.geo_url, journal)
    is_complete = options.groups or options.trend
    if not is_complete or not has_values:
        console.show_characteristics(sheet)
    if not has_values:
        advice = f"{matrix} has no data table. {where_counts_are(options.geo.upper())}"
        if is_complete or options.command == "run":
            raise InputError(advice)
        journal.notes.append(advice)
    if not is_complete:
        return options.command == "run"
    options.expression = [str(matrix)]
    # A table of renamed symbols is of use only after the platform's own.
    if all(only_renames_symbols(path) for path in options.annotation):
        annotation = fetch_annotation(options.geo, sheet, options.geo_url, journal)
        if annotation:
            options.annotation = [str(annotation), *options.annotation]
    return True


def _refuse_incomplete(options: Namespace) -> None:
    has_design = options.groups or options.trend
    lacking = []
    if not options.expression and not options.geo:
        lacking.append("--expression")
    if options.geo and not has_design:
        lacking.append("--groups")
    if lacking and options.samples and not has_design:
        list_groups(options.samples, options.column)
    if lacking:
        raise InputError(f"Add {' and '.join(lacking)}. See netgsa {options.command} --help.")


def _study_files(options: Namespace, journal: Journal) -> StudyFiles | None:
    """Fetch what the options name. Return None where listing a series' characteristics was all to do."""
    if options.geo and not _download(options, journal):
        return None
    _refuse_incomplete(options)
    options.gene_sets = options.gene_sets or [MODULES]
    if any(map(collection_file, options.gene_sets)):
        from netgsa.sources.named_sets import fetch_collections

        options.gene_sets = fetch_collections(options.gene_sets, options.msigdb_url, bool(options.annotation), journal)
    options.subset = parse_subset(options.subset)
    return StudyFiles(**{field.name: getattr(options, field.name) for field in fields(StudyFiles)})


def _check(options: Namespace, settings: Settings) -> None:
    journal = Journal()
    try:
        if not (files := _study_files(options, journal)):
            return
        study = read_study(files, settings, journal)
        warn_of_columns(study, settings.seed)
        if warning := diffnet_range_warning(Plan(Workload.of(study), settings)):
            journal.warnings.append(warning)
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
        arguments = write_example(Path(options.out or options.folder))
        if options.cores:
            arguments.append(f"--cores={options.cores}")
        console.say(f"Wrote a simulated study. Running:\n  netgsa {shlex.join(arguments)}\n")
        options = make_parser().parse_args(arguments)
    settings = Settings(**{field.name: getattr(options, field.name) for field in fields(Settings)})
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
