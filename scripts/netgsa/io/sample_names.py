"""Pairing the samples of the expression file with the rows of the sample table."""

import re
from collections import Counter, defaultdict
from decimal import MAX_PREC, Context, Decimal
from itertools import permutations
from typing import NamedTuple

from netgsa.errors import InputError, examples
from netgsa.io.sample_table import Sheet
from netgsa.io.text.spelling import DATE, loose_spelling, plain_spelling, twins
from netgsa.runtime.wording import Journal, option

RUN_ENDINGS = "raw|d|wiff2?|scan|mzml|mzxml|mgf|dia|htrms|cdf"  # of an instrument's files, and of their conversions
_FILE_ENDINGS = re.compile(
    rf"(\.(bam|sam|cram|cel|gz|sorted|fastq|fq|idat|rcc|txt|[tc]sv|{RUN_ENDINGS}))+$|[._]?aligned\..*$"
)
_NUMBER = re.compile(r"['x]?((\d{1,3}(,\d{3})+|\d+)(\.\d+)?(e\+?\d\d?)?)", re.IGNORECASE)
_ALL_DIGITS = Context(prec=MAX_PREC)
_ROUNDED_NUMBER = re.compile(r"\d([.,]\d+)?E\+\d\d")
_FIELD = re.compile(r"[^\W_]+")
_MOST_FIELDS, _TRIAL_NAMES = 14, 400
_NAMES_SAMPLES = re.compile(r"(sample|array|geo)[\W_]?(id|name|accession|barcode)?", re.IGNORECASE)
_AS_GOOD = 0.9  # a column that matches this share of the best one's names is its rival


def _without_path(name: str) -> str:
    return loose_spelling(_FILE_ENDINGS.sub("", re.split(r"[/\\]", name.lower().rstrip("/\\"))[-1]))


def _as_spreadsheet_writes(name: str) -> str:
    """Spell alike the names that are one number, as 060, X60, '060, 60.0 and 6.00E+01 are."""
    number = _NUMBER.fullmatch(name)
    return str(Decimal(number[1].replace(",", "")).normalize(_ALL_DIGITS)) if number else name.lower()


def embeddings(long_names: list[str], short: dict[str, list[str]]) -> list[tuple[str, str, str, str]]:
    """List each long name, a short one that is some of its whole fields, and what stands before and after it."""
    found = []
    for name in long_names:
        text = loose_spelling(name)
        fields = list(_FIELD.finditer(text))[:_MOST_FIELDS]
        for start, first in enumerate(fields):
            for last in fields[start:]:
                if len(fitting := short.get(text[first.start() : last.end()], [])) == 1:
                    found.append((name, fitting[0], text[: first.start()], text[last.end() :]))
    return found


