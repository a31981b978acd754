"""What an experiment is, and the sets, designs and limits that many share."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from validation import (
    confounding,
)
from validation.nulls import (
    Figures,
    Generator,
    Genes,
    groups,
    ordered_groups,
    pairs,
    real_set,
    tight_module,
)

Limits = dict[str, tuple[float, float]]


class Experiment(NamedTuple):
    """A function that is run many times, and the range in which each figure's mean must lie."""

    title: str
    run: Callable[[Generator], Figures]
    runs: int
    limits: Limits


def experiment(
    title: str, function: Callable[..., Figures], runs: int, limits: Limits, **arguments: object
) -> Experiment:
    """Make an experiment that calls the function with these arguments."""
    return Experiment(title, partial(function, **arguments), runs, limits)


TESTS = 2000
KINDS_OF_SET: dict[str, Genes] = {"BioCarta": real_set, "tight": tight_module}
CONFOUNDED_DESIGNS = {
    "60 and 60": groups(60, 60),
    "20 and 100": groups(20, 100),
    "30 pairs": pairs(30, 0.8),
    "20, 40 and 60": groups(20, 40, 60),
    "trend over 3 × 40": ordered_groups(40, 40, 40),
}
AT_MOST_NOMINAL: Limits = {"sets": (0, 0.07)}
RUNS = TESTS // confounding.SETS + 5  # a set can lose too many genes to be tested
BOTH_KINDS: Limits = {"BioCarta": (0, 0.075), "tight": (0, 0.075), "tested": (0.95, 1)}
NOMINAL: Limits = {"sets": (0.02, 0.07)}
