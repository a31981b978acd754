"""The command: netgsa run, check, replicate and example, and their options."""

import argparse
import filecmp
import os
import shlex
import shutil
import unicodedata
from argparse import Namespace
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import MISSING, Field, fields, replace
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from netgsa.cleaning.ingest import list_groups, read_study, with_platform
from netgsa.command import console
from netgsa.command.console import RunError
from netgsa.command.launch import find_profile
from netgsa.errors import InputError
from netgsa.io.geo import where_counts_are
from netgsa.io.output.atomic import replacing
from netgsa.results.inspection import plan_warnings, warn_of_columns
from netgsa.runtime.checking import checked_part
from netgsa.runtime.installation import EXAMPLE_FOLDER, VERSION
from netgsa.runtime.wording import Journal, memory_advice, option
from netgsa.settings import MODULES, Request, Settings, StudyFiles
from netgsa.sources.catalogue import GEO, MSIGDB, collection_file
from netgsa.stages.cost import Workload
from netgsa.stages.plan import Plan

_EXAMPLES = """examples:
  Two groups, allowing for age:
    netgsa {0} --expression counts.tsv --samples samples.tsv --gene-sets hallmark \\
      --column status --groups case control --covariates age --out results
  Without gene sets, or with both known sets and modules that are learnt from the data:
    netgsa {0} --expression metabolites.tsv --samples samples.tsv --column diet --groups A B --out results
    netgsa {0} ... --gene-sets hallmark modules
  Tumour and normal tissue of the same patients:
    netgsa {0} ... --column tissue --groups tumour normal --pair patient
  Three subtypes; a trend over grades; a trend along age in one subgroup:
    netgsa {0} ... --column subtype --groups LumA LumB Basal
    netgsa {0} ... --column grade --groups G1 G2 G3 --trend
    netgsa {0} ... --column age --trend --subset er=positive
  Single cells of one type, added up for each donor:
    netgsa {0} --expression cells.h5ad --gene-sets hallmark --pseudobulk donor \\
      --subset cell_type=monocyte --column disease --groups lupus healthy --out results
"""

_FILES = {"--expression": "expression.tsv", "--samples": "samples.tsv", "--gene-sets": "gene_sets.gmt"}

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is no whole number of at least 1")
    return int(text)


def _name(text: str) -> str:
    """Spell a name as the files' names are, whatever the terminal's encoding and accents."""
    return unicodedata.normalize("NFC", text.encode(errors="surrogateescape").decode(errors="replace")).strip()


def _add_declared(add: Callable[..., Any], declared: Iterable[Field]) -> None:
    """Make a flag of each declared option."""
    for setting in declared:
        metavar, meaning = setting.metadata["metavar"], setting.metadata["description"]
        if setting.type is bool:
            action = "store_false" if setting.default else "store_true"
            add(option(setting.name, not setting.default), dest=setting.name, action=action, help=meaning)
            continue
        if setting.default not in (None, MISSING):
            meaning += f"; default: {setting.default}"
        shape: dict[str, Any] = {"metavar": metavar, "type": str if metavar == "FILE" else _name}
        if get_origin(setting.type) is Literal:
            shape = {"choices": get_args(setting.type)}
        elif get_origin(setting.type) in (list, dict):
            shape |= {"nargs": "+", "action": "extend"}
        add(option(setting.name), help=meaning, **shape)


def _add_study(parser: argparse.ArgumentParser) -> None:
    inputs = parser.add_argument_group("inputs", StudyFiles.__doc__).add_argument
    _add_declared(inputs, fields(StudyFiles)[len(fields(Request)) :])
    for name, address in (("geo", GEO), ("msigdb", MSIGDB)):
        default = os.environ.get(f"NETGSA_{name.upper()}_URL", address)
        inputs(f"--{name}-url", metavar="URL", default=default, help="a mirror of that server")
    _add_declared(parser.add_argument_group("design", Request.__doc__).add_argument, fields(Request))
    _add_declared(parser.add_argument_group("tuning", Settings.__doc__).add_argument, fields(Settings))


def _add_execution(parser: argparse.ArgumentParser, writes: bool) -> None:
    add = parser.add_argument_group("running" if writes else "accepted and ignored").add_argument
    add("--out", metavar="DIR", required=writes, help="(required) the folder for the results" if writes else None)
    add("--cores", metavar="N", type=_positive, help="default: all")
    add("--chunks", metavar="N", type=_positive, help="jobs in each stage; default: from the cores and the work")
    add("--profile", metavar="NAME", help="a Snakemake profile, such as slurm, to run on a cluster")


def _add_replication(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("discovery", metavar="DISCOVERY_DIR", help="the results whose significant sets are to be confirmed")
    add("others", metavar="OTHER_DIR", nargs="+", help="the results of other samples, run with the same gene sets")
    add("--out", metavar="DIR", required=True, help="(required) the folder for the replication")
    add("--names", metavar="NAME", type=_name, nargs="+", help="what to call the cohorts, the discovery first")
    add(
        "--rename-groups",
        metavar="OTHER=DISCOVERY",
        type=_name,
        nargs="+",
        action="extend",
        default=[],
        help="what the discovery calls another cohort's groups",
    )
    _add_declared(add, [setting for setting in fields(Settings) if setting.name in ("alpha", "permutations", "seed")])
    add("--cores", metavar="N", type=_positive, help="default: all")


def make_parser() -> argparse.ArgumentParser:
    """Describe the commands and their options."""
    parser = argparse.ArgumentParser(
        "netgsa", description="Find the gene sets whose genes are correlated differently between groups of samples."
    )
    parser.add_argument("--version", action="version", version=f"netgsa {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True)
    purposes = {"run": "analyse a study and write a report", "check": "read and validate the input, and run no test"}
    for name, purpose in purposes.items():
        command = commands.add_parser(
            name,
            help=purpose,
            usage="%(prog)s --expression FILE --samples FILE [--gene-sets FILE] --column NAME --groups A B "
            + ("--out DIR [options]" if name == "run" else "[options]"),
            description=f"{purpose.capitalize()}.",
            epilog=_EXAMPLES.format(name),
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        _add_study(command)
        _add_execution(command, writes=name == "run")
    purpose = "ask other cohorts whether the same pairs of genes changed in the same direction"
    _add_replication(commands.add_parser("replicate", help=purpose, description=f"{purpose.capitalize()}."))
    example = commands.add_parser("example", help="write a simulated study, and analyse it")
    example.add_argument("folder", metavar="DIR", nargs="?", default="netgsa-example", help="default: %(default)s")
    example.add_argument("--cores", metavar="N", type=_positive, help="default: all")
    return parser


def write_example(folder: Path) -> list[str]:
    """Copy the study's files into the folder, and return the arguments that analyse them."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder.")
    for name in _FILES.values():
        if (folder / name).exists() and not filecmp.cmp(EXAMPLE_FOLDER / name, folder / name, shallow=False):
            raise InputError(f"{folder / name} exists, and is not the example's. Move it, or name another folder.")
    for name in _FILES.values():
        if not (folder / name).exists():
            with replacing(folder / name) as temporary:
                shutil.copyfile(EXAMPLE_FOLDER / name, temporary)
    files = [word for option, name in _FILES.items() for word in (option, str(folder / name))]
    return ["run", *files, "--column", "group", "--groups", "treated", "control", "--out", str(folder)]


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
        from netgsa.sources.geo import fetch_collections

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
        from netgsa.command.replicate import replicate_folders  # it loads all the tests, which the others do without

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
