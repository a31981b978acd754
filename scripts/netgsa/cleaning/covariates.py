"""Covariates as a design matrix, and what they cannot do."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np

from netgsa.cleaning.persons import looks_paired
from netgsa.cleaning.selection import Selection
from netgsa.errors import InputError, examples
from netgsa.io.matching import plain_spelling
from netgsa.io.numbers import detect_notation, is_missing_trait, is_number
from netgsa.io.samples import Sheet
from netgsa.io.tables import Row
from netgsa.runtime.journal import Journal
from netgsa.runtime.wording import option

_MOST_NUMBERED_CATEGORIES = 12
_LEFT_OF_A_GROUP = 0.1  # with less of its variance left by the covariates, a group coincides with them


def numbers_of(cells: list[str], sheet: Sheet) -> np.ndarray:
    """Read a column of the sample table as numbers, with NaN for text."""
    rows = (Row(sheet.lines[0], [cell]) for cell in cells)
    notation = detect_notation(sheet.table, rows, sheet.decimal)
    values = np.array([notation.number(cell) for cell in cells], dtype=float)
    if sheet.decimal == "auto" or np.isfinite(values).all():
        return values
    # The decimal mark is named for the numbers that could be read either way; the tables need not agree on others.
    return numbers_of(cells, replace(sheet, decimal="auto"))


def in_plain_notation(cells: list[str], sheet: Sheet) -> list[str]:
    """Write a column's gaps as empty strings and, if all else is numbers, those with a decimal point."""
    levels = sorted(level for level in set(cells) if not is_missing_trait(level))
    numbers = [level for level in levels if not is_missing_trait(level, among_numbers=True)]
    written = dict(zip(levels, levels))
    if numbers and all(map(is_number, numbers)):
        with suppress(InputError):  # an unclear notation matters only in a column that the design uses
            values = numbers_of(numbers, sheet)
            written = {cell: f"{value:.15g}" for cell, value in zip(numbers, values) if np.isfinite(value)}
    return [written.get(cell, "") for cell in cells]


def warn_of_spellings(name: str, cells: list[str], samples: list[str], journal: Journal) -> None:
    """Warn of a category that is spelt in two ways."""
    commonest: dict[str, str] = {}
    for level, _ in Counter(cells).most_common():
        if not is_number(level) and (usual := commonest.setdefault(plain_spelling(level), level)) != level:
            journal.warnings.append(
                f"The covariate {name!r} is {level!r} for the sample {samples[cells.index(level)]!r}, and {usual!r} "
                "for others. They count as two categories: spell them alike if they are one."
            )


def is_fitted_as_line(name: str, cells: list[str], selection: Selection) -> bool:
    """Say whether a covariate is numbers, and not categories."""
    return name not in selection.comparison.categorical and all(map(is_number, set(cells)))


def _as_line(name: str, cells: list[str], samples: list[str], sheet: Sheet, journal: Journal) -> np.ndarray:
    values = numbers_of(cells, sheet)
    if not np.isfinite(values).all():
        raise _not_a_number(name, cells[int(np.isfinite(values).argmin())], cells, samples, sheet)
    journal.notes.append(f"Covariate {name!r}: numeric, from {values.min():g} to {values.max():g}.")
    levels = sorted(set(cells))
    if 2 < len(levels) <= _MOST_NUMBERED_CATEGORIES and (values == np.rint(values)).all():
        journal.warnings.append(
            f"The covariate {name!r} has the values {examples(levels)} and is fitted as a straight line. "
            f"If these are categories such as batches, use {option('categorical', [name])}."
        )
    return ((values - values.mean()) / (np.ptp(values) or 1.0))[:, None]


def _not_a_number(name: str, cell: str, cells: list[str], samples: list[str], sheet: Sheet) -> InputError:
    return InputError(
        f"{sheet.table.name}: the covariate {name!r} holds numbers, but {cell!r} for the sample "
        f"{samples[cells.index(cell)]!r}. Correct it, or write NA if it is missing. If the numbers are categories "
        f"too, use {option('categorical', [name])}."
    )


def _coded(name: str, cells: list[str], samples: list[str], selection: Selection, journal: Journal) -> np.ndarray:
    if is_fitted_as_line(name, cells, selection):
        return _as_line(name, cells, samples, selection.sheet, journal)
    levels = sorted(set(cells))
    words = [level for level in levels if not is_number(level)]
    if name not in selection.comparison.categorical and len(levels) - len(words) > max(5, len(words)):
        raise _not_a_number(name, words[0], cells, samples, selection.sheet)
    journal.notes.append(f"Covariate {name!r}: {len(levels)} categories ({examples(levels)}).")
    return (np.array(cells)[:, None] == np.array(levels)[1:]).astype(float)


def _determines_group(design: np.ndarray, labels: np.ndarray) -> bool:
    members = (labels[:, None] == np.unique(labels)).astype(float)
    left = members - design @ np.linalg.lstsq(design, members)[0]
    return bool((left.var(axis=0) < _LEFT_OF_A_GROUP * members.var(axis=0)).any())


def design_matrix(selection: Selection, rows: np.ndarray, labels: np.ndarray, journal: Journal) -> np.ndarray:
    """Code the covariates of these rows: an intercept, then each covariate's columns, in order of name."""
    intercept = np.ones((len(rows), 1))
    samples = [selection.names[row] for row in rows]
    columns = {}
    for name in selection.comparison.covariates:
        cells = [selection.traits[name][row] for row in rows]
        # In a paired design, a person's age or sex is rightly the same in all groups.
        if name == selection.comparison.pair or (not selection.comparison.pair and looks_paired(name, cells, labels)):
            raise InputError(
                f"{selection.sheet.table.name}: the covariate {name!r} looks like a person's id, and removing each "
                f"person's mean within a group would leave no data. Leave it out of {option('covariates')}, "
                f"and use {option('pair', name)}."
            )
        columns[name] = _coded(name, cells, samples, selection, journal)
    design = np.hstack([intercept, *columns.values()])
    if columns and _determines_group(design, labels):
        alone = [name for name, coded in columns.items() if _determines_group(np.hstack([intercept, coded]), labels)]
        names = examples(alone or columns)
        journal.warnings.append(
            f"The groups coincide, wholly or nearly, with the covariate {names}. A difference between the groups "
            f"cannot be separated from an effect of {names}: the network tests remove only its variation within each "
            "group, and the test of means has little or nothing left to test."
        )
    return design


def explained_fully(values: np.ndarray, design: np.ndarray) -> np.ndarray:
    """Find the rows of genes × samples that are a function of the covariates."""
    residuals = values.T - design @ np.linalg.lstsq(design, values.T)[0]
    return residuals.var(axis=0) <= 1e-12 * values.var(axis=1)