def _pair_longer(long_names: list[str], short_names: list[str]) -> dict[str, str]:
    """Pair names that add a common prefix or suffix to the others, or go on where those end, as barcodes do."""
    short = defaultdict(list)
    for name in short_names:
        short[loose_spelling(name)].append(name)
    if not embeddings(long_names[:: 1 + len(long_names) // _TRIAL_NAMES], short):
        return {}
    found = embeddings(long_names, short)
    prefixes = Counter(prefix for prefix, _ in {(prefix, twin) for _, twin, prefix, _ in found})
    # Equally good readings all stay, so that the sample is seen to be ambiguous.
    rivals = {prefix for prefix, count in prefixes.items() if count == max(prefixes.values())}
    readings: dict[str, dict[str, str]] = defaultdict(dict)
    for name, twin, before, _ in found:
        if before in rivals:
            readings[name][before] = twin  # the longest comes last
    pairs = {name: next(iter(found.values())) for name, found in readings.items() if len(found) == 1}
    return pairs if len(pairs) > max(2, min(len(long_names), len(short_names)) / 2) else {}


def pair_names(names: list[str], listed: list[str], in_part: bool = True) -> dict[str, str]:
    """Find each name's twin in `listed`: the same, or else the only one that differs in spelling, path or length.

    Several longer names can share a twin.
    """
    pairs = twins(names, listed, str, plain_spelling, loose_spelling, _without_path, _as_spreadsheet_writes)
    if not in_part or len(pairs) > 2:
        return pairs
    names, listed = sorted(set(names) - {""}), sorted(set(listed) - {""})
    shortened = _pair_longer(listed, names)
    counts = Counter(shortened.values())
    shorter = {name: twin for twin, name in shortened.items() if counts[name] == 1}
    return max(pairs, _pair_longer(names, listed), shorter, key=len)


def _is_numbering(cells: list[str]) -> bool:
    return cells[0] in ("0", "1") and all(cell == str(number) for number, cell in enumerate(cells, int(cells[0])))


def id_headings(sheet: Sheet) -> list[str]:
    """List the columns that could name the samples. Bare row numbers come last."""
    if sheet.id_heading:
        return [sheet.id_heading]
    distinct = [name for name, cells in sheet.columns.items() if len(set(cells)) > min(len(cells) / 3, 15)][:20]
    return sorted(distinct or list(sheet.columns)[:1], key=lambda name: _is_numbering(sheet.columns[name]))


class Pairing(NamedTuple):
    """A column of the sample table, and each name's twin among its cells."""

    heading: str
    twins: dict[str, str]


def _pairings(names: list[str], sheet: Sheet) -> list[Pairing]:
    """Pair the names with each column that could hold them. The one that matches most comes first."""
    headings = id_headings(sheet)
    pairings = [Pairing(heading, pair_names(names, sheet.columns[heading], in_part=False)) for heading in headings]
    if all(len(pairing.twins) <= 2 for pairing in pairings):
        # A bare number is part of too many names, unless it stands where the table's ids do.
        named = [heading for heading in headings if not "".join(sheet.columns[heading]).replace(".", "").isdigit()]
        if headings[0] == next(iter(sheet.columns)) and not _is_numbering(sheet.columns[headings[0]]):
            named.append(headings[0])
        pairings += [Pairing(heading, pair_names(names, sheet.columns[heading])) for heading in dict.fromkeys(named)]
    return sorted(pairings, key=lambda pairing: -len(set(pairing.twins.values())))


def best_pairing(names: list[str], sheet: Sheet) -> Pairing:
    """Find the sample table's column that matches the most names, and pair the names with its cells."""
    return _pairings(names, sheet)[0]


def spreadsheet_remedy(names: list[str]) -> str:
    """Say what to do if a spreadsheet has changed some of these names past recognition. Otherwise, say nothing."""
    changed = sorted({name for name in names if DATE.fullmatch(name) or _ROUNDED_NUMBER.fullmatch(name)})
    if not changed:
        return ""
    return (
        f"A spreadsheet may have turned names into dates or rounded numbers ({examples(changed, 3)}). Restore them "
        "from the original, with their cells formatted as text."
    )


def mismatch_remedy(names: list[str], sheet: Sheet) -> str:
    """Say what to do where no name matches. Two columns may name the samples together, as a slide and a position do."""
    spelt = set(map(loose_spelling, names))
    for first, second in permutations(list(sheet.columns)[:_MOST_FIELDS], 2):
        cells = list(zip(sheet.columns[first], sheet.columns[second]))[:_TRIAL_NAMES]
        if sum(any(loose_spelling(mark.join(two)) in spelt for mark in ("_", "")) for two in cells) > len(cells) / 2:
            return f"The columns {first!r} and {second!r} name the samples together. Add a column that joins them."
    return spreadsheet_remedy([*names, *next(iter(sheet.columns.values()))]) or "Use the same names in both."


def _disagreement(one: Pairing, other: Pairing, sheet: Sheet) -> str:
    """Return a name that the two columns put on different rows, or an empty string."""
    on_one_row = set(zip(sheet.columns[one.heading], sheet.columns[other.heading]))
    in_both = sorted(one.twins.keys() & other.twins.keys())
    return next((name for name in in_both if (one.twins[name], other.twins[name]) not in on_one_row), "")


def _rivals(pairings: list[Pairing], sheet: Sheet) -> list[Pairing]:
    """Keep the pairings that are about as good as the first. R and pandas number the rows under no heading."""
    good = [pairing for pairing in pairings if len(pairing.twins) >= _AS_GOOD * len(pairings[0].twins)]
    named = [rival for rival in good if not (rival.heading == "column 1" and _is_numbering(sheet.columns["column 1"]))]
    return named or good


def certain_pairing(names: list[str], sheet: Sheet, journal: Journal) -> Pairing:
    """Pair the names as `best_pairing` does, say by which column, and refuse to choose between two that disagree."""
    pairings = _pairings(names, sheet)
    if not pairings[0].twins or sheet.id_heading:
        return pairings[0]
    chosen, *others = _rivals(pairings, sheet)
    if disagreeing := [rival for rival in others if _disagreement(chosen, rival, sheet)]:
        candidates = [chosen, *disagreeing]
        headed_so = [rival for rival in candidates if _NAMES_SAMPLES.fullmatch(rival.heading)]
        if len(headed_so) != 1:
            raise InputError(
                f"{sheet.table.name}: the columns {chosen.heading!r} and {disagreeing[0].heading!r} could both name "
                f"the samples, but they disagree, as on {_disagreement(chosen, disagreeing[0], sheet)!r}. Say which "
                f"does, as in {option('sample_column', chosen.heading)}."
            )
        [chosen] = headed_so
        passed_over = examples(rival.heading for rival in candidates if rival is not chosen)
        journal.warnings.append(
            f"The samples were matched by the column {chosen.heading!r}, although {passed_over} holds their names "
            f"too, in another order. If that is the right one, name it with {option('sample_column')}."
        )
    journal.notes.append(f"Samples: matched by the column {chosen.heading!r} of the sample table.")
    return chosen
