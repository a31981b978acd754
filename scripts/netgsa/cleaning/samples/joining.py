"""Several samples of one person in one group become one row: the units of a test are persons."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from netgsa.cleaning.genes.matrix import Rows
from netgsa.cleaning.samples.persons import (
    column_of_persons,
    follows_trend,
    profiles_of,
    replicates,
    starts_of_names,
    without_batches,
)
from netgsa.cleaning.samples.selection import Selection
from netgsa.cleaning.values.placeholders import mark_repeated
from netgsa.design import SMALLEST_GROUP, Design
from netgsa.errors import InputError, examples
from netgsa.io.sample_table import Trait
from netgsa.runtime.wording import Journal, counted, option

Members = dict[str, list[int]]  # each new row's name, and its samples


def _cells(selection: Selection) -> np.ndarray:
    return np.unique(selection.cell_names, axis=0, return_inverse=True)[1]


def _joined_values(values: np.ndarray, members: Members, cells: np.ndarray, transform: str) -> np.ndarray:
    """Add up counts. Average other values on the log scale, without their placeholders."""
    if transform == "counts":
        return np.column_stack([values[:, samples].sum(axis=1) for samples in members.values()])
    order = np.argsort(cells, kind="stable")
    is_measured = (mark_repeated(values[:, order], Design.of_sizes(*np.bincount(cells))) == 0)[:, np.argsort(order)]
    takes_logs = transform in ("log2", "intensities")
    if takes_logs:
        is_measured &= values > 0
    columns = []
    for samples in members.values():
        own, counts = values[:, samples], is_measured[:, samples].sum(axis=1)
        terms = np.where(is_measured[:, samples], np.log(np.maximum(own, 1e-300)) if takes_logs else own, 0.0)
        means = np.sort(terms, axis=1).sum(axis=1) / np.maximum(1, counts)
        columns.append(
            np.where(counts > 1, np.exp(means) if takes_logs else means, _only_value(own, is_measured[:, samples]))
        )
    return np.column_stack(columns)


def _only_value(values: np.ndarray, is_measured: np.ndarray) -> np.ndarray:
    """Return each row's one measured value exactly as it is, or else its lowest placeholder."""
    return np.fmin.reduce(np.where(is_measured | ~is_measured.any(axis=1, keepdims=True), values, np.nan), axis=1)


def _joined_trait(trait: Trait, members: Members, is_covariate: bool) -> Trait:
    """Average numbers that vary within a person. Varying words are unknown, but make a covariate's own category."""
    joined = trait.take([samples[0] for samples in members.values()])
    for row, samples in enumerate(members.values()):
        cells = sorted({trait.cells[sample] for sample in samples} - {""})
        if len(cells) == 1:
            known = next(sample for sample in samples if trait.cells[sample])
            cell, number = cells[0], trait.numbers[known]
        elif cells and trait.is_numeric and not trait.is_categorical:
            number = np.nanmean(trait.numbers[samples])
            cell = f"{number:.15g}"
        else:
            cell, number = " + ".join(cells) if is_covariate else "", np.nan
        joined.cells[row], joined.numbers[row], joined.is_word[row] = cell, number, bool(cell) and np.isnan(number)
    return joined


def _join(selection: Selection, rows: Rows, members: Members, transform: str) -> tuple[Selection, Rows]:
    members, comparison = dict(sorted(members.items())), selection.comparison
    traits = {}
    for name, trait in selection.traits.items():
        coded = replace(trait, is_categorical=True) if name in comparison.categorical else trait
        traits[name] = _joined_trait(coded, members, name in comparison.covariates)
    values = _joined_values(rows.values, members, _cells(selection), transform)
    return replace(selection, names=list(members), positions=[], traits=traits), rows._replace(values=values)


def _refuse_divided_persons(selection: Selection, heading: str) -> None:
    """Refuse a person whose samples lie in different strata, or at different places of a numeric trend."""
    comparison = selection.comparison
    remedies = {
        comparison.strata: f"Use {option('covariates', [comparison.strata])} in place of {option('strata')}",
        "" if comparison.groups else comparison.column: f"Name its steps with {option('groups')}",
    }
    if_undeclared = "" if comparison.pair else f" If it is a batch, name its column in {option('covariates')}."
    for column, remedy in remedies.items():
        homes: dict[str, str] = {}
        for person, home in zip(selection.traits[heading].cells, selection.traits[column].cells if column else []):
            if person and homes.setdefault(person, home) != home:
                raise InputError(
                    f"{selection.sheet.table.name}: {heading} {person!r} has samples in the {column} "
                    f"{homes[person]!r} and in {home!r}, but a person must lie in one "
                    f"{'stratum' if column == comparison.strata else 'step'}. {remedy}, or leave the person out."
                    + if_undeclared
                )


