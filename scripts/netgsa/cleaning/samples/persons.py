"""Columns that name persons, whose samples are not independent. They are told by their values, not their headings."""

from collections import Counter
from itertools import pairwise

import numpy as np

from netgsa.cleaning.samples.selection import Samples
from netgsa.io.sample_table import Trait
from netgsa.runtime.wording import Journal, option

_NEARLY_UNIQUE = 0.9  # of a group's values
_FEWEST_RECURRING = 5
_RECURRING_WORDS, _RECURRING_NUMBERS = 0.25, 0.9  # a measurement such as age also recurs by chance
_MOST_SAMPLES_OF_A_PERSON = 6  # on average; larger categories are screened as batches
_ALIKE, _CLEARLY = 0.15, 5.0  # how much more the samples of one value correlate than others do, and its z
_LIKELY = 2.5  # that z, where the column has the shape of pairs too
_MOST_GENES, _MOST_REFERENCES = 500, 500


def looks_paired(trait: Trait, labels: np.ndarray) -> bool:
    """Say whether values that are nearly unique within each group recur in another."""
    groups = [Counter(filter(None, np.compress(labels == group, trait.cells).tolist())) for group in np.unique(labels)]
    homes = Counter(value for group in groups for value in group)
    recurring = sum(count > 1 for count in homes.values())
    is_unique = all(len(group) >= _NEARLY_UNIQUE * group.total() for group in groups)
    share = _RECURRING_NUMBERS if trait.is_numeric else _RECURRING_WORDS
    return is_unique and recurring >= max(_FEWEST_RECURRING, share * min(map(len, groups)))


def _profiles(values: np.ndarray, samples: Samples) -> np.ndarray:
    """Return samples × genes, as clipped deviations of unit length, so that a product is a correlation."""
    rows = values[:: len(values) // _MOST_GENES + 1].T
    deviations = []
    for cell, covariates in zip(samples.design.split_cells(rows), samples.design.cell_covariates):
        cell = np.where(np.isnan(cell), np.nanmean(cell, axis=0), cell)
        left = cell - covariates @ np.linalg.lstsq(covariates, cell)[0]
        spread = np.maximum(left.std(axis=0), 1e-12)
        deviations.append(np.clip(left / spread, -3, 3))
    profiles = np.concatenate(deviations)
    return profiles / np.maximum(np.linalg.norm(profiles, axis=1, keepdims=True), 1e-12)


def _sharing_pairs(trait: Trait) -> np.ndarray:
    """Pair each sample with the next that has its value, in a column of many values that could each be a person."""
    cells, counts = trait.cells, Counter(filter(None, trait.cells))
    if np.any(trait.numbers[np.isfinite(trait.numbers)] % 1) or counts.total() > _MOST_SAMPLES_OF_A_PERSON * len(
        counts
    ):
        return np.empty((0, 2), int)
    rows = sorted((row for row, cell in enumerate(cells) if cell), key=cells.__getitem__)
    return np.array([pair for pair in pairwise(rows) if cells[pair[0]] == cells[pair[1]]], int).reshape(-1, 2)


def _likeness(profiles: np.ndarray, pairs: np.ndarray, cells: list[str]) -> float:
    """Measure how much more these pairs correlate than any two samples that have a value, as those of one site may."""
    recorded = profiles[np.array(cells) != ""]
    usual = (np.square(recorded.sum(axis=0)).sum() - len(recorded)) / (len(recorded) * (len(recorded) - 1))
    is_comparable = len(recorded) > _MOST_SAMPLES_OF_A_PERSON * _FEWEST_RECURRING  # else they may all be one person's
    return float(np.vecdot(profiles[pairs[:, 0]], profiles[pairs[:, 1]]).mean() - usual * is_comparable)


def warn_of_persons(values: np.ndarray, samples: Samples, journal: Journal) -> None:
    """Warn of a column that looks like pairs, or whose samples of one value are much alike in genes × samples."""
    design = samples.design
    profiles = _profiles(values, samples)
    references = profiles[:: len(profiles) // _MOST_REFERENCES + 1]
    spread = (references @ references.T)[np.tri(len(references), k=-1, dtype=bool)].std()
    has_advised = bool(design.pair)
    # Both samples of a patient share every clinical value, so only one column is advised, and words before numbers.
    for name, trait in sorted(samples.traits.items(), key=lambda column: column[1].is_numeric):
        if name in (design.column, design.pair, design.strata, *design.covariates):
            continue
        pairs = _sharing_pairs(trait)
        across = design.labels[pairs[:, 0]] != design.labels[pairs[:, 1]]
        likeness = _likeness(profiles, pairs, trait.cells) if len(pairs) else 0.0
        by_chance = spread / np.sqrt(max(1, len(pairs)))
        is_alike = likeness > max(_ALIKE, _CLEARLY * by_chance)
        is_pairing = (looks_paired(trait, design.labels) and likeness > _LIKELY * by_chance) or (
            is_alike and across.all()
        )
        if not has_advised and across.any() and is_pairing:
            has_advised = True
            remedy = "Keep one sample of each person" if len(design.dose) else f"If so, add {option('pair', name)}"
            journal.warnings.append(
                f"The column {name!r} looks like a person's id, and has the same values in several groups. "
                f"{remedy}: as it stands, the tests take all samples as independent, and their p-values may be wrong."
            )
        elif is_alike and not across.all():
            one, other = pairs[~across][0]
            journal.warnings.append(
                f"Samples of one group that share their {name!r} are much alike, such as {samples.names[one]!r} and "
                f"{samples.names[other]!r}. If it names persons, their samples count as independent, and make p-values "
                f"too small. Add up or average each one's (for counts, {option('pseudobulk', name)} does), or keep one "
                f"with {option('exclude')}."
            )
