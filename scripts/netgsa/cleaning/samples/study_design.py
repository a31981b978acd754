"""From the selected samples to a design: groups or bins, pairs, strata and covariates."""

from collections import Counter
from dataclasses import replace

import numpy as np

from netgsa.cleaning.samples.covariates import design_matrix, warn_of_far_codes
from netgsa.cleaning.samples.selection import Samples, Selection
from netgsa.design import SMALLEST_GROUP, Design
from netgsa.errors import InputError, examples
from netgsa.runtime.wording import Journal, counted, listed, option

_DIFFERENT_SHARES, _CLEARLY = 0.2, 2.6  # between two levels: the difference in a group's share, and its z

SMALL_GROUP = 30
SMALLEST_BIN, MOST_BINS = 15, 4


def samples_in_unusable_cells(design: Design, names: list[str], journal: Journal) -> np.ndarray:
    """Find and list the samples of cells that are too small, or that have no other to be compared with."""
    is_small = design.usable_sizes < SMALLEST_GROUP
    partners = np.bincount(design.cell_strata, ~is_small)[design.cell_strata]
    unusable = is_small | (partners < 2)
    for cell in np.flatnonzero(unusable):
        cause = f"its group has fewer than {SMALLEST_GROUP} usable samples" if is_small[cell] else "no other group is"
        journal.warnings.append(
            f"Left out the {counted(int(design.cell_sizes[cell]), 'sample')} of {design.cell_names[cell]}: "
            f"{cause} in that {design.strata}."
        )
        for name in np.compress(design.cells == cell, names).tolist():
            journal.skip("sample", name, f"{cause} in its stratum", design.cell_names[cell])
    if unusable.all():
        raise InputError(
            f"No {design.strata} holds {SMALLEST_GROUP} usable samples of two groups. Merge some of its values, or "
            f"use {option('covariates', [design.strata])} in place of {option('strata')}."
        )
    return unusable[design.cells]


def refuse_unconnected_groups(design: Design) -> None:
    """Refuse strata that leave some groups without a way to be compared with the others."""
    if np.linalg.matrix_rank(design.information(design.weights()), tol=1e-6) < len(design.groups) - 1:
        raise InputError(
            f"The groups {examples(design.groups)} fall into parts that share no {design.strata}, so they cannot all "
            f"be compared. Run each part on its own, or leave out {option('strata')}."
        )


def advise_strata(name: str, cells: list[str], design: Design, journal: Journal) -> None:
    """Advise strata for a covariate whose large levels hold the groups in clearly different shares."""
    counts = Counter(zip(cells, design.labels.tolist()))
    levels = sorted(set(cells))
    table = np.array([[counts[level, group] for group in range(len(design.groups))] for level in levels])
    is_large = np.count_nonzero(table >= SMALLEST_GROUP, axis=1) >= 2
    if np.count_nonzero(is_large) < 2:
        return
    large_levels, totals = np.compress(is_large, levels).tolist(), table[is_large].sum(axis=1)
    shares = table[is_large] / totals[:, None]
    group = int(np.ptp(shares, axis=0).argmax())
    low, high = shares[:, group].argmin(), shares[:, group].argmax()
    difference = shares[high, group] - shares[low, group]
    overall = np.average(shares[:, group], weights=totals)
    error = np.sqrt(overall * (1 - overall) * (1 / totals[low] + 1 / totals[high]))
    if difference >= max(_DIFFERENT_SHARES, _CLEARLY * error):
        journal.warnings.append(
            f"The group {design.groups[group]!r} is {shares[high, group]:.0%} of {name} {large_levels[high]!r}, but "
            f"{shares[low, group]:.0%} of {large_levels[low]!r}. A covariate removes only their difference in means. "
            "If they are cohorts, sites or platforms, their correlations differ too, and that can pass for a "
            f"difference between the groups. Use {option('strata', name)}, which compares within each."
        )


