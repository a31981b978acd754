"""The scale of the values, and the genes whose values no test can use."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from netgsa.errors import InputError
from netgsa.journal import Journal

LARGEST_LOG = 30.0  # no log2 of an intensity or a count gets near
LARGEST_VALUE = 1e30
FEWEST_READS = 10

TRANSFORM_WORDS = {
    "none": "the values are used as they are",
    "log2": "log2, after adding 1 if there are zeros",
    "asinh": "asinh, which is like a log but allows negative values",
    "counts": "low counts filtered, then log2 counts per million",
}


@dataclass
class Measurements:
    source: str
    ids: list[str]  # each row's name in the file
    genes: list[str]  # each row's gene; empty where it has none
    samples: list[str]  # those of x, then those of y
    n_x: int
    values: np.ndarray  # rows × samples


def complete_rows(data: Measurements, journal: Journal) -> np.ndarray:
    missing = ~(np.abs(data.values) < LARGEST_VALUE)
    incomplete, sole_causes = missing.any(axis=1), Counter[str]()
    for row in np.flatnonzero(incomplete):
        first, *others = (data.samples[column] for column in np.flatnonzero(missing[row]))
        sole_causes[first] += not others
        if data.genes[row]:
            more = f" and {len(others)} more" if others else ""
            journal.skip("gene", data.ids[row], f"missing or infinite value: in the sample {first}{more}")
    for sample, count in sole_causes.most_common(1):
        if count > max(1, incomplete.sum() / 2):
            journal.warnings.append(
                f"The sample {sample!r} alone has missing values for {count} genes, which are left out. "
                "Remove it from the sample table to keep them."
            )
    return ~incomplete


def repeated_rows(data: Measurements, complete: np.ndarray, journal: Journal) -> np.ndarray:
    """Marks every complete row of a gene but the one with the highest mean."""
    rows_of, repeated = defaultdict(list), np.zeros(len(complete), bool)
    for row in np.flatnonzero(complete):
        if data.genes[row]:
            rows_of[data.genes[row]].append(row)
    for gene, rows in rows_of.items():
        if len(rows) > 1:
            # The values themselves break ties, so that the order of the rows cannot.
            rows.sort(key=lambda row: (sum(values := data.values[row].tolist()), values))
            repeated[rows[:-1]] = True
            for row in rows[:-1]:
                journal.skip("gene", data.ids[row], f"another row of the gene has a higher mean: {gene}")
    return repeated


def _guess_transform(values: np.ndarray) -> tuple[str, str]:
    smallest = values.min()
    if smallest >= 0 and all((block == np.rint(block)).all() for block in np.array_split(values, 20)):
        return "counts", "all values are whole and not negative"
    if values.max() > LARGEST_LOG:
        low, middle, high = np.quantile(values, [0.01, 0.5, 0.99])
        if high > LARGEST_LOG and high - middle > 1.5 * (middle - low):
            negative = f", and {np.mean(values < 0):.0%} are negative" if smallest < 0 else ""
            return "asinh" if smallest < 0 else "log2", f"the values are large and skewed{negative}"
        return "none", "the values are not both large and skewed"
    return "none", "the values look logged already"


def choose_transform(values: np.ndarray, requested: str, source: str, journal: Journal) -> str:
    """Raises where the requested transform cannot take the values."""
    transform, reason = _guess_transform(values) if requested == "auto" else (requested, "")
    if transform in ("log2", "counts") and values.min() < 0:
        raise InputError(
            f"{source}: the value {values.min():g} is negative, so --transform {transform} does not fit. "
            "Use asinh for intensities, or none for values that are logged already."
        )
    choice = f" Chosen by auto, because {reason}." if reason else ""
    journal.notes.append(f"Transform: {transform} ({TRANSFORM_WORDS[transform]}).{choice}")
    return transform


def transformed(
    data: Measurements, rows: np.ndarray, counted: np.ndarray, transform: str
) -> tuple[np.ndarray, np.ndarray]:
    """These rows on the new scale, and which have too few reads. `counted` marks the rows of a library."""
    values, too_low = data.values[rows], np.zeros(len(rows), bool)
    if transform == "asinh":
        values = np.arcsinh(values)
    elif transform == "log2":
        values = np.log2(values + (data.values.min(axis=1)[counted].min() == 0))
    elif transform == "counts":
        libraries = np.array([np.sort(sample[counted]).sum() for sample in data.values.T])
        if not libraries.all():
            sample = data.samples[int(np.argmin(libraries))]
            raise InputError(f"{data.source}: the sample {sample!r} has no reads. Remove it from the sample table.")
        typical = np.median(libraries)
        reads = values * (typical / libraries)
        too_low = (reads >= FEWEST_READS).sum(axis=1) < min(data.n_x, len(libraries) - data.n_x)
        values = np.log2((reads + 1.0) * (1e6 / typical))
    return values, too_low


def tied_share(values: np.ndarray) -> np.ndarray:
    """For each row, the share of its median value. A value that holds over half is always the median."""
    middle = np.partition(values, values.shape[1] // 2, axis=1)[:, values.shape[1] // 2, None]
    return (values == middle).mean(axis=1)
