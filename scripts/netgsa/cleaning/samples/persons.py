"""Persons, whose samples are not independent. They are declared, or told by their values and never by a heading."""

import re
from collections import Counter
from itertools import groupby, pairwise

import numpy as np

from netgsa.cleaning.samples.selection import Samples, Selection
from netgsa.cleaning.values.neighbours import NEIGHBOURS, closest
from netgsa.design import SMALLEST_GROUP
from netgsa.errors import examples
from netgsa.io.sample_table import Trait
from netgsa.networks.ranks import mean_ranks, median_of_seen, normal_scores
from netgsa.runtime.wording import Journal, counted, option

_NEARLY_UNIQUE = 0.9  # of a group's values
_FEWEST_RECURRING, _FEWEST_DONORS = 5, 2  # values in a group; a few donors of single cells are no batches
_RECURRING_WORDS, _RECURRING_NUMBERS = 0.25, 0.9  # a measurement such as age also recurs by chance
_MOST_SAMPLES_OF_A_PERSON = 6  # on average; larger categories are screened as batches
_ALIKE, _CLEARLY = 0.15, 5.0  # how much more the samples of one value correlate than others do, and its z
_ALIKE_IF_CROSSING = 0.25  # for values that lie in several groups; cell lines of one tissue have about 0.15
_HARMFUL = 0.03  # a rise in variance of 0.05 had 8% of unchanged sets rejected
_AS_BY_CHANCE = 1.25  # times the scatter of any two samples' correlation
_CLOSE_ON_A_TREND = 0.75  # the squared distance of two samples of one value, over that of any two
_LIKELY = 2.5  # that z, where the column has the shape of pairs too
_MOST_GENES, _MOST_REFERENCES = 500, 500
NESTED, MOSTLY_ALIKE = 0.9, 0.8  # of the recurring values, which lie in one group; and of the pairs that share one
# The distance among replicates, over that to the next sample. A few strangers are as close as the second by chance.
FAR_CLOSER, CLOSER_IF_COMMON, COMMON = 0.5, 0.75, 0.15
_IN_DETAIL = 2.0  # standard errors; with 3, more true replicates were missed in groups of 10
FEWEST_GENES = 50
_FIELD, _MOST_FIELDS = re.compile(r"\d+|[^\W\d_]+"), 8  # of a sample's name
_LARGEST_SHARE = 0.2  # of a cell, that one person's replicates can be


def looks_paired(trait: Trait, labels: np.ndarray) -> bool:
    """Say whether values that are nearly unique within each group recur in another."""
    groups = [Counter(filter(None, np.compress(labels == group, trait.cells).tolist())) for group in np.unique(labels)]
    homes = Counter(value for group in groups for value in group)
    recurring = sum(count > 1 for count in homes.values())
    is_unique = all(len(group) >= _NEARLY_UNIQUE * group.total() for group in groups)
    share = _RECURRING_NUMBERS if trait.is_numeric else _RECURRING_WORDS
    return is_unique and recurring >= max(_FEWEST_RECURRING, share * min(map(len, groups)))


def _of_length_one(profiles: np.ndarray) -> np.ndarray:
    return profiles / np.maximum(np.linalg.norm(profiles, axis=1, keepdims=True), 1e-12)


