"""The command line."""

import argparse
import os
import unicodedata

from netgsa import __version__
from netgsa.settings import AGGREGATIONS, DECIMAL_MARKS, INFERENCE_METHODS, TRANSFORMS, Settings
from netgsa.sources.catalogue import GEO


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is no whole number of at least 1")
    return int(text)


def _name(text: str) -> str:
    """Spelt as the files' names are, whatever the terminal's encoding and accents."""
    return unicodedata.normalize("NFC", text.encode(errors="surrogateescape").decode(errors="replace")).strip()


def _add_inputs(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("input (formats are told by their content, gzipped or not)").add_argument
    add("--expression", metavar="FILE", help="TSV, CSV, xlsx, GCT, GEO series matrix or SOFT")
    add("--samples", metavar="FILE", help="a table or CLS file; GEO and GCT 1.3 files can do without")
    add("--gene-sets", metavar="FILE", nargs="+", action="extend", help="GMT, GMX or two columns")
    add("--column", metavar="NAME", type=_name, help="the column of the sample table that holds the groups")
    add("--groups", metavar=("A", "B"), nargs=2, type=_name, help="the groups to compare; A is x")
    add("--covariates", metavar="NAME", type=_name, nargs="+", action="extend", default=[], help="to adjust for")
    add("--annotation", metavar="FILE", help="maps probes or ids to genes: CHIP, GEO or two columns")
    add("--transform", choices=TRANSFORMS, default="auto", help="default: %(default)s")
    add("--decimal", choices=DECIMAL_MARKS, default="auto", help="the decimal mark; default: %(default)s")
    add("--geo", metavar="GSE", help="download this GEO series, in place of --expression")
    add("--platform", metavar="GPL", help="for a GEO series with several platforms")
    add("--geo-url", metavar="URL", default=os.environ.get("NETGSA_GEO_URL", GEO), help="default: %(default)s")


def _add_settings(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("analysis (a count of 0 skips that stage)").add_argument
    counts = {
        "splits": "DiffNet's random splits",
        "backtests": "repeats of DiffNet on shuffled groups",
        "seed": "the random seed",
        "min_genes": "skip sets with fewer measured genes",
        "max_genes": "skip sets with more measured genes",
    }
    add(
        "--alpha",
        metavar="Q",
        type=float,
        default=Settings.alpha,
        help="false discovery rate; default: %(default)s",
    )
    add(
        "--permutations",
        metavar="N",
        type=int,
        help="in the second stage; default: 9999, or 40 for each set if more",
    )
    for name, meaning in counts.items():
        option, default = f"--{name.replace('_', '-')}", getattr(Settings, name)
        add(option, metavar="N", type=int, default=default, help=f"{meaning}; default: {default}")
    add("--inference", choices=INFERENCE_METHODS, default=Settings.inference, help="default: %(default)s")
    add("--aggregation", choices=AGGREGATIONS, default=Settings.aggregation, help="default: %(default)s")
    add(
        "--no-normality-filter",
        dest="normality_filter",
        action="store_false",
        help="keep all genes for DiffNet",
    )
    add("--exact", action="store_true", help="take no numerical short cut; many times slower")


def _add_execution(parser: argparse.ArgumentParser, writes: bool) -> None:
    add = parser.add_argument_group("execution" if writes else "accepted and ignored").add_argument
    add("--out", metavar="DIR", required=writes, help="the folder for the results")
    add("--cores", metavar="N", type=_positive, help="default: all")
    add(
        "--chunks",
        metavar="N",
        type=_positive,
        help="jobs in each stage; default: from the cores and the work",
    )
    add("--profile", metavar="NAME", help="a Snakemake profile, such as slurm")


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "netgsa", description="Find the gene sets that are wired differently in two groups."
    )
    parser.add_argument("--version", action="version", version=f"netgsa {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    purposes = {
        "run": "analyse a study and write a report",
        "check": "read and validate the input, and run no test",
    }
    for name, purpose in purposes.items():
        command = commands.add_parser(name, help=purpose, description=f"{purpose.capitalize()}.")
        _add_inputs(command)
        _add_settings(command)
        _add_execution(command, writes=name == "run")
    return parser
