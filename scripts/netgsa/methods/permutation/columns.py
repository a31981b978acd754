"""The columns that our tests give the results."""

import numpy as np

from netgsa.design import Design
from netgsa.methods.adjustment import benjamini_hochberg
from netgsa.methods.permutation.records import CHANGES, BackgroundComparison, Means, Outcomes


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
    return {
        "permutation_p": real.p,
        "permutation_q": benjamini_hochberg(real.p),
        "change": [CHANGES[change] if known else None for change, known in zip(real.change, tested)],
        "effect": effect(background.change, design, real.noise if design.pair else None),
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
