"""Covariates as a design matrix, and what they cannot do."""

import re
from collections import Counter

import numpy as np

from netgsa.errors import InputError, examples
from netgsa.io.matching import plain_spelling
from netgsa.io.numbers import Notation, is_missing, is_number
from netgsa.journal import Journal

_PERSON = re.compile(
    r"(patient|subject|individual|donor|participant|person|pair|animal|mouse)[ _.-]?(id|no|number|code|name)?",
    re.IGNORECASE,
)
_PAIRED = (
    "looks like a patient id, and has the same values in both groups. Paired samples are not supported: "
    "every test here assumes independent samples"
)


def looks_paired(name: str, cells: list[str], n_x: int) -> bool:
    """Whether values that are nearly unique within each group recur in the other."""
    x, y = (Counter(cell for cell in group if not is_missing(cell)) for group in (cells[:n_x], cells[n_x:]))
    shared, fewer = len(x.keys() & y.keys()), min(len(x), len(y))
    if _PERSON.fullmatch(name):
        return shared > 0 and len(x | y) > 2
    unique = all(len(group) >= 0.9 * group.total() for group in (x, y))
    # A measurement such as age also recurs by chance, so numbers need more evidence.
    return unique and shared >= max(5, (0.9 if all(map(is_number, x)) else 0.25) * fewer)


def warn_of_pairs(traits: dict[str, list[str]], n_x: int, journal: Journal) -> None:
    for name, cells in traits.items():
        if looks_paired(name, cells, n_x):
            journal.warnings.append(f"The column {name!r} {_PAIRED}, so the p-values may be wrong.")


def _warn_of_spellings(name: str, cells: list[str], samples: list[str], journal: Journal) -> None:
    commonest: dict[str, str] = {}
    for level, _ in Counter(cells).most_common():
        if (usual := commonest.setdefault(plain_spelling(level), level)) != level:
            journal.warnings.append(
                f"The covariate {name!r} is {level!r} for the sample {samples[cells.index(level)]!r}, and {usual!r} "
                "for others. They count as two categories: spell them alike if they are one."
            )


def _coded(name: str, cells: list[str], samples: list[str], source: str, journal: Journal) -> np.ndarray:
    levels = sorted(set(cells))
    words = [level for level in levels if not is_number(level)]
    if not words:
        notation = Notation("," if any("," in level for level in levels) else ".")
        values = np.array([notation.number(cell) for cell in cells], dtype=float)
        words = [cell for cell, value in zip(cells, values) if not np.isfinite(value)]
    if not words:
        journal.notes.append(f"Covariate {name!r}: numeric, from {values.min():g} to {values.max():g}.")
        if 2 < len(levels) <= 12 and (values == np.rint(values)).all():
            journal.warnings.append(
                f"The covariate {name!r} has the values {examples(levels)} and is fitted as a straight line. "
                "If these are categories such as batches, write them as words, such as b1 and b2."
            )
        return ((values - values.mean()) / (np.ptp(values) or 1.0))[:, None]
    if len(levels) - len(set(words)) > max(5, len(words)) or any(map(is_number, words)):
        raise InputError(
            f"{source}: the covariate {name!r} holds numbers, but {words[0]!r} for the sample "
            f"{samples[cells.index(words[0])]!r}. Correct it, or write NA if it is missing."
        )
    journal.notes.append(f"Covariate {name!r}: {len(levels)} categories ({examples(levels)}).")
    _warn_of_spellings(name, cells, samples, journal)
    return (np.array(cells)[:, None] == np.array(levels)[1:]).astype(float)


def _determines_group(design: np.ndarray, n_x: int) -> bool:
    in_x = (np.arange(len(design)) < n_x).astype(float)
    return bool(np.var(in_x - design @ np.linalg.lstsq(design, in_x)[0]) < 0.1 * np.var(in_x))


def design_matrix(
    covariates: dict[str, list[str]], samples: list[str], n_x: int, source: str, journal: Journal
) -> np.ndarray:
    """An intercept, then each covariate's columns, in order of name."""
    intercept, columns = np.ones((len(samples), 1)), {}
    for name, cells in sorted(covariates.items()):
        if looks_paired(name, cells, n_x):
            raise InputError(
                f"{source}: the covariate {name!r} {_PAIRED}, and removing each patient's mean within a group would "
                "leave no data. Leave it out of --covariates, and keep one sample for each patient."
            )
        columns[name] = _coded(name, cells, samples, source, journal)
    design = np.hstack([intercept, *columns.values()])
    if columns and _determines_group(design, n_x):
        alone = [name for name, own in columns.items() if _determines_group(np.hstack([intercept, own]), n_x)]
        names = examples(alone or columns)
        journal.warnings.append(
            f"The groups coincide, wholly or nearly, with the covariate {names}. A difference between the groups "
            f"cannot be separated from an effect of {names}: the network tests remove only its variation within each "
            "group, and the test of means has little or nothing left to test."
        )
    return design


def explained_fully(values: np.ndarray, design: np.ndarray) -> np.ndarray:
    """The rows of genes × samples that are a function of the covariates."""
    residuals = values.T - design @ np.linalg.lstsq(design, values.T)[0]
    return residuals.var(axis=0) <= 1e-12 * values.var(axis=1)