def _by_column(selection: Selection, heading: str) -> Members:
    """Gather each person's samples in each group. A sample that stands alone keeps its name."""
    _refuse_divided_persons(selection, heading)
    gathered = defaultdict(list)
    for row, (person, (group, _)) in enumerate(zip(selection.traits[heading].cells, selection.cell_names.tolist())):
        gathered[person or f"\t{row}", group].append(row)
    n_groups = Counter(person for person, _ in gathered)
    members = {selection.names[samples[0]]: samples for samples in gathered.values() if len(samples) == 1}
    for (person, group), samples in gathered.items():
        if len(samples) > 1:
            name = f"{person} ({group})" if n_groups[person] > 1 else person
            members[name if name not in members else " + ".join(selection.names[row] for row in samples)] = samples
    return members


def _by_likeness(selection: Selection, profiles: np.ndarray) -> Members:
    together = replicates(profiles, _cells(selection))
    if not selection.comparison.groups:  # along numbers, only samples with one number can be one row
        doses = selection.traits[selection.comparison.column].cells
        together = [samples for samples in together if len({doses[row] for row in samples}) == 1]
    alone = set(range(len(selection.names))).difference(*together)
    return {" + ".join(selection.names[row] for row in rows): rows for rows in together + [[row] for row in alone]}


def _undeclared_persons(
    selection: Selection, values: np.ndarray, transform: str, are_cells: bool
) -> tuple[str, Members]:
    """Gather the samples by a column or a part of their names that names persons, and say which; or by likeness."""
    if transform == "counts":
        values = values / np.maximum(np.nansum(values, axis=0), 1)
    comparison = selection.comparison
    covariates = {name: selection.traits[name] for name in comparison.covariates}
    batches = [trait for name, trait in covariates.items() if not comparison.fits_as_line(name, trait)]
    profiles = without_batches(profiles_of(values, _cells(selection)), batches)
    free = {name: trait for name, trait in selection.traits.items() if name not in comparison.design_headings}
    groups = np.unique(selection.cell_names[:, 0], return_inverse=True)[1]
    for traits in (free, starts_of_names(selection.names)):
        if not comparison.groups:
            doses = selection.traits[comparison.column].numbers
            traits = {name: trait for name, trait in traits.items() if follows_trend(trait, doses)}
        if heading := column_of_persons(profiles, traits, groups, are_cells):
            return heading, _by_column(replace(selection, traits=selection.traits | traits), heading)
    return "", _by_likeness(selection, profiles)


def _refuse_too_few(selection: Selection, members: Members, cause: str, is_declared: bool) -> None:
    groups = selection.cell_names[:, 0].tolist()
    group, count = Counter(groups[samples[0]] for samples in members.values()).most_common()[-1]
    if count < SMALLEST_GROUP <= groups.count(group):
        remedy = "A network needs more persons."
        if not is_declared:
            remedy = (
                "If they are persons, a network needs more of them. If they are batches, add "
                f"{option('independent', True)}, and allow for the batch with {option('covariates')}."
            )
        raise InputError(
            f"{selection.sheet.table.name}: {cause}. Joined, they leave {count} in {group or 'the study'!r}, "
            f"and at least {SMALLEST_GROUP} are needed. {remedy}"
        )


def join_persons(
    selection: Selection, rows: Rows, transform: str, are_cells: bool, journal: Journal
) -> tuple[Selection, Rows, list[str]]:
    """Join by the declared column; or else by those that plainly name persons, and then by likeness alone."""
    comparison, sentences = selection.comparison, []
    while not comparison.independent:
        heading = comparison.pair
        if heading:
            members, cause = _by_column(selection, heading), f"several samples share their {heading!r}"
        else:
            heading, members = _undeclared_persons(selection, rows.values, transform, are_cells)
            cause = f"samples that share their {heading!r} are alike" if heading else "some samples are near copies"
        several = {name: samples for name, samples in members.items() if len(samples) > 1}
        if not several:
            break
        _refuse_too_few(selection, members, cause, bool(comparison.pair))
        how = "added up" if transform == "counts" else "averaged"
        joined = f"{counted(sum(map(len, several.values())), 'sample')} were {how}"
        sentences.append(f"Because {cause}, {joined} into {len(several):,}, one for each person in a group.")
        if not comparison.pair:
            journal.warnings.append(
                f"Taken as replicates, because {cause}: {examples(several)}. Each is joined into one, as they would "
                f"make p-values too small. If they are only batches, name their column in {option('covariates')}. "
                f"{option('independent', True)} keeps them apart."
            )
        selection, rows = _join(selection, rows, members, transform)
        if comparison.pair or not heading:
            break
    return selection, rows, sentences