def profiles_of(values: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Turn genes × samples into samples × genes: normal scores within each cell, so that a product is a correlation."""
    is_informative = np.mean(np.isnan(values) | (values == median_of_seen(values, 1)), axis=1) < 0.5
    rows = values[is_informative]
    rows = rows[np.argsort(np.nansum(rows, axis=1), kind="stable")[:: len(rows) // _MOST_GENES + 1]].T
    profiles = np.zeros(rows.shape)
    for cell in np.flatnonzero(np.bincount(cells) > 2):
        own = rows[cells == cell]
        profiles[cells == cell] = normal_scores(np.where(np.isnan(own), np.nan_to_num(median_of_seen(own, 0)), own))
    if profiles.shape[1] >= FEWEST_GENES:  # samples of a like depth or loading are not alike for that
        profiles -= profiles.mean(axis=1, keepdims=True)
    return _of_length_one(profiles)


def without_batches(profiles: np.ndarray, batches: list[Trait]) -> np.ndarray:
    """Take each category's mean from its profiles. Samples that are alike for a batch are no person's."""
    for batch in batches:
        members = np.equal.outer(np.unique(batch.cells), batch.cells)
        profiles = profiles - members.T @ (members @ profiles / members.sum(axis=1, keepdims=True))
    return _of_length_one(profiles)


def _sharing_pairs(trait: Trait, groups: np.ndarray) -> np.ndarray:
    """Pair each sample with the next of its value, group by group. A column with fractions is a measurement: none."""
    cells, has_fractions = trait.cells, np.any(trait.numbers[np.isfinite(trait.numbers)] % 1)
    rows = [] if has_fractions else [row for row in np.lexsort((groups, np.array(cells))).tolist() if cells[row]]
    return np.array([pair for pair in pairwise(rows) if cells[pair[0]] == cells[pair[1]]], int).reshape(-1, 2)


def _by_chance(profiles: np.ndarray, n_pairs: int) -> float:
    """Return how much the mean correlation of so many random pairs of samples scatters."""
    references = profiles[:: len(profiles) // _MOST_REFERENCES + 1]
    spread = (references @ references.T)[np.tri(len(references), k=-1, dtype=bool)].std()
    return float(spread / np.sqrt(max(1, n_pairs)))


def _likeness(profiles: np.ndarray, pairs: np.ndarray, cells: list[str]) -> float:
    """Measure how much more these pairs correlate than any two samples that have a value, as those of one site may."""
    recorded = profiles[np.array(cells) != ""]
    usual = (np.square(recorded.sum(axis=0)).sum() - len(recorded)) / (len(recorded) * (len(recorded) - 1))
    is_comparable = len(recorded) > _MOST_SAMPLES_OF_A_PERSON * _FEWEST_RECURRING  # else they may all be one person's
    return float(np.vecdot(profiles[pairs[:, 0]], profiles[pairs[:, 1]]).mean() - usual * is_comparable)


def _likeness_of_neighbours(profiles: np.ndarray, trait: Trait, groups: np.ndarray) -> float:
    """Measure how alike a group's samples of one value are to those of the next, or return 0 if not clearly at all."""
    rows = [row for row in np.lexsort((np.array(trait.cells), trait.numbers, groups)).tolist() if trait.cells[row]]
    runs = [list(run) for _, run in groupby(rows, lambda row: (groups[row], trait.cells[row]))]
    pairs = np.array([pair for run, after in pairwise(runs) for pair in zip(run, after)], int).reshape(-1, 2)
    pairs = pairs[groups[pairs[:, 0]] == groups[pairs[:, 1]]]
    likeness = _likeness(profiles, pairs, trait.cells) if len(pairs) else 0.0
    return likeness if likeness > _LIKELY * _by_chance(profiles, len(pairs)) else 0.0


def _samples_by_value(cells: list[str], groups: np.ndarray) -> np.ndarray:
    """Count the samples of a column's values × the groups."""
    values, value_of = np.unique(cells, return_inverse=True)
    counts = np.zeros((len(values), groups.max() + 1), int)
    np.add.at(counts, (value_of, groups), 1)
    return counts[values != ""]


def _is_nested(counts: np.ndarray, n_samples: int, fewest: int) -> bool:
    """Say whether enough values recur, and nearly all of them within one group only."""
    homes = counts[counts.sum(axis=1) > 1] > 0
    by_group = homes[homes.sum(axis=1) == 1].sum(axis=0)
    # Where only one group has replicates, the values must be as many as persons would be.
    are_many = n_samples <= _MOST_SAMPLES_OF_A_PERSON * len(counts)
    return (by_group.max() if are_many else by_group.min()) >= fewest and by_group.sum() >= NESTED * len(homes)


def _inflation(counts: np.ndarray, within: float, across: float) -> float:
    """Estimate by what share alike samples raise the variance of a change in correlation, beyond that under shuffling.

    `within` and `across` are the likeness of two samples of one value: in one group, and in two. Shuffling parts the
    first and joins the second.
    """
    n_within = np.sum(counts * (counts - 1))
    n_across = np.sum(counts.sum(axis=1) ** 2) - np.sum(counts**2)
    in_one_group = np.sum((counts.sum(axis=0) / counts.sum()) ** 2)  # the chance of that for any two samples
    odds = in_one_group / max(1 - in_one_group, 1e-9)
    return float(n_within * within**2 - odds * n_across * across**2) / counts.sum()


def _likeness_as_persons(profiles: np.ndarray, trait: Trait, groups: np.ndarray, are_cells: bool) -> float:
    """Return how alike a group's samples of one value are, or 0 unless the values can be taken for persons."""
    pairs = _sharing_pairs(trait, groups)
    is_within = groups[pairs[:, 0]] == groups[pairs[:, 1]]
    within, across = pairs[is_within], pairs[~is_within]
    if len(within) < _FEWEST_RECURRING:
        return 0.0
    # Samples of one age are alike too, but no more than those of the next. Persons' numbers have no such neighbours.
    likeness = _likeness(profiles, within, trait.cells) - _likeness_of_neighbours(profiles, trait, groups)
    if likeness <= _CLEARLY * _by_chance(profiles, len(within)):
        return 0.0

    # Several persons may share an age, and then only some of its pairs are alike.
    each = np.vecdot(profiles[within[:, 0]], profiles[within[:, 1]])
    is_even = np.mean(each > each.mean() / 3) >= MOSTLY_ALIKE
    scatters_by_chance = each.std() < _AS_BY_CHANCE * _by_chance(profiles, 1)
    counts = _samples_by_value(trait.cells, groups)
    across_likeness = _likeness(profiles, across, trait.cells) if len(across) else 0.0
    does_harm = _inflation(counts, likeness, across_likeness) > _HARMFUL
    are_too_many_for_batches = np.count_nonzero(counts, axis=0).min() >= SMALLEST_GROUP

    if _is_nested(counts, len(groups), _FEWEST_DONORS if are_cells else _FEWEST_RECURRING):
        are_plainly_persons = is_even and likeness > _ALIKE
        may_be_persons = are_cells or (are_too_many_for_batches and (is_even or scatters_by_chance))
    else:
        are_plainly_persons = False
        may_be_persons = are_too_many_for_batches and is_even and likeness > _ALIKE_IF_CROSSING
    return likeness if are_plainly_persons or (may_be_persons and does_harm) else 0.0


def column_of_persons(profiles: np.ndarray, traits: dict[str, Trait], groups: np.ndarray, are_cells: bool) -> str:
    """Find the column of persons whose samples are most alike, with words before numbers. There may be none."""
    likenesses = {name: _likeness_as_persons(profiles, trait, groups, are_cells) for name, trait in traits.items()}
    found = [(-round(likeness, 6), traits[name].is_numeric, name) for name, likeness in likenesses.items() if likeness]
    return min(found)[-1] if found else ""


def follows_trend(trait: Trait, doses: np.ndarray) -> bool:
    """Say whether the samples of one value lie close together along a numeric trend. Otherwise they do no harm."""
    pairs, ranks = _sharing_pairs(trait, np.zeros(len(doses))), mean_ranks(doses[:, None])[:, 0]
    return bool(np.square(np.diff(ranks[pairs])).sum() < _CLOSE_ON_A_TREND * 2 * ranks.var() * len(pairs))


def starts_of_names(names: list[str]) -> dict[str, Trait]:
    """Make a column of each start of the samples' names, which may name a person, as P12 does in P12_b."""
    ends = [[field.end() for field in _FIELD.finditer(name)][:-1] or [len(name)] for name in names]
    columns = {}
    for n_fields in range(1, min(_MOST_FIELDS, max(map(len, ends))) + 1):
        starts = [name[: field_ends[:n_fields][-1]] for name, field_ends in zip(names, ends)]
        columns[f"name's first {counted(n_fields, 'part')}"] = Trait(
            cells=starts, numbers=np.full(len(names), np.nan), is_word=np.ones(len(names), bool)
        )
    return columns


def _circles(profiles: np.ndarray, cells: np.ndarray, ratio: float) -> list[list[int]]:
    found = []
    for cell in np.unique(cells) if profiles.shape[1] >= FEWEST_GENES else ():
        rows = np.flatnonzero(cells == cell)
        if len(rows) < SMALLEST_GROUP:
            continue
        distances = np.sqrt(np.maximum(0.0, 1.0 - profiles[rows] @ profiles[rows].T))
        np.fill_diagonal(distances, -1.0)
        nearest = np.argsort(distances, axis=1, kind="stable")[:, : 1 + int(_LARGEST_SHARE * len(rows))]
        ascending = np.take_along_axis(distances, nearest, axis=1)
        is_step = ascending[:, :-1] < ratio * ascending[:, 1:] - 1e-6
        sizes = np.where(is_step.any(axis=1), is_step.shape[1] - is_step[:, ::-1].argmax(axis=1), 1)
        circles = Counter(tuple(sorted(row[:size])) for row, size in zip(rows[nearest].tolist(), sizes))
        found += [list(circle) for circle, votes in circles.items() if votes == len(circle) > 1]
    return found


def _linked_like(circles: list[list[int]], profiles: np.ndarray, cells: np.ndarray) -> list[list[int]]:
    """Link all samples that correlate more like these replicates than like their nearest strangers."""
    from scipy.sparse.csgraph import connected_components

    correlations = np.where(cells[:, None] == cells, profiles @ profiles.T, -1.0)
    inside = np.median([correlations[np.ix_(circle, circle)].min() for circle in circles])
    outside = np.median([np.delete(correlations[circle], circle, axis=1).max() for circle in circles])
    persons = connected_components(correlations > (inside + outside) / 2)[1]
    return [np.flatnonzero(persons == person).tolist() for person in np.flatnonzero(np.bincount(persons) > 1)]


def _own_parts(profiles: np.ndarray) -> np.ndarray:
    """Return the profiles without what each gene shares with its closest genes."""
    genes = profiles.T
    positions, correlations = closest(genes, np.arange(len(genes)), NEIGHBOURS)
    guides = (np.sign(correlations)[:, :, None] * genes[positions]).sum(axis=1)
    slopes = np.vecdot(genes, guides) / np.maximum(np.vecdot(guides, guides), 1e-12)
    return _of_length_one((genes - slopes[:, None] * guides).T)


def _agree_in_detail(circles: list[list[int]], profiles: np.ndarray) -> bool:
    """Say whether these samples agree in each gene's own part too.

    Where a few factors move all genes, as in a panel of some pathways, strangers come close by chance. In groups of 10,
    a quarter of such studies seemed to have replicates.
    """
    details = _own_parts(profiles)
    pairs = np.array([pair for circle in circles for pair in pairwise(circle)])
    agreement = np.vecdot(details[pairs[:, 0]], details[pairs[:, 1]]).mean()
    return bool(agreement > _IN_DETAIL * _by_chance(details, len(pairs)))


def replicates(profiles: np.ndarray, cells: np.ndarray) -> list[list[int]]:
    """Find the samples of one cell that are far closer to each other than to any other."""
    found = _circles(profiles, cells, CLOSER_IF_COMMON)
    if sum(map(len, found)) >= COMMON * len(cells) and _agree_in_detail(found, profiles):
        return _linked_like(found, profiles, cells)
    found = _circles(profiles, cells, FAR_CLOSER)
    return found if found and _agree_in_detail(found, profiles) else []


def warn_if_nobody_recurs(selection: Selection, journal: Journal) -> None:
    """Warn where the declared persons have one sample each, as when the column names the samples."""
    heading = selection.comparison.pair
    if heading and len(persons := set(selection.traits[heading].cells)) == len(selection.names):
        journal.warnings.append(
            f"No two samples share their {heading!r} ({examples(sorted(persons), 3)}), so {option('pair')} pairs and "
            "joins nothing. If persons have several samples, name a column that holds the person alone."
        )


def advise_pairing(values: np.ndarray, samples: Samples, journal: Journal) -> None:
    """Name one column that looks like pairs, if its samples of one value are alike in genes × samples."""
    design = samples.design
    profiles = profiles_of(values, design.cells)
    # Both samples of a patient share every clinical value, so only one column is advised, and words before numbers.
    for name, trait in sorted(samples.traits.items(), key=lambda column: column[1].is_numeric):
        pairs = _sharing_pairs(trait, design.labels)
        across = pairs[design.labels[pairs[:, 0]] != design.labels[pairs[:, 1]]]
        if name in (design.column, design.strata, *design.covariates) or not len(across):
            continue
        likeness, by_chance = _likeness(profiles, across, trait.cells), _by_chance(profiles, len(across))
        names_units = len(across) == len(pairs) or len(across) >= SMALLEST_GROUP <= len(trait.cells) / 2
        is_alike = likeness > max(_ALIKE if len(across) == len(pairs) else 2 * _ALIKE, _CLEARLY * by_chance)
        if (looks_paired(trait, design.labels) and likeness > _LIKELY * by_chance) or (is_alike and names_units):
            remedy = "Keep one sample of each person" if len(design.dose) else f"If so, add {option('pair', name)}"
            journal.warnings.append(
                f"The column {name!r} looks like a person's id, and has the same values in several groups. "
                f"{remedy}: as it stands, the tests take all samples as independent, and their p-values may be wrong."
            )
            return
