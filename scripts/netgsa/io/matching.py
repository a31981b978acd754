"""Pairing the samples of the expression file with the rows of the sample table."""

import re
import unicodedata
from collections import Counter, defaultdict

from netgsa.io.samples import Sheet

_FILE_ENDINGS = re.compile(r"(\.(bam|sam|cram|cel|gz|sorted|fastq|fq))+$|[._]?aligned\..*$")
_FIELD = re.compile(r"[^\W_]+")
_MOST_FIELDS, _TRIAL_NAMES = 14, 400
_PREFERRED_PREFIXES = ("lfq.intensity.",)  # MaxQuant has several columns for each sample, and this one is normalised


def plain_spelling(label: str) -> str:
    """Spell alike the labels that differ only in case, width, spacing, a last full stop or a needless .0."""
    words = unicodedata.normalize("NFKC", label).lower().split()
    return re.sub(r"^(\d+)[.,]0+$", r"\1", " ".join(words)).removesuffix(".")


def _as_r_writes(name: str) -> str:
    return re.sub(r"^x(?=[\d.])", "", re.sub(r"\W", ".", name.lower()))


def _without_path(name: str) -> str:
    return _as_r_writes(_FILE_ENDINGS.sub("", re.split(r"[/\\]", name.lower())[-1]))


def _embeddings(long_names: list[str], short: dict[str, list[str]]) -> list[tuple[str, str, str, str]]:
    """List each long name, a short one that is some of its whole fields, and what stands before and after it."""
    found = []
    for name in long_names:
        text = _as_r_writes(name)
        fields = list(_FIELD.finditer(text))[:_MOST_FIELDS]
        for start, first in enumerate(fields):
            for last in fields[start:]:
                if len(twins := short.get(text[first.start() : last.end()], [])) == 1:
                    found.append((name, twins[0], text[: first.start()], text[last.end() :]))
    return found


def _pair_longer(long_names: list[str], short_names: list[str]) -> dict[str, str]:
    """Pair names that add a common prefix or suffix to the others, or go on where those end, as barcodes do."""
    short = defaultdict(list)
    for name in short_names:
        short[_as_r_writes(name)].append(name)
    if not _embeddings(long_names[:: 1 + len(long_names) // _TRIAL_NAMES], short):
        return {}
    found = _embeddings(long_names, short)
    prefixes = Counter(prefix for prefix, _ in {(prefix, twin) for _, twin, prefix, _ in found})
    prefix = max(prefixes, key=lambda text: (prefixes[text], text in _PREFERRED_PREFIXES))
    rivals = {text for text, count in prefixes.items() if count == prefixes[prefix]}
    # Equally good readings all stay, so that the sample is seen to be ambiguous.
    rivals = {prefix} if prefix in _PREFERRED_PREFIXES else rivals
    readings: dict[str, dict[str, str]] = defaultdict(dict)
    for name, twin, before, _ in found:
        if before in rivals:
            readings[name][before] = twin  # the longest comes last
    pairs = {name: next(iter(twins.values())) for name, twins in readings.items() if len(twins) == 1}
    return pairs if len(pairs) > max(2, min(len(long_names), len(short_names)) / 2) else {}


def pair_names(names: list[str], listed: list[str], in_part: bool = True) -> dict[str, str]:
    """Find each name's twin in `listed`: the same, or else the only one that differs in spelling, path or length.

    Several longer names can share a twin.
    """
    pairs = {name: name for name in set(names) & set(listed) if name}
    for simplify in (_as_r_writes, _without_path):
        ours, theirs = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
        for side, values, taken in ((ours, names, pairs.keys()), (theirs, listed, set(pairs.values()))):
            for name in set(values) - taken:
                side[simplify(name)].append(name)
        pairs |= {
            alike[0]: theirs[key][0] for key, alike in ours.items() if key and len(alike) == len(theirs[key]) == 1
        }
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


def best_pairing(names: list[str], sheet: Sheet) -> tuple[str, dict[str, str]]:
    """Find the sample table's column that matches the most names, and pair the names with its cells."""
    headings = id_headings(sheet)
    pairings = [(heading, pair_names(names, sheet.columns[heading], in_part=False)) for heading in headings]
    if all(len(pairs) <= 2 for _, pairs in pairings):
        # A bare number is part of too many names, unless it stands where the table's ids do.
        named = [heading for heading in headings if not "".join(sheet.columns[heading]).replace(".", "").isdigit()]
        named += [
            heading
            for heading in headings[:1]
            if heading == next(iter(sheet.columns)) and not _is_numbering(sheet.columns[heading])
        ]
        pairings += [(heading, pair_names(names, sheet.columns[heading])) for heading in dict.fromkeys(named)]
    return max(pairings, key=lambda pairing: len(set(pairing[1].values())))
