"""Every option, declared once.

The command's flags, the configuration's keys and the checks of a Python call are all made from these fields. The
Snakefile imports this, so it uses the standard library alone.
"""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Literal

from netgsa.errors import InputError
from netgsa.runtime.wording import option

SMALLEST_P = 1e-300
FIRST_LOOK, FIRST_STAGE = 199, 999  # labellings: after which a hopeless set stops, and that all others get
FIRST_SPLITS = 8  # what they show can spare a set the others
FIRST_BACKTEST_SPLITS = 5  # without a hit, after which a back-test stops
PAPER_LEVEL = 0.1  # at which the paper counts a set of a real study as significant
_DEAR_WEIGHTS = 1e7  # the sum of the sets' cubed sizes: ten sets of 100 genes
MODULES = "modules"  # among the gene sets, asks for sets that are learnt from the data

Transform = Literal["auto", "none", "log2", "asinh", "counts", "intensities"]
Inference = Literal["gl-bic-at", "gl-bic", "gl-cv-at", "gl-cv", "mb-cv", "shrink"]


def declared(default: Any, metavar: str, description: str, **limits: float) -> Any:
    """Declare an option. A switch's description says what its flag does, and `limits` are pydantic's: ge, gt or lt."""
    metadata = {"metavar": metavar, "description": description, **limits}
    if isinstance(default, list | dict):
        return field(default_factory=default.copy, metadata=metadata)
    return field(default=default, metadata=metadata)


@dataclass(frozen=True, kw_only=True)
class Request:
    """What to compare, and what the values are."""

    column: str | None = declared(None, "NAME", "(required) the column of the sample table that holds the groups")
    groups: list[str] = declared([], "GROUP", "(required) two or more of its values; leave out to list them")
    trend: bool = declared(False, "", "look for a steady change along the groups or, without any, the column's numbers")
    pair: str | None = declared(None, "COLUMN", "the column that names each person, however many samples they have")
    independent: bool = declared(False, "", "take every sample as its own person, even where some look like replicates")
    strata: str | None = declared(None, "COLUMN", "compare the groups within each cohort, site or platform")
    interaction: bool = declared(False, "", "test whether the groups' difference differs between the strata")
    covariates: list[str] = declared([], "NAME", "columns to allow for, such as age; or marker genes, as DES+MYH11")
    categorical: list[str] = declared([], "COLUMN", "covariates whose numbers are categories, such as batches 1 to 16")
    subset: dict[str, list[str]] = declared({}, "COLUMN=VALUE", "use only these samples")
    exclude: list[str] = declared([], "SAMPLE", "leave out these samples")
    pseudobulk: str | None = declared(None, "COLUMN", "add up single cells for each donor that this column names")
    min_cells: int = declared(10, "N", "leave out sums of fewer cells", ge=1)
    layer: str | None = declared(None, "NAME", "the layer of an h5ad file that holds the values")
    sample_column: str | None = declared(None, "NAME", "the column that names the samples, where two could")
    transform: Transform = declared("auto", "", "how values get to a log scale; auto guesses, and says why")
    missing: list[str] = declared([], "VALUE", "values that stand for a gap, such as -11")
    gaps: Literal["auto", "random", "floor"] = declared("auto", "", "overrule why values seem to be missing")

    def __post_init__(self) -> None:
        if self.missing and self.pseudobulk:
            raise InputError(f"Counts of single cells have no gaps. Leave out {option('missing')}.")
        if self.interaction and not self.strata:
            raise InputError(f"{option('interaction', True)} needs the second factor. Name it with {option('strata')}.")

    @property
    def named_columns(self) -> list[str]:
        """List the columns of the sample table that the request names."""
        return [name for name in (self.column, self.pair, self.strata, *self.covariates, *self.subset) if name]


@dataclass(frozen=True)
class StudyFiles(Request):
    """Where the study is. Formats are told by their content, compressed or not."""

    expression: list[str] = declared(
        [], "FILE", "(required) TSV, CSV, xlsx, h5ad, GCT or a GEO file; or a file for each sample, or their folder"
    )
    gene_sets: list[str] = declared(
        [],
        "FILE",
        "GMT or a table; hallmark, reactome, go-bp or biocarta; or modules, the default, learnt from the data",
    )
    samples: str | None = declared(None, "FILE", "(required, unless the expression file has one) a table, or CLS")
    annotation: list[str] = declared([], "FILE", "maps probes or ids to genes: a table, CHIP, GTF or GEO file")
    geo: str | None = declared(None, "GSE", "download this GEO series, in place of an expression file")
    platform: str | None = declared(None, "GPL", "for a GEO series or file with several platforms")
    decimal: Literal["auto", "point", "comma"] = declared("auto", "", "the decimal mark")
    measure: str | None = declared(None, "NAME", "which of each sample's several measures to use, such as TPM")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.geo and self.expression:
            raise InputError(
                f"{option('geo')} and {option('expression')} both name the expression data. Leave one out."
            )


