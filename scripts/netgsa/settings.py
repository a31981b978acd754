"""The settings of an analysis, with their defaults."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, fields
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from netgsa.errors import InputError

INFERENCE_METHODS = ("gl-bic-at", "gl-bic", "gl-cv-at", "gl-cv", "mb-cv", "shrink")
AGGREGATIONS = ("median", "meinshausen")
TRANSFORM_WORDS = {
    "none": "the values are used as they are",
    "log2": "log2, with any zeros at half of their gene's lowest value",
    "asinh": "asinh, which is like a log but allows negative values",
    "counts": "scaled for depth by the median of ratios, low counts filtered, then log2",
    "intensities": "log2, with zeros taken as missing values",
}
TRANSFORMS = ("auto", *TRANSFORM_WORDS)
DECIMAL_MARKS = ("auto", "point", "comma")
KINDS_OF_GAP = ("random", "floor")
SMALLEST_P = 1e-300
FIRST_LOOK, FIRST_STAGE = 199, 999  # labellings: after which a hopeless set stops, and that all others get
FIRST_SPLITS = 8  # what they show can spare a set the others
FIRST_BACKTEST_SPLITS = 5  # without a hit, after which a back-test stops
FEWEST_CELLS = 10
MODULES = "modules"  # among the gene sets, asks for sets that are learnt from the data


def set_files(entries: Iterable[str]) -> list[str]:
    """Keep the entries that do not ask for modules. A file of that name is a file."""
    return [entry for entry in entries if entry != MODULES or Path(entry).is_file()]


@dataclass(frozen=True)
class Settings:
    """How a study is tested. config/README.md explains each field."""

    alpha: float = 0.05
    splits: int = 50
    permutations: int | None = None
    backtests: int = 10
    seed: int = 0
    inference: str = "gl-bic-at"
    aggregation: str = "median"
    normality_filter: bool = True
    min_genes: int = 5
    max_genes: int = 200
    exact: bool = False
    thinning: bool = True
    keep_outliers: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.alpha, Real) or not 0 < self.alpha < 1:
            raise InputError(f"alpha is {self.alpha!r}. Choose a level between 0 and 1, such as 0.05.")
        least = {"splits": 0, "permutations": 0, "backtests": 0, "seed": 0, "min_genes": 2}
        for name, bound in (least | {"max_genes": self.min_genes}).items():
            value = getattr(self, name)
            if name == "permutations" and value is None:
                continue
            if not isinstance(value, Integral) or int(value) < bound:
                raise InputError(f"{name} is {value!r}. Choose a whole number of at least {bound}.")
        for name, choices in (("inference", INFERENCE_METHODS), ("aggregation", AGGREGATIONS)):
            if getattr(self, name) not in choices:
                raise InputError(f"{name} is {getattr(self, name)!r}. Choose one of {', '.join(choices)}.")

    def only(self, names: Iterable[str]) -> "Settings":
        """Keep these settings. Reading any other is then an error."""
        return DeclaredSettings(**{name: getattr(self, name) for name in names})

    def with_seed(self, seed: int) -> "Settings":
        """Return the same settings with another seed."""
        changed = copy(self)
        vars(changed)["seed"] = seed
        return changed


SETTING_NAMES = tuple(field.name for field in fields(Settings))


class DeclaredSettings(Settings):
    """The settings that a stage declares. A default in place of another would give a wrong result in silence."""

    def __init__(self, **declared: Any) -> None:
        vars(self).update(declared)

    def __getattribute__(self, name: str) -> Any:
        if name in SETTING_NAMES and name not in vars(self):
            raise LookupError(f"The setting {name!r} is read, but not declared. Add it in netgsa/stages/table.py.")
        return super().__getattribute__(name)
