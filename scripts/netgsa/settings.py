"""The settings of an analysis, with their defaults."""

from dataclasses import dataclass
from numbers import Integral

from netgsa.errors import InputError

INFERENCE_METHODS = ("gl-bic-at", "gl-bic", "gl-cv-at", "gl-cv", "mb-cv", "shrink")
AGGREGATIONS = ("median", "meinshausen")
TRANSFORMS = ("auto", "none", "log2", "asinh", "counts")
DECIMAL_MARKS = ("auto", "point", "comma")
SMALLEST_P = 1e-300
FIRST_STAGE = 999


@dataclass(frozen=True)
class Settings:
    """config/README.md explains each one."""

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

    def __post_init__(self) -> None:
        if not 0 < self.alpha < 1:
            raise InputError(f"alpha is {self.alpha}. Choose a level between 0 and 1, such as 0.05.")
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

    def permutation_stages(self, n_sets: int) -> tuple[int, ...]:
        """The number of random labellings in each stage of the permutation test."""
        last = max(9999, 40 * n_sets) if self.permutations is None else self.permutations
        if last > FIRST_STAGE:
            return FIRST_STAGE, last
        return (last,) if last else ()