@dataclass(frozen=True)
class Settings:
    """How the study is tested. The defaults suit most studies, and a count of 0 skips that test."""

    alpha: float = declared(0.05, "Q", "the share of false findings to accept", gt=0, lt=1)
    splits: int = declared(50, "N", "how often DiffNet, a second and slower test, halves the samples", ge=0)
    permutations: int | None = declared(None, "N", "the most shuffles that a set gets; default: as needed", ge=0)
    backtests: int = declared(10, "N", "how often DiffNet is checked on shuffled groups", ge=0)
    seed: int = declared(0, "N", "fixes all random draws", ge=0)
    inference: Inference = declared("gl-bic-at", "", "how DiffNet finds links")
    aggregation: Literal["median", "meinshausen"] = declared("median", "", "how it joins its splits")
    normality_filter: bool = declared(True, "", "let DiffNet keep genes that are not bell-shaped")
    min_genes: int = declared(5, "N", "skip sets with fewer measured genes", ge=2)
    max_genes: int = declared(200, "N", "skip sets with more measured genes", ge=2)
    exact: bool = declared(False, "", "take no numerical short cut; many times slower")
    thinning: bool = declared(True, "", "drop no reads and add no noise where one group was measured better")
    keep_outliers: bool = declared(False, "", "let the permutation test keep noisy samples")
    paper_outputs: bool = declared(False, "", "add the paper's test of means, the combined q, and its two figures")
    backtest_alpha: float | None = declared(None, "Q", "the back-tests' own level; default: alpha", gt=0, lt=1)

    def __post_init__(self) -> None:
        if self.max_genes < self.min_genes:
            raise InputError(f"max_genes is {self.max_genes}. Choose a whole number of at least {self.min_genes}.")

    @property
    def backtest_level(self) -> float:
        """Return the level at which the back-tests choose their sets, and count an alarm."""
        return self.backtest_alpha or self.alpha

    def only(self, names: Iterable[str]) -> "Settings":
        """Keep these settings. Reading any other is then an error."""
        return DeclaredSettings(**{name: getattr(self, name) for name in names})

    def with_seed(self, seed: int) -> "Settings":
        """Return the same settings with another seed."""
        changed = copy(self)
        vars(changed)["seed"] = seed
        return changed


SETTING_NAMES = tuple(setting.name for setting in fields(Settings))


class DeclaredSettings(Settings):
    """The settings that a stage declares. A default in place of another would give a wrong result in silence."""

    def __init__(self, **declared: Any) -> None:
        vars(self).update(declared)

    def __getattribute__(self, name: str) -> Any:
        if name in SETTING_NAMES and name not in vars(self):
            raise LookupError(f"The setting {name!r} is read, but not declared. Add it in netgsa/stages/table.py.")
        return super().__getattribute__(name)


def set_files(entries: Iterable[str]) -> list[str]:
    """Keep the entries that do not ask for modules. A file of that name is a file."""
    return [entry for entry in entries if entry != MODULES or Path(entry).is_file()]


def estimates_weights(set_sizes: Iterable[int], settings: Settings) -> bool:
    """Say whether DiffNet's null weights are so dear that estimating most of them is worth a further stage."""
    only_medians_count = settings.aggregation == "median" and settings.splits > FIRST_SPLITS and not settings.exact
    return only_medians_count and sum(size**3 for size in set_sizes) > _DEAR_WEIGHTS


def as_texts(values: Any) -> list[str]:
    """Write one value, or each of several, as a table would hold it."""
    if values is None:
        return []
    several = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    return [str(value).removesuffix(".0") if isinstance(value, float) else str(value) for value in several]


def parse_subset(given: Mapping[str, Any] | Iterable[str] | None) -> dict[str, list[str]]:
    """Read a subset from a mapping of columns to values, or from texts such as er=positive."""
    if isinstance(given, Mapping):
        return {str(column): as_texts(values) for column, values in given.items()}
    subset: dict[str, list[str]] = {}
    for text in as_texts(given):
        column, equals, value = text.partition("=")
        if not (column and equals):
            raise InputError(
                f"{option('subset')} {text!r} names no column and value. Write it as COLUMN=VALUE, such as er=positive."
            )
        subset.setdefault(column.strip(), []).append(value.strip())
    return subset
