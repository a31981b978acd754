"""The command line."""

import argparse
import os
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import MISSING, Field, fields
from typing import Any, Literal, get_args, get_origin

from netgsa.runtime.installation import VERSION
from netgsa.runtime.wording import option
from netgsa.settings import Request, Settings, StudyFiles
from netgsa.sources.catalogue import GEO, MSIGDB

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
