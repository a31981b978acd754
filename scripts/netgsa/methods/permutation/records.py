"""What the permutation test's stages hand to each other, and the columns that they give the results."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from netgsa.design import Design
from netgsa.methods.adjustment import benjamini_hochberg

CHANGES = ("diffuse", "focal", "focal", "marginal", "strength")  # the name of each statistic
Z_95 = 1.96


@dataclass
class Scores:
    """What the permutation test takes.

    The samples stand in an order that their values decide, so that their names cannot matter.
    """

    base: np.ndarray  # genes × samples: normal scores within each group
    orders: np.ndarray  # genes × samples: the samples from the lowest score to the highest
    design: Design
    rows: np.ndarray  # each sample's row in the study
    members: list[np.ndarray]
    pool: np.ndarray  # the genes that random sets are drawn from; empty where there are too few
    redrawn: np.ndarray = field(default_factory=lambda: np.empty((0, 0, 0)))  # `base` in further draws of the data
    unrepaired: np.ndarray = field(default_factory=lambda: np.empty((0, 0, 0)))  # and without each unequal repair

    @property
    def draws(self) -> list[np.ndarray]:
        """List the base scores in each draw of the data. There is one where nothing was drawn."""
        return [self.base, *self.redrawn]

    def orders_in(self, base: np.ndarray, genes: np.ndarray) -> np.ndarray:
        """Return these genes' orders by other base scores. They do not say how the cells fall between each other.

        Ties fall as in `orders`, at random. Left to the sorting, they would fall alike in all genes, and link them.
        """
        first = self.orders[genes]
        return np.take_along_axis(first, np.argsort(base[genes[:, None], first], kind="stable"), 1)

    def orders_by_draw(self, genes: np.ndarray) -> list[np.ndarray]:
        """List these genes' orders in each draw."""
        return [self.orders[genes], *(self.orders_in(base, genes) for base in self.redrawn)]


@dataclass
class Outcomes:
    """The permutation test's result for each of `sets`. Positions past the study's last set are random sets."""

    sets: np.ndarray
    p: np.ndarray  # NaN where the pooled fit did not converge
    permutations: np.ndarray
    change: np.ndarray  # a position in CHANGES
    noise: np.ndarray  # the mean of z(C)² in the first random labellings
    precision: list[np.ndarray]  # the lower triangle of Ω
    partial_p: list[np.ndarray]  # pairs, in the order of the lower triangle
    plain_p: list[np.ndarray]
    gene_p: list[np.ndarray]
    gene_statistic: list[np.ndarray]

    def take(self, positions: np.ndarray) -> "Outcomes":
        """Keep only these entries."""

        def picked(values: np.ndarray | list[np.ndarray]) -> object:
            return [values[position] for position in positions] if isinstance(values, list) else values[positions]

        return Outcomes(**{name: picked(values) for name, values in vars(self).items()})  # type: ignore[arg-type]


def latest(parts: Iterable[Outcomes]) -> Outcomes:
    """Keep each set's outcome with the most permutations, in the order of the sets."""
    parts = list(parts)
    joined: dict[str, Any] = {}
    for name in vars(parts[0]):
        pieces = [getattr(part, name) for part in parts]
        joined[name] = list(chain(*pieces)) if isinstance(pieces[0], list) else np.concatenate(pieces)
    every = Outcomes(**joined)
    order = np.lexsort((-every.permutations, every.sets))
    return every.take(order[np.unique(every.sets[order], return_index=True)[1]])


@dataclass
class BackgroundComparison:
    """Each set's observed change, and how it compares with that of random sets."""

    change: np.ndarray  # θ, the mean of z(C)²
    coexpression: np.ndarray  # sets × groups
    p: np.ndarray  # NaN where the pool is too small
    percentile: np.ndarray
    band: np.ndarray  # rows of a size and the 5th, 50th and 95th percentile of θ among random sets
    error: np.ndarray = field(default_factory=lambda: np.empty(0))  # θ's standard error; not stored before format 5


@dataclass
class Means:
    """The result of the test of means, for each set."""

    p: np.ndarray  # NaN where the covariates leave nothing to test
    direction: list[str]


def effect(mean_square: np.ndarray, design: Design, noise: np.ndarray | None = None) -> np.ndarray:
    """Return the typical change in correlation beyond noise. `noise` is the mean z² of random labellings, for pairs."""
    rows = len(design.contrast())
    excess = (mean_square - (rows if noise is None else noise)) / rows
    return np.sqrt(np.maximum(0.0, excess * design.effect_scale))


def permutation_columns(outcomes: Outcomes, background: BackgroundComparison, design: Design) -> dict[str, object]:
    """Return the columns of the permutation test, for the study's own sets."""
    real = outcomes.take(np.arange(len(background.change)))
    tested = ~np.isnan(real.p)
    at_floor = real.p == 1 / (real.permutations + 1)
    noise = real.noise if design.pair else None
    margin = Z_95 * background.error if len(background.error) else np.nan
    return {
        "permutation_p": real.p,
        "permutation_q": benjamini_hochberg(real.p),
        "change": [CHANGES[change] if known else None for change, known in zip(real.change, tested)],
        "effect": effect(background.change, design, noise),
        "effect_low": effect(background.change - margin, design, noise),
        "effect_high": effect(background.change + margin, design, noise),
        "permutation_at_floor": [("yes" if low else "no") if known else None for low, known in zip(at_floor, tested)],
    }


def background_columns(background: BackgroundComparison) -> dict[str, object]:
    """Return the columns of the test against random sets."""
    return {
        "background_percentile": background.percentile,
        "background_p": background.p,
        "background_q": benjamini_hochberg(background.p),
        "coexpression_x": background.coexpression[:, 0],
        "coexpression_y": background.coexpression[:, -1],
    }


def means_columns(means: Means) -> dict[str, object]:
    """Return the columns of the test of means."""
    directions = [direction or None for direction in means.direction]
    return {"means_p": means.p, "means_q": benjamini_hochberg(means.p), "means_direction": directions}
