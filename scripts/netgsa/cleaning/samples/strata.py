"""Strata: cohorts, sites or platforms within which the groups are compared."""

from collections import Counter

import numpy as np

from netgsa.cleaning.samples.selection import Selection
from netgsa.design import SMALLEST_GROUP, Design
from netgsa.errors import InputError, examples
from netgsa.runtime.journal import Journal
from netgsa.runtime.wording import counted, option

_DIFFERENT_SHARES, _CLEARLY = 0.2, 2.6  # between two levels: the difference in a group's share, and its z


def refuse_persons_in_two_strata(selection: Selection, rows: np.ndarray) -> None:
    """Refuse a pair whose samples lie in different strata."""
    pair, strata = selection.comparison.pair, selection.comparison.strata
    homes: dict[str, str] = {}
    for row in rows:
        person, stratum = selection.traits[pair].cells[row], selection.traits[strata].cells[row]
        if homes.setdefault(person, stratum) != stratum:
            raise InputError(
                f"{selection.sheet.table.name}: {pair} {person!r} has samples in the {strata} {homes[person]!r} and "
                f"in {stratum!r}, but a person must lie in one stratum. Use {option('covariates', [strata])} in place "
                f"of {option('strata')}, or leave the person out."
            )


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
