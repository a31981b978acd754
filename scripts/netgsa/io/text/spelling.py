"""The one matcher of names: of samples, genes, columns and groups.

People change a name's case and spacing, and programs its punctuation: R turns HLA-A into HLA.A, and others into HLA_A.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable

_MONTH = "(jan|feb|m[aä]r|mrz|apr|oct|okt|nov|de[cz]|sept?)"
DATE = re.compile(  # as a spreadsheet writes SEPT2 or 1-2
    rf"\d\d?[-. ]+{_MONTH}(-\d+)?|{_MONTH}[- ]\d\d|\d+(?P<mark>[-/.])\d\d?(?P=mark)\d+( 00:00:00)?",
    re.IGNORECASE,
)
_PUNCTUATION = re.compile(r"[\W_]")
_STAND_INS = "._"  # what programs write for a character that they cannot take
_SIGN, _WORD, _SHORTEST_WORD = re.compile(r"[+<>]|-(?![^\W\d])|\d+"), re.compile(r"[^\W\d_]+"), 4
_LONG_WORD, _SHORTEST_ABBREVIATION = 6, 3
_LETTERED = re.compile(r"[a-z][A-Z]$")  # as treatmentC is
_STAGE = re.compile(r"\b[ivx]+[a-d]?\b")  # a Roman numeral such as IIIA, which is no word


def plain_spelling(label: str) -> str:
    """Spell alike the labels that differ only in case, width, spacing, a last full stop or a needless .0."""
    words = unicodedata.normalize("NFKC", label).lower().split()
    return re.sub(r"^(\d+)[.,]0+$", r"\1", " ".join(words)).removesuffix(".")


def loose_spelling(name: str) -> str:
    """Spell alike the names that differ only in case, in their punctuation, or in R's X before a digit."""
    return re.sub(r"^x(?=[\d.])", "", _PUNCTUATION.sub(".", name.lower()))


def bare_spelling(name: str) -> str:
    """Keep only the letters and digits, in lower case. This serves to recognise the usual headings."""
    return _PUNCTUATION.sub("", name.lower())


def _signs_differ(one: str, other: str) -> bool:
    """Say whether one has a plus where the other has a real character, as P7+ and P7- do."""
    marks = zip(reversed(_PUNCTUATION.findall(one)), reversed(_PUNCTUATION.findall(other)))
    return any("+" in pair and len(set(pair) - set(_STAND_INS)) > 1 for pair in marks)


def alike(name: str, known: Iterable[str]) -> list[str]:
    """List the known names that this one may mean: itself, or else those under the strictest spelling that fits."""
    known = list(known)
    for spelling in (str, plain_spelling, lambda text: loose_spelling(plain_spelling(text))):
        if found := [other for other in known if spelling(other) == spelling(name) and not _signs_differ(name, other)]:
            return found
    return []


def twins(names: Iterable[str], others: Iterable[str], *spellings: Callable[[str], str]) -> dict[str, str]:
    """Pair the names that are the only ones of their spelling on both sides, by each spelling in turn."""
    names, others = set(names), set(others)
    pairs: dict[str, str] = {}
    for spelling in spellings:
        ours, theirs = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
        for side, unpaired in ((ours, names - pairs.keys()), (theirs, others - set(pairs.values()))):
            for name in unpaired:
                side[spelling(name)].append(name)
        for key, (name, *rivals) in ours.items():
            if key and not rivals and len(theirs[key]) == 1 and not _signs_differ(name, theirs[key][0]):
                pairs[name] = theirs[key][0]
    return pairs


def _abbreviates(short: str, word: str) -> bool:
    """Say whether these are the first letter of a word and some of its others, as ctrl is of control."""
    letters_left = iter(word)
    return len(short) >= _SHORTEST_ABBREVIATION and short[0] == word[0] and all(one in letters_left for one in short)


def is_slip_of(name: str, meant: str, is_rare: bool = False) -> bool:
    """Say whether a name looks like another that was typed or cut wrongly: case_ or csae, but not LumB for LumA.

    A rare name may also be short for a long word, or differ from it at an end.
    """
    if _SIGN.findall(name) != _SIGN.findall(meant):
        return False
    one, other = bare_spelling(name), bare_spelling(meant)
    if one == other or f"{one}s" == other or one == f"{other}s":
        return True
    start = next(
        (place for place, letters in enumerate(zip(one, other)) if len(set(letters)) > 1), min(len(one), len(other))
    )
    # A slip lies inside a long word. Names that differ on purpose do so at an end, or in a short word.
    words = set(_WORD.findall(_STAGE.sub("", meant.lower()))) - set(_WORD.findall(name.lower()))
    shortest = min(map(len, words), default=0)
    is_inside = 0 < start < len(other) - (len(one) >= len(other))
    is_loose = is_rare and shortest >= _LONG_WORD and not _LETTERED.search(name)
    if is_loose and _abbreviates(one, other):
        return True
    if not (is_loose or (is_inside and shortest >= _SHORTEST_WORD)):
        return False
    one, other = one[start:], other[start:]
    is_swap = one[:2] == other[1::-1] and one[2:] == other[2:]
    return is_swap or one[1:] == other or one == other[1:] or one[1:] == other[1:]
