"""What the user asked to compare, and how the values are to be read."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from netgsa.errors import InputError
from netgsa.settings import FEWEST_CELLS, TRANSFORMS


@dataclass(frozen=True, kw_only=True)
class Request:
    """config/README.md explains each key."""

    column: str | None = None
    groups: list[str] | None = None
    pair: str | None = None
    trend: bool = False
    covariates: list[str] = field(default_factory=list)
    subset: dict[str, list[str]] = field(default_factory=dict)
    exclude: list[str] = field(default_factory=list)
    pseudobulk: str | None = None
    min_cells: int = FEWEST_CELLS
    layer: str | None = None
    transform: str = "auto"

    def __post_init__(self) -> None:
        if self.transform not in TRANSFORMS:
            raise InputError(f"transform is {self.transform!r}. Choose one of {', '.join(TRANSFORMS)}.")
        if not isinstance(self.min_cells, int) or self.min_cells < 1:
            raise InputError(f"min_cells is {self.min_cells!r}. Choose a whole number of at least 1.")


def as_texts(values: Any) -> list[str]:
    """One value or several."""
    if values is None:
        return []
    several = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    return [str(value).removesuffix(".0") if isinstance(value, float) else str(value) for value in several]


def parse_subset(given: Mapping[str, Any] | Iterable[str] | None) -> dict[str, list[str]]:
    """From a mapping of columns to values, or from texts such as er=positive."""
    if isinstance(given, Mapping):
        return {str(column): as_texts(values) for column, values in given.items()}
    subset: dict[str, list[str]] = {}
    for text in as_texts(given):
        column, equals, value = text.partition("=")
        if not (column and equals):
            raise InputError(
                f"--subset {text!r} names no column and value. Write it as COLUMN=VALUE, such as er=positive."
            )
        subset.setdefault(column.strip(), []).append(value.strip())
    return subset
