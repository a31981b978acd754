"""The command line."""

import argparse
import os
import unicodedata

from netgsa.runtime.installation import VERSION
from netgsa.runtime.wording import option
from netgsa.settings import (
    AGGREGATIONS,
    DECIMAL_MARKS,
    FEWEST_CELLS,
    INFERENCE_METHODS,
    KINDS_OF_GAP,
    TRANSFORMS,
    Settings,
)
from netgsa.sources.catalogue import COLLECTIONS, GEO, MSIGDB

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


def _add_inputs(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("inputs (formats are told by their content, gzipped or not)").add_argument
    add(
        "--expression",
        metavar="FILE",
        nargs="+",
        action="extend",
        help="(required) TSV, CSV, xlsx, h5ad, GCT or a GEO file; or a file for each sample, or their folder",
    )
    add(
        "--samples", metavar="FILE", help="(required, unless --expression brings its own) a row for each sample, or CLS"
    )
    add(
        "--gene-sets",
        metavar="FILE",
        nargs="+",
        action="extend",
        help=f"GMT or a table; one of {', '.join(COLLECTIONS)}; or modules, the default, to learn sets from the data",
    )
    add(
        "--annotation",
        metavar="FILE",
        nargs="+",
        action="extend",
        default=[],
        help="maps probes, transcripts or ids to genes: a table, CHIP, GTF or GEO file; several are applied in turn",
    )
    add("--sample-column", metavar="NAME", type=_name, help="the column that names the samples, where two could")
    add("--measure", metavar="NAME", type=_name, help="which of each sample's several measures to use, such as TPM")
    add("--layer", metavar="NAME", type=_name, help="the layer of an h5ad file that holds the values")
    add(
        "--transform",
        choices=TRANSFORMS,
        default="auto",
        help="how values get to a log scale; default: guess, and say why",
    )
    add(
        "--missing",
        metavar="VALUE",
        nargs="+",
        action="extend",
        default=[],
        help="values that stand for a gap, such as -11",
    )
    add(
        "--gaps",
        choices=KINDS_OF_GAP,
        default="random",
        help="are values missing at random, or under a detection limit? default: %(default)s",
    )
    add("--decimal", choices=DECIMAL_MARKS, default="auto", help="the decimal mark; default: %(default)s")
    add("--geo", metavar="GSE", help="download this GEO series, in place of --expression")
    add("--platform", metavar="GPL", help="for a GEO series or file with several platforms")
    add("--geo-url", metavar="URL", default=os.environ.get("NETGSA_GEO_URL", GEO), help="a mirror of GEO")
    add("--msigdb-url", metavar="URL", default=os.environ.get("NETGSA_MSIGDB_URL", MSIGDB), help="a mirror of MSigDB")


def _add_design(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("design (what is compared)").add_argument

    def add_several(option: str, metavar: str, meaning: str) -> None:
        add(option, metavar=metavar, type=_name, nargs="+", action="extend", default=[], help=meaning)

    add("--column", metavar="NAME", type=_name, help="(required) the column of the sample table that holds the groups")
    add(
        "--groups",
        metavar="GROUP",
        nargs="+",
        type=_name,
        help="(required) two or more of its values; leave out to list them",
    )
    add(
        "--trend",
        action="store_true",
        help="look for a steady change along the groups or, without --groups, the column's numbers",
    )
    add(
        "--pair",
        metavar="COLUMN",
        type=_name,
        help="the column that names each person, who has one sample in every group",
    )
    add(
        "--strata",
        metavar="COLUMN",
        type=_name,
        help="compare the groups within each cohort, site or platform of this column",
    )
    add_several(
        "--covariates", "NAME", "columns to allow for, such as age or batch; or marker genes, as DES+MYH11+CNN1"
    )
    add_several("--categorical", "COLUMN", "covariates whose numbers are categories, such as batches 1 to 16")
    add_several("--subset", "COLUMN=VALUE", "use only these samples")
    add_several("--exclude", "SAMPLE", "leave out these samples")
    add("--pseudobulk", metavar="COLUMN", type=_name, help="add up single cells for each donor that this column names")
    add(
        "--min-cells",
        metavar="N",
        type=_positive,
        default=FEWEST_CELLS,
        help="leave out sums of fewer cells; default: %(default)s",
    )


def _add_tuning(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "tuning (the defaults suit most studies; a count of 0 skips that test)"
    ).add_argument
    counts = {
        "min_genes": "skip sets with fewer measured genes",
        "max_genes": "skip sets with more measured genes",
        "seed": "fixes all random draws",
        "splits": "how often DiffNet, a second and slower test, halves the samples",
        "backtests": "how often DiffNet is checked on shuffled groups",
    }
    add(
        "--alpha",
        metavar="Q",
        type=float,
        default=Settings.alpha,
        help="the share of false findings to accept; default: %(default)s",
    )
    add(
        "--permutations",
        metavar="N",
        type=int,
        help="the most shuffles of the groups that a set gets; default: as needed",
    )
    for name, meaning in counts.items():
        default = getattr(Settings, name)
        add(option(name), metavar="N", type=int, default=default, help=f"{meaning}; default: {default}")
    add(
        "--inference",
        choices=INFERENCE_METHODS,
        default=Settings.inference,
        help="how DiffNet finds links; default: %(default)s",
    )
    add(
        "--aggregation",
        choices=AGGREGATIONS,
        default=Settings.aggregation,
        help="how it joins its splits; default: %(default)s",
    )
    add(
        "--no-normality-filter",
        dest="normality_filter",
        action="store_false",
        help="let DiffNet keep genes that are not bell-shaped",
    )
    add(
        "--no-thinning",
        dest="thinning",
        action="store_false",
        help="keep all reads where a gene, or a whole library, has more in one group",
    )
    add("--keep-outliers", action="store_true", help="let the permutation test keep noisy samples")
    add("--exact", action="store_true", help="take no numerical short cut; many times slower")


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
    add("--alpha", metavar="Q", type=float, default=Settings.alpha, help="the share of false findings to accept")
    add("--permutations", metavar="N", type=int, help="the most shuffles that a set gets; default: as needed")
    add("--seed", metavar="N", type=int, default=Settings.seed, help="fixes all random draws")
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
        _add_inputs(command)
        _add_design(command)
        _add_execution(command, writes=name == "run")
        _add_tuning(command)
    purpose = "ask other cohorts whether the same pairs of genes changed in the same direction"
    _add_replication(commands.add_parser("replicate", help=purpose, description=f"{purpose.capitalize()}."))
    example = commands.add_parser("example", help="write a simulated study, and analyse it")
    example.add_argument("folder", metavar="DIR", nargs="?", default="netgsa-example", help="default: %(default)s")
    example.add_argument("--out", metavar="DIR", help="the same as DIR")
    example.add_argument("--cores", metavar="N", type=_positive, help="default: all")
    return parser
