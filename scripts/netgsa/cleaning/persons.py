"""Columns that name persons, whose samples are not independent."""

import re
from collections import Counter

import numpy as np

from netgsa.cleaning.arranged import Samples
from netgsa.errors import examples
from netgsa.io.numbers import is_missing_trait, is_number
from netgsa.runtime.journal import Journal
from netgsa.runtime.wording import option

_PERSON = re.compile(
    r"(patient|subject|individual|donor|participant|person|pair|animal|mouse)[ _.-]?(id|no|number|code|name|barcode)?"
    r"|case[ _.-]?(submitter_)?id|bcr_patient_barcode|cell[ _.-]?line",
    re.IGNORECASE,
)


def looks_paired(name: str, cells: list[str], labels: np.ndarray) -> bool:
    """Say whether values that are nearly unique within each group recur in another."""
    groups = [
        Counter(cell for cell, label in zip(cells, labels) if label == group and not is_missing_trait(cell))
        for group in np.unique(labels)
    ]
    homes = Counter(value for group in groups for value in group)
    shared = sum(count > 1 for count in homes.values())
    fewest = min(map(len, groups))
    if _PERSON.fullmatch(name):
        return shared > 0 and len(homes) > 2
    unique = all(len(group) >= 0.9 * group.total() for group in groups)
    # A measurement such as age also recurs by chance, so numbers need more evidence.
    return unique and shared >= max(5, (0.9 if all(map(is_number, homes)) else 0.25) * fewest)


def warn_of_persons(samples: Samples, journal: Journal) -> None:
    """Warn of a column that names persons who have several samples."""
    design = samples.design
    for name, cells in samples.traits.items():
        if name in (design.column, design.pair):
            continue
        if not design.pair and looks_paired(name, cells, design.labels):
            remedy = "Keep one sample of each person" if len(design.dose) else f"If so, add {option('pair', name)}"
            journal.warnings.append(
                f"The column {name!r} looks like a person's id, and has the same values in several groups. "
                f"{remedy}: as it stands, the tests take all samples as independent, and their p-values may be wrong."
            )
        counts = Counter(entry for entry in zip(cells, design.labels) if not is_missing_trait(entry[0]))
        if _PERSON.fullmatch(name) and len(counts) > len(design.groups) and max(counts.values()) > 1:
            repeated = [sample for sample, entry in zip(samples.names, zip(cells, design.labels)) if counts[entry] > 1]
            journal.warnings.append(
                f"{len(repeated)} samples share their {name!r} with another of their group ({examples(repeated)}). "
                "Such replicates count as independent, and make p-values too small. Add up or average each one's "
                f"samples (for counts, {option('pseudobulk', name)} does), or keep one with {option('exclude')}."
            )
