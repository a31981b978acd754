"""From the selected samples to a design: groups or bins, whole pairs, and covariates."""

from collections import Counter
from dataclasses import replace

import numpy as np

from netgsa.cleaning.arranged import Samples
from netgsa.cleaning.covariates import design_matrix, numbers_of, warn_of_spellings
from netgsa.cleaning.selection import Selection
from netgsa.design import Design
from netgsa.errors import InputError
from netgsa.runtime.journal import Journal
from netgsa.runtime.wording import listed, option
from netgsa.settings import Settings

SMALLEST_GROUP, SMALL_GROUP = 10, 30
SMALLEST_BIN, MOST_BINS = 15, 4


def cut_into_bins(values: np.ndarray) -> np.ndarray:
    """Give each value its bin, with bins as equal as ties allow."""
    ordered = np.sort(values)
    n_bins = min(MOST_BINS, len(values) // SMALLEST_BIN)
    steps = np.flatnonzero(np.diff(ordered)) + 1
    ideal_cuts = [len(values) * number / n_bins for number in range(1, n_bins)] if len(steps) else []
    bounds = [0, *sorted({int(steps[np.abs(steps - cut).argmin()]) for cut in ideal_cuts}), len(values)]
    while len(bounds) > 2 and np.diff(bounds).min() < SMALLEST_BIN:
        sizes = np.diff(bounds)
        small = int(sizes.argmin())
        joins_next = small == 0 or (small + 1 < len(sizes) and sizes[small + 1] < sizes[small - 1])
        del bounds[small + 1 if joins_next else small]
    return np.searchsorted(ordered[bounds[1:-1]], values, side="right")


def _bin_names(ranges: list[tuple[float, float]]) -> list[str]:
    """Name each bin by its range, with as few digits as tell all ends apart."""
    ends = set(np.ravel(ranges))
    digits = next(count for count in range(4, 18) if len({f"{end:.{count}g}" for end in ends}) == len(ends))

    def written(end: float) -> str:
        return f"{float(f'{end:.{digits}g}'):.15g}"

    return [written(low) if low == high else f"{written(low)} to {written(high)}" for low, high in ranges]


def _binned(selection: Selection, rows: np.ndarray) -> tuple[list[str], np.ndarray, np.ndarray, np.ndarray]:
    """Return the bins' names, each sample's bin, the bins' mean ranks, and each sample's value."""
    column, source = selection.comparison.column, selection.sheet.table.name
    cells = [selection.traits[column][row] for row in rows]
    dose = numbers_of(cells, selection.sheet)
    if not np.isfinite(dose).all():
        bad = int(np.isfinite(dose).argmin())
        raise InputError(
            f"{source}: {option('trend', True)} reads {column!r} as numbers, but the sample "
            f"{selection.names[rows[bad]]!r} has {cells[bad]!r}. Correct it, write NA if it is missing, or name the "
            f"groups in their order with {option('groups')}."
        )
    labels = cut_into_bins(dose)
    sizes = np.bincount(labels)
    if len(sizes) < 2:
        raise InputError(
            f"{source}: the {len(dose)} values of {column!r} cannot be cut into two bins of {SMALLEST_BIN} samples or "
            f"more. Add samples, or compare named groups with {option('groups')}."
        )
    ranges = [(dose[labels == label].min(), dose[labels == label].max()) for label in range(len(sizes))]
    return _bin_names(ranges), labels, np.cumsum(sizes) - (sizes - 1) / 2, dose


def _whole_persons(selection: Selection, rows: np.ndarray, journal: Journal) -> np.ndarray:
    """Keep the rows of those who have a sample in every group, in order of person."""
    comparison = selection.comparison
    persons, labels = selection.traits[comparison.pair], selection.traits[comparison.column]
    first_rows: dict[tuple[str, str], int] = {}
    for row in rows:
        first = first_rows.setdefault((persons[row], labels[row]), row)
        if first != row:
            raise InputError(
                f"{selection.sheet.table.name}: {comparison.pair} {persons[row]!r} has two samples in the group "
                f"{labels[row]!r}: {selection.names[first]!r} and {selection.names[row]!r}. With {option('pair')}, "
                f"each person has one in each group. Leave one out with {option('exclude')}, or average the two."
            )
    counts = Counter(persons[row] for row in rows)
    kept = []
    for row in rows:
        if counts[persons[row]] == len(comparison.groups):
            kept.append(row)
        else:
            journal.skip("sample", selection.names[row], f"its person lacks a sample in some group: {persons[row]}")
    return np.array(sorted(kept, key=persons.__getitem__), int)


def _check_sizes(design: Design, source: str, journal: Journal) -> None:
    small = []
    for group, n, lost in zip(design.groups, design.sizes, design.lost_freedom):
        size = n - lost - 1 if n and (design.covariates or lost) else n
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


def _describe(design: Design, journal: Journal) -> None:
    sizes = [f"{n} at {name}" if len(design.dose) else f"{n} {name}" for n, name in zip(design.sizes, design.groups)]
    sizes[0] += " (x)"
    sizes[-1] += " (y)"
    journal.notes.append(f"Groups: {listed(sizes, len(sizes))}.")
    kind = "a trend" if design.is_trend else f"{len(design.groups)} groups"
    journal.notes.append(f"Design: {kind}, {'paired by ' + design.pair if design.pair else 'independent samples'}.")
    if not design.is_two_independent_groups:
        journal.notes.append("DiffNet and Classic compare only two independent groups, so their columns stay empty.")


def _design_of(selection: Selection, rows: np.ndarray, journal: Journal) -> tuple[np.ndarray, Design]:
    """Put the rows in order of group, and make their design."""
    comparison = selection.comparison
    if comparison.groups:
        groups, dose = comparison.groups, np.empty(0)
        labels = np.array([groups.index(selection.traits[comparison.column][row]) for row in rows], int)
        steps = np.arange(len(groups) if comparison.trend else 0, dtype=float)
    else:
        groups, labels, steps, dose = _binned(selection, rows)
    order = np.argsort(labels, kind="stable")
    rows, labels = rows[order], labels[order]
    design = Design(
        groups,
        labels,
        np.ones((len(rows), 1)),
        comparison.covariates,
        comparison.column,
        comparison.pair,
        steps,
        dose[order] if len(dose) else dose,
        comparison.subset_words,
    )
    _describe(design, journal)
    if len(rows):
        design = replace(design, adjustment=design_matrix(selection, rows, labels, journal))
    return rows, design


def _alone_in_their_batch(design: Design) -> np.ndarray:
    leverages = [np.vecdot(columns, np.linalg.pinv(columns, rtol=1e-10).T) for columns in design.within_groups]
    return np.concatenate(leverages) > 1.0 - 1e-8


def make_design(selection: Selection, rows: np.ndarray, settings: Settings, journal: Journal) -> Samples:
    """Arrange these rows of the selection. Leaving out one can cost another, so it is repeated until none goes."""
    for name in selection.comparison.covariates:  # first, since a misspelt category can cost its sample
        warn_of_spellings(name, selection.traits[name], selection.names, journal)
    while True:
        if selection.comparison.pair:
            rows = _whole_persons(selection, rows, journal)
        attempt = Journal()  # only the last attempt's notes are true
        try:
            rows, design = _design_of(selection, rows, attempt)
            _check_sizes(design, selection.source, attempt)
        except InputError:
            journal.extend(attempt)
            raise
        alone = _alone_in_their_batch(design)
        if not alone.any():
            break
        for row in rows[alone]:
            journal.skip(
                "sample", selection.names[row], "its covariates explain it fully, as when it is alone in its batch"
            )
        rows = np.sort(rows[~alone])
    journal.extend(attempt)
    if settings.permutations == 0 and not design.is_two_independent_groups:
        raise InputError(
            f"{option('permutations', 0)} leaves no test for this design: DiffNet compares only two independent "
            f"groups. Leave out {option('permutations')}."
        )
    traits = {heading: [cells[row] for row in rows] for heading, cells in selection.traits.items()}
    return Samples(selection.source, [selection.names[row] for row in rows], rows, traits, design)
