"""Values that stand for no measurement: codes such as -11, and gaps under a detection limit."""

from dataclasses import replace

import numpy as np

from netgsa.cleaning.genes.matrix import GeneMatrix
from netgsa.design import Design
from netgsa.io.text.numbers import POINT
from netgsa.runtime.journal import Journal
from netgsa.runtime.wording import option

_FEWEST_CELLS, _SMALLEST_SHARE = 20, 0.001  # that one value must fill to look like a code
_TAIL = 0.001  # of the other values, which may lie beyond it
_MOST_VALUES = 2**21  # that are looked at


def blank_codes(values: np.ndarray, codes: list[str], journal: Journal) -> None:
    """Turn the numbers that the user named into gaps, in place. The readers have done so for any words."""
    for code in codes:
        number = POINT.number(code)
        if number is None or np.isnan(number):
            continue
        is_code = values == number
        values[is_code] = np.nan
        if is_code.any():
            journal.notes.append(f"Took {np.count_nonzero(is_code):,} values of {code} for missing values.")
        else:
            journal.warnings.append(f"{option('missing')} names {code}, but no value is exactly that. Check it.")


def warn_of_codes(values: np.ndarray, journal: Journal) -> None:
    """Warn where the lowest or the highest value fills many cells, and is far from all others."""
    seen = values[:: values.size // _MOST_VALUES + 1]
    seen = seen[~np.isnan(seen)]
    for code in (seen.min(), seen.max()) if len(seen) else ():
        others = seen[seen != code]
        count = len(seen) - len(others)
        if count < max(_FEWEST_CELLS, _SMALLEST_SHARE * len(seen)) or not len(others):
            continue
        low, first_quartile, third_quartile, high = np.quantile(others, [_TAIL, 0.25, 0.75, 1 - _TAIL])
        is_far = max(low - code, code - high) > third_quartile - first_quartile > 0
        is_lone_negative = code <= -1 and others.min() >= 0
        if is_far or is_lone_negative:
            number = int(code) if code.is_integer() else float(code)
            journal.warnings.append(
                f"The value {number} fills {count / len(seen):.1%} of the table, far from all others (which run from "
                f"{low:.3g} to {high:.3g}). If it stands for a missing value, add {option('missing', [number])}. "
                "As it is, it counts as a measurement."
            )


def gaps_onto_floor(genes: GeneMatrix, design: Design, journal: Journal) -> GeneMatrix:
    """Give each gap its gene's lowest value in the stratum."""
    values = genes.values.copy()
    missing = np.isnan(values)
    for compared in design.cells_by_stratum:
        samples = np.isin(design.cells, compared)
        floors = np.fmin.reduce(values[:, samples], axis=1, keepdims=True)
        values[:, samples] = np.where(missing[:, samples], floors, values[:, samples])
    journal.notes.append(
        f"Gaps: took {np.count_nonzero(missing):,} missing values to lie under a detection limit, and gave each its "
        "gene's lowest value."
    )
    return replace(genes, values=values, unlogged=values, gaps_on_floor=int(missing.sum()))
