"""Missing values, and the codes that stand for them. They are drawn, since a mean would weaken correlations."""

from dataclasses import replace

import numpy as np

from netgsa.cleaning.genes.matrix import GeneMatrix
from netgsa.design import Design
from netgsa.io.text.numbers import POINT
from netgsa.runtime.chunks import stream
from netgsa.runtime.wording import Journal, option
from netgsa.study import Study

_FEWEST_CELLS, _SMALLEST_SHARE = 20, 0.001  # that one value must fill to look like a code
_TAIL = 0.001  # of the other values, which may lie beyond it
_MOST_VALUES = 2**21  # that are looked at

PREDICTORS, VALUES_PER_PREDICTOR, PASSES = 10, 5, 5
_GENES_AT_ONCE = 512
_UNEVEN_RATIO, _UNEVEN_GAPS = 2, 0.02  # between the groups' shares of gaps: their ratio and their difference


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


def _predictors(genes: np.ndarray, gappy: np.ndarray) -> list[np.ndarray]:
    """List, for each of `gappy`, the genes that correlate most with it, closest first."""
    unit = genes / np.linalg.norm(genes, axis=1, keepdims=True)
    found = []
    most = min(PREDICTORS, len(genes) - 1)
    for block in np.array_split(gappy, len(gappy) // _GENES_AT_ONCE + 1):
        distance = -np.abs(unit[block] @ unit.T).round(12)
        distance[np.arange(len(block)), block] = np.inf
        nearest = np.sort(np.argpartition(distance, most, axis=1)[:, :most], axis=1)
        found += [neighbours[np.argsort(row[neighbours], kind="stable")] for neighbours, row in zip(nearest, distance)]
    return found


def filled(values: np.ndarray, design: Design, seed: int) -> np.ndarray:
    """Draw each gap of samples × genes around what the most similar genes predict, over all groups at once."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    rows = design.order_by_content(values)
    trusted = np.where(design.is_set_aside[:, None], np.nan, values)[rows]  # a wild sample must not steer the others
    cells = design.split_cells(trusted)
    means = np.array([np.nanmean(cell, axis=0) for cell in cells])[design.cells]
    spreads = np.array([np.nanstd(cell, axis=0, ddof=1) for cell in cells])[design.cells]
    spreads[spreads == 0] = 1.0  # a gene that is off in one group stays in the test of means
    genes = np.ascontiguousarray(np.nan_to_num((trusted - means) / spreads).T)
    gaps = np.isnan(trusted).T.copy()
    gappy = np.flatnonzero(missing.any(axis=0))
    generator = stream(seed, "gaps")
    predictors = _predictors(genes, gappy)
    for _ in range(PASSES):
        for gene, nearest in zip(gappy, predictors):
            seen = ~gaps[gene]
            columns = np.vstack([np.ones(len(seen)), genes[nearest[: seen.sum() // VALUES_PER_PREDICTOR]]]).T
            slopes, _, rank, _ = np.linalg.lstsq(columns[seen], genes[gene, seen])
            predicted = columns @ slopes
            variance = np.square(genes[gene, seen] - predicted[seen]).sum() / (seen.sum() - rank)
            genes[gene, ~seen] = generator.normal(predicted[~seen], np.sqrt(variance))
    return np.where(missing, (genes.T * spreads + means)[np.argsort(rows)], values)


def describe_gaps(missing: np.ndarray, design: Design, journal: Journal) -> None:
    """Note how many gaps of samples × genes are filled, and warn where the groups differ in that."""
    if not missing.any():
        return
    groups = design.split(missing)
    counts = ", ".join(f"{group.sum():,} in {name} ({group.mean():.1%})" for name, group in zip(design.groups, groups))
    journal.notes.append(f"Gaps: filled {missing.sum():,} missing values by drawing them from similar genes: {counts}.")
    shares = [group.mean() for group in groups]
    if max(shares) > _UNEVEN_RATIO * min(shares) and max(shares) - min(shares) > _UNEVEN_GAPS:
        journal.warnings.append(
            f"The groups differ in their share of missing values: {counts}. Filling assumes that values are missing "
            "at random. If they are missing because they were too low to detect, a difference in network may be "
            f"false: then use {option('gaps', 'floor')}."
        )


def fill_gaps(study: Study, seed: int) -> None:
    """Fill the study's gaps in place: first those of the sets' genes, without help from the spare ones."""
    describe_gaps(np.isnan(study.set_values), study.design, study.journal)
    study.set_values[:] = filled(study.set_values, study.design, seed)
    study.values = filled(study.values, study.design, seed)
