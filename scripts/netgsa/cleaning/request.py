"""What the user asked to compare, and how the values are to be read."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from netgsa.errors import InputError
from netgsa.io.expression.folders import expression_files
from netgsa.runtime.wording import option
from netgsa.settings import FEWEST_CELLS, KINDS_OF_GAP, TRANSFORMS, set_files


@dataclass(frozen=True, kw_only=True)
class Request:
    """What to compare, as the user named it. config/README.md explains each key."""

    column: str | None = None
    groups: list[str] | None = None
    pair: str | None = None
    strata: str | None = None
    trend: bool = False
    covariates: list[str] = field(default_factory=list)
    categorical: list[str] = field(default_factory=list)
    subset: dict[str, list[str]] = field(default_factory=dict)
    exclude: list[str] = field(default_factory=list)
    pseudobulk: str | None = None
    min_cells: int = FEWEST_CELLS
    layer: str | None = None
    sample_column: str | None = None
    transform: str = "auto"
    missing: list[str] = field(default_factory=list)
    gaps: str = "random"

    def __post_init__(self) -> None:
        if self.transform not in TRANSFORMS:
            raise InputError(f"transform is {self.transform!r}. Choose one of {', '.join(TRANSFORMS)}.")
        if self.gaps not in KINDS_OF_GAP:
            raise InputError(f"gaps is {self.gaps!r}. Choose one of {', '.join(KINDS_OF_GAP)}.")
        if self.missing and self.pseudobulk:
            raise InputError(f"Counts of single cells have no gaps. Leave out {option('missing')}.")
        if not isinstance(self.min_cells, int) or self.min_cells < 1:
            raise InputError(f"min_cells is {self.min_cells!r}. Choose a whole number of at least 1.")

    @property
    def named_columns(self) -> list[str]:
        """List the columns of the sample table that the request names."""
        return [name for name in (self.column, self.pair, self.strata, *self.covariates, *self.subset) if name]


@dataclass(frozen=True)
class StudyFiles(Request):
    """A request with its files, as a study's entry in the configuration has them."""

    expression: str | list[str]  # a file, several, or a folder
    gene_sets: list[str]  # files, and the word that asks for modules
    samples: str | None = None
    annotation: str | list[str] | None = None
    platform: str | None = None
    decimal: str = "auto"
    measure: str | None = None

    @property
    def paths(self) -> list[Path]:
        """List each input file once."""
        others = filter(None, [self.samples, *set_files(self.gene_sets), *as_texts(self.annotation)])
        return list(dict.fromkeys([*expression_files(as_texts(self.expression)), *map(Path, others)]))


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
