"""From the selected samples to a design: groups or bins, whole pairs, and covariates."""

from collections import Counter

import numpy as np

from netgsa.cleaning.covariates import design_matrix, numbers_of, warn_of_spellings
from netgsa.cleaning.selection import Selection
from netgsa.design import Design
from netgsa.errors import InputError
from netgsa.runtime.journal import Journal

SMALLEST_GROUP, SMALL_GROUP = 10, 30
SMALLEST_BIN, MOST_BINS = 15, 4


def cut_into_bins(values: np.ndarray) -> np.ndarray:
    """Each value's bin. Equal values share one."""
    ordered, n_bins = np.sort(values), min(MOST_BINS, len(values) // SMALLEST_BIN)
    gaps = np.flatnonzero(np.diff(ordered)) + 1
    nearest = {int(gaps[np.abs(gaps - len(values) * k / n_bins).argmin()]) for k in range(1, n_bins) if len(gaps)}
    bounds = [0, *sorted(nearest), len(values)]
    while len(bounds) > 2 and (sizes := np.diff(bounds)).min() < SMALLEST_BIN:
        at = int(sizes.argmin())
        joins_next = at == 0 or (at + 1 < len(sizes) and sizes[at + 1] < sizes[at - 1])
        del bounds[at + joins_next]
    return np.searchsorted(ordered[bounds[1:-1]], values, side="right")


def _binned(selection: Selection, rows: np.ndarray) -> tuple[list[str], np.ndarray, np.ndarray, np.ndarray]:
    """The bins' names, each sample's bin, the bins' mean ranks, and each sample's value."""
    column, source = selection.terms.column, selection.sheet.table.name
    cells = [selection.traits[column][row] for row in rows]
    dose = numbers_of(cells, selection.sheet)
    for at in np.flatnonzero(~np.isfinite(dose))[:1]:
        raise InputError(
            f"{source}: --trend reads {column!r} as numbers, but the sample {selection.names[rows[at]]!r} has "
            f"{cells[at]!r}. Correct it, write NA if it is missing, or name the groups in their order with --groups."
        )
    labels = cut_into_bins(dose)
    if (sizes := np.bincount(labels)).size < 2:
        raise InputError(
            f"{source}: the {len(dose)} values of {column!r} cannot be cut into two bins of {SMALLEST_BIN} samples or "
            "more. Add samples, or compare named groups with --groups."
        )
    ranges = [(dose[labels == at].min(), dose[labels == at].max()) for at in range(len(sizes))]
    digits = next(
        d for d in range(4, 18) if len({f"{v:.{d}g}" for r in ranges for v in r}) == len(set(np.ravel(ranges)))
    )
    names = [" to ".join(dict.fromkeys(f"{float(f'{value:.{digits}g}'):.15g}" for value in own)) for own in ranges]
    return names, labels, np.cumsum(sizes) - (sizes - 1) / 2, dose


def _whole_persons(selection: Selection, rows: np.ndarray, journal: Journal) -> np.ndarray:
    """The rows of those with a sample in every group, in order of person."""
    terms = selection.terms
    persons, labels, seen = selection.traits[terms.pair], selection.traits[terms.column], dict[tuple[str, str], int]()
    for row in rows:
        if (first := seen.setdefault((persons[row], labels[row]), row)) != row:
            raise InputError(
                f"{selection.sheet.table.name}: {terms.pair} {persons[row]!r} has two samples in the group "
                f"{labels[row]!r}: {selection.names[first]!r} and {selection.names[row]!r}. With --pair, each person "
                "has one in each group. Leave one out with --exclude, or average the two."
            )
    counts = Counter(persons[row] for row in rows)
    for row in rows:
        if counts[persons[row]] < len(terms.groups):
            journal.skip("sample", selection.names[row], f"its person lacks a sample in some group: {persons[row]}")
    return np.array(sorted((r for r in rows if counts[persons[r]] == len(terms.groups)), key=persons.__getitem__), int)


def _check_sizes(design: Design, source: str, journal: Journal) -> None:
    small = []
    for group, n, lost in zip(design.groups, design.sizes, design.lost_freedom):
        size = n - (lost + 1 if design.covariates or lost else 0) if n else 0
        count = f"{n} {'persons with all their samples' if design.pair else 'samples'}"
        count += f", worth {size} after removing the covariates" if size < n else ""
        if size < SMALLEST_GROUP:
            raise InputError(
                f"{source}: the group {group!r} has {count}. A network needs at least {SMALLEST_GROUP} in each "
                f"group. Add samples or merge groups{', or use fewer covariates' if design.covariates else ''}."
            )
        if size < SMALL_GROUP:
            small.append(f"There are only {count}" if design.pair else f"The group {group!r} has only {count}")
    if small:
        diffnet = ", and DiffNet's p-values are unreliable" if design.is_two_independent_groups else ""
        journal.warnings.append(
            f"{'. '.join(dict.fromkeys(small))}. Below {SMALL_GROUP}, only large changes can be found{diffnet}."
        )


def _attempt(selection: Selection, rows: np.ndarray, journal: Journal) -> tuple[np.ndarray, Design]:
    terms, groups, dose = selection.terms, selection.terms.groups, np.empty(0)
    if groups:
        labels = np.array([groups.index(selection.traits[terms.column][row]) for row in rows], int)
        steps = np.arange(len(groups) * terms.trend, dtype=float)
    else:
        groups, labels, steps, dose = _binned(selection, rows)
    order = np.argsort(labels, kind="stable")
    rows, labels, dose = rows[order], labels[order], dose[order] if len(dose) else dose
    marks = {0: " (x)", len(groups) - 1: " (y)"}
    sizes = [f"{np.count_nonzero(labels == at)} {name}{marks.get(at, '')}" for at, name in enumerate(groups)]
    if len(dose):
        sizes = [f"{np.count_nonzero(labels == at)} at {name}{marks.get(at, '')}" for at, name in enumerate(groups)]
    journal.notes.append(f"Groups: {', '.join(sizes[:-1])} and {sizes[-1]}.")
    subset = [f"{heading} = {' or '.join(values)}" for heading, values in terms.subset.items()]
    adjustment = design_matrix(selection, rows, labels, journal) if len(rows) else np.ones((0, 1))
    design = Design(groups, labels, adjustment, terms.covariates, terms.column, terms.pair, steps, dose, subset)
    kind = "a trend" if terms.trend else f"{len(groups)} groups"
    journal.notes.append(f"Design: {kind}, {'paired by ' + terms.pair if terms.pair else 'independent samples'}.")
    if not design.is_two_independent_groups:
        journal.notes.append("DiffNet and Classic compare only two independent groups, so their columns stay empty.")
    return rows, design


def _alone_in_their_batch(design: Design) -> np.ndarray:
    leverages = [np.vecdot(columns, np.linalg.pinv(columns, rtol=1e-10).T) for columns in design.within_groups]
    return np.concatenate(leverages) > 1.0 - 1e-8


def make_design(selection: Selection, rows: np.ndarray, source: str, journal: Journal) -> tuple[np.ndarray, Design]:
    """For these rows of the selection. Returns those that stay, in the design's order."""
    for name in selection.terms.covariates:  # first, since a misspelt category can cost its sample
        warn_of_spellings(name, selection.traits[name], selection.names, journal)
    while True:
        rows, own = _whole_persons(selection, rows, journal) if selection.terms.pair else rows, Journal()
        try:
            rows, design = _attempt(selection, rows, own)
            _check_sizes(design, source, own)
        except InputError:
            journal.extend(own)
            raise
        if not (alone := _alone_in_their_batch(design)).any():
            journal.extend(own)
            return rows, design
        for row in rows[alone]:
            journal.skip(
                "sample", selection.names[row], "its covariates explain it fully, as when it is alone in its batch"
            )
        rows = np.sort(rows[~alone])