def cut_into_bins(values: np.ndarray, n_strata: int = 1) -> np.ndarray:
    """Give each value its bin, with bins as equal as ties allow."""
    ordered = np.sort(values)
    n_bins = min(MOST_BINS, max(min(2, len(values) // SMALLEST_BIN), len(values) // n_strata // SMALLEST_BIN))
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


def _binned(
    selection: Selection, rows: np.ndarray, journal: Journal
) -> tuple[list[str], np.ndarray, np.ndarray, np.ndarray]:
    """Return the bins' names, each sample's bin, the bins' mean ranks, and each sample's value."""
    column, source = selection.comparison.column, selection.sheet.table.name
    trait = selection.traits[column].take(rows)
    cells, dose = trait.cells, trait.certain_numbers()
    if not np.isfinite(dose).all():
        bad = int(np.isfinite(dose).argmin())
        raise InputError(
            f"{source}: {option('trend', True)} reads {column!r} as numbers, but the sample "
            f"{selection.names[rows[bad]]!r} has {cells[bad]!r}. Correct it, write NA if it is missing, or name the "
            f"groups in their order with {option('groups')}."
        )
    warn_of_far_codes(column, dose, [selection.names[row] for row in rows], journal)
    labels = cut_into_bins(dose, len(set(selection.cell_names[rows, 1])))
    sizes = np.bincount(labels)
    if len(sizes) < 2:
        raise InputError(
            f"{source}: the {len(dose)} values of {column!r} cannot be cut into two bins of {SMALLEST_BIN} samples or "
            f"more. Add samples, or compare named groups with {option('groups')}."
        )
    ranges = [(dose[labels == label].min(), dose[labels == label].max()) for label in range(len(sizes))]
    return _bin_names(ranges), labels, np.cumsum(sizes) - (sizes - 1) / 2, dose


def check_sizes(design: Design, source: str, journal: Journal) -> None:
    """Refuse a group that is too small for a network, and warn of one that leaves little power."""
    small = []
    for number, (group, n) in enumerate(zip(design.groups, design.sizes)):
        usable = design.usable_sizes[design.cell_groups == number]
        count = counted(int(n), "sample")
        count += f", worth {usable.sum()} after removing the covariates" if usable.sum() < n else ""
        if not n or usable.min() < SMALLEST_GROUP:
            where = "each group of a stratum" if design.strata else "each group"
            raise InputError(
                f"{source}: the group {group!r} has {count}. A network needs at least {SMALLEST_GROUP} in {where}. "
                f"Add samples or merge groups{', or use fewer covariates' if design.covariates else ''}."
            )
        if usable.sum() < SMALL_GROUP:
            small.append(f"The group {group!r} has only {count}")
    if small:
        diffnet = ", and DiffNet's p-values are unreliable" if design.is_two_independent_groups else ""
        sizes = ". ".join(dict.fromkeys(small))
        journal.warnings.append(f"{sizes}. Below {SMALL_GROUP}, only large changes can be found{diffnet}.")


def _describe(design: Design, journal: Journal) -> None:
    sizes = [f"{n} at {name}" if len(design.dose) else f"{n} {name}" for n, name in zip(design.sizes, design.groups)]
    sizes[0] += " (x)"
    sizes[-1] += " (y)"
    journal.notes.append(f"Groups: {listed(sizes, len(sizes))}.")
    kind = "a trend" if design.is_trend else f"{len(design.groups)} groups"
    journal.notes.append(f"Design: {kind}, {'paired by ' + design.pair if design.pair else 'independent samples'}.")
    if design.pair and (lacking := int(np.sum(np.bincount(design.units) < len(design.groups)))):
        journal.notes.append(f"Of {design.n_units} persons, {lacking} lack a sample in some group. They stay in.")
    if design.covariates or len(design.dose):
        journal.notes.append("Covariates are fitted robustly within each group, so one wild sample spoils no other.")
    if design.strata:
        cells = [f"{n} {name}" for n, name in zip(design.cell_sizes, design.cell_names)]
        journal.notes.append(f"Strata: the groups are compared within each {design.strata}: {listed(cells, 20)}.")
    if not design.is_two_independent_groups:
        journal.notes.append("DiffNet compares only two independent groups without strata, so its columns stay empty.")


def _design_of(selection: Selection, rows: np.ndarray, journal: Journal) -> tuple[np.ndarray, Design]:
    """Put the rows in order of group and stratum, and make their design."""
    comparison = selection.comparison
    if comparison.groups:
        groups, dose = comparison.groups, np.empty(0)
        labels = np.array([groups.index(selection.traits[comparison.column].cells[row]) for row in rows], int)
        steps = np.arange(len(groups) if comparison.trend else 0, dtype=float)
    else:
        groups, labels, steps, dose = _binned(selection, rows, journal)
    strata = [selection.traits[comparison.strata].cells[row] if comparison.strata else "" for row in rows]
    stratum_names, stratum_labels = np.unique(np.array(strata, str), return_inverse=True)
    order = np.lexsort((stratum_labels, labels))
    rows, labels = rows[order], labels[order]
    persons = [selection.traits[comparison.pair].cells[row] for row in rows] if comparison.pair else []
    is_paired = len(set(persons)) < len(persons)
    design = Design(
        groups=groups,
        labels=labels,
        adjustment=np.ones((len(rows), 1)),
        covariates=comparison.covariates,
        column=comparison.column,
        pair=comparison.pair if is_paired else "",
        steps=steps,
        dose=dose[order] if len(dose) else dose,
        subset=comparison.subset_words,
        persons=np.unique(persons, return_inverse=True)[1] if is_paired else np.empty(0),
    )
    if comparison.strata and len(rows):
        design = replace(
            design, strata=comparison.strata, stratum_names=stratum_names.tolist(), stratum_labels=stratum_labels[order]
        )
    _describe(design, journal)
    if len(rows):
        design = replace(design, adjustment=design_matrix(selection, rows, labels, journal))
    return rows, design


def _unusable_samples(design: Design, names: list[str], journal: Journal) -> np.ndarray:
    """Find and list the samples that the design cannot use: in an unusable cell, or else alone in their batch."""
    if design.strata and (unusable := samples_in_unusable_cells(design, names, journal)).any():
        return unusable
    if design.usable_sizes.min() < SMALLEST_GROUP:  # that is refused next, and not made worse first
        return np.zeros(len(names), bool)
    leverages = [np.vecdot(columns, np.linalg.pinv(columns, rtol=1e-10).T) for columns in design.cell_covariates]
    alone = np.concatenate(leverages) > 1.0 - 1e-8
    for name in np.compress(alone, names).tolist():
        journal.skip("sample", name, "its covariates explain it fully, as when it is alone in its batch")
    return alone


def _settled_design(selection: Selection, rows: np.ndarray, journal: Journal) -> tuple[np.ndarray, Design]:
    """Leaving out one sample can cost another, so make the design again until none goes."""
    if selection.comparison.pair:  # in order of person, so that the samples' names do not enter the fingerprint
        rows = np.array(sorted(rows, key=selection.traits[selection.comparison.pair].cells.__getitem__), int)
    while True:
        attempt = Journal()  # only the last attempt's notes are true
        try:
            rows, design = _design_of(selection, rows, attempt)
            unusable = _unusable_samples(design, [selection.names[row] for row in rows], journal)
        except InputError:
            journal.extend(attempt)
            raise
        if not unusable.any():
            journal.extend(attempt)
            return rows, design
        rows = rows[~unusable] if selection.comparison.pair else np.sort(rows[~unusable])


def _crossed(design: Design, journal: Journal) -> Design:
    crossed = design.crossed()
    if not len(crossed.contrast()):
        raise InputError(
            f"{option('interaction', True)} needs the same two groups in two or more values of {design.strata!r}, "
            f"with {SMALLEST_GROUP} usable samples each. There are only {examples(design.cell_names, 12)}."
        )
    journal.notes.append(f"Interaction: the test is whether the groups' difference differs with {design.strata}.")
    return crossed


def make_design(selection: Selection, journal: Journal) -> Samples:
    """Arrange the selected samples into a design that can be tested."""
    comparison = selection.comparison
    rows, design = _settled_design(selection, np.arange(len(selection.names)), journal)
    check_sizes(design, selection.source, journal)
    if design.strata:
        refuse_unconnected_groups(design)
    traits = {heading: trait.take(rows) for heading, trait in selection.traits.items()}
    numeric = [name for name in comparison.covariates if comparison.fits_as_line(name, traits[name])]
    for name in comparison.covariates:
        if name not in numeric and comparison.groups and not comparison.strata:
            advise_strata(name, traits[name].cells, design, journal)
    if comparison.interaction:
        design = _crossed(design, journal)
    return Samples(selection.source, [selection.names[row] for row in rows], rows, traits, design, numeric)
