"""Names that a program changed: R turns HLA-A into HLA.A, and others turn it into HLA_A."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable

_MONTH = "(jan|feb|m[aä]r|mrz|apr|oct|okt|nov|de[cz]|sept?)"
DATE = re.compile(  # as a spreadsheet writes SEPT2 or 1-2
    rf"\d\d?[-. ]+{_MONTH}(-\d+)?|{_MONTH}[- ]\d\d|\d+(?P<mark>[-/.])\d\d?(?P=mark)\d+( 00:00:00)?",
    re.IGNORECASE,
)
_PUNCTUATION = re.compile(r"[\W_]")
_STAND_INS = "._"  # what programs write for a character that they cannot take


def loose_spelling(name: str) -> str:
    """Spell alike the names that differ only in case, in their punctuation, or in R's X before a digit."""
    return re.sub(r"^x(?=[\d.])", "", _PUNCTUATION.sub(".", name.lower()))


def _signs_differ(one: str, other: str) -> bool:
    """Say whether one has a plus where the other has a real character, as P7+ and P7- do."""
    marks = zip(reversed(_PUNCTUATION.findall(one)), reversed(_PUNCTUATION.findall(other)))
    return any("+" in pair and len(set(pair) - set(_STAND_INS)) > 1 for pair in marks)


def loose_twins(
    names: Iterable[str], others: Iterable[str], simplify: Callable[[str], str] = loose_spelling
) -> dict[str, str]:
    """Pair the names that are the only ones of their simple spelling on both sides."""
    ours, theirs = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
    for side, values in ((ours, names), (theirs, others)):
        for name in set(values):
            side[simplify(name)].append(name)
    pairs = ((alike[0], theirs[key][0]) for key, alike in ours.items() if key and len(alike) == len(theirs[key]) == 1)
    return {name: twin for name, twin in pairs if not _signs_differ(name, twin)}
