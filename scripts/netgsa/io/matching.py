"""Pairing the samples of the expression file with the rows of the sample table, and picking the groups."""

import re
import unicodedata
from collections import Counter, defaultdict
from dataclasses import dataclass

from netgsa.errors import InputError, examples
from netgsa.io.numbers import is_missing
from netgsa.io.samples import Sheet
from netgsa.journal import Journal

_FILE_ENDINGS = re.compile(r"(\.(bam|sam|cram|cel|gz|sorted|fastq|fq))+$|[._]?aligned\..*$")


def _as_r_writes(name: str) -> str:
    return re.sub(r"^x(?=[\d.])", "", re.sub(r"\W", ".", name.lower()))


def _without_path(name: str) -> str:
    return _as_r_writes(_FILE_ENDINGS.sub("", re.split(r"[/\\]", name.lower())[-1]))


def pair_names(names: list[str], listed: list[str]) -> dict[str, str]:
    """Each name's twin in `listed`: the same, or else the only one that differs just in spelling or path."""
    pairs = {name: name for name in set(names) & set(listed) if name}
    for simplify in (_as_r_writes, _without_path):
        ours, theirs = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
        for side, values, taken in ((ours, names, pairs.keys()), (theirs, listed, set(pairs.values()))):
            for name in set(values) - taken:
                side[simplify(name)].append(name)
        pairs |= {own[0]: theirs[key][0] for key, own in ours.items() if key and len(own) == len(theirs[key]) == 1}
    return pairs


def id_headings(sheet: Sheet) -> list[str]:
    """The columns that could name the samples. Bare row numbers come last."""
    numbering = [[str(start + at) for at in range(len(sheet.lines))] for start in (0, 1)]
    distinct = [name for name, cells in sheet.columns.items() if len(set(cells)) > len(cells) / 3][:20]
    return sorted(distinct or list(sheet.columns)[:1], key=lambda name: sheet.columns[name] in numbering)


def best_pairing(names: list[str], sheet: Sheet) -> tuple[str, dict[str, str]]:
    """The sample table's column that matches the most names, and the pairs."""
    pairings = ((heading, pair_names(names, sheet.columns[heading])) for heading in id_headings(sheet))
    return max(pairings, key=lambda pairing: len(pairing[1]))


@dataclass
class Selection:
    """The samples to analyse: those of x, then those of y, each in order of name."""

    groups: list[str]
    names: list[str]
    positions: list[int]  # among the samples of the expression file
    rows: list[int]  # of the sample table
    n_x: int
    id_heading: str


def plain_spelling(label: str) -> str:
    """The same for labels that differ only in case, width, spacing, a last full stop or a needless .0."""
    words = unicodedata.normalize("NFKC", label).lower().split()
    return re.sub(r"^(\d+)[.,]0+$", r"\1", " ".join(words)).removesuffix(".")


def _group_labels(sheet: Sheet, heading: str, groups: list[str], journal: Journal) -> list[str]:
    """The two groups as the table spells them."""
    counts = Counter(sheet.columns[heading])
    labels = []
    for group in groups:
        alike = [label for label in counts if plain_spelling(label) == plain_spelling(group)]
        alike = [label for label in alike if label == group or label not in groups]
        if not alike:
            present = ", ".join(f"{label[:60]!r} ({count})" for label, count in counts.most_common(12))
            raise InputError(
                f"{sheet.table.name}: the column {heading!r} has no group {group!r}. It holds {present}. "
                "Name two of these with --groups."
            )
        if len(alike) > 1 and plain_spelling(groups[0]) != plain_spelling(groups[1]):
            rare = min(alike, key=counts.__getitem__)
            raise sheet.table.error(
                sheet.lines[sheet.columns[heading].index(rare)],
                f"{rare!r} is one of several spellings in the column {heading!r}: {examples(alike)}. "
                "Spell them alike if they are one group, and clearly apart if not.",
            )
        labels.append(group if group in alike else alike[0])
        if labels[-1] != group:
            journal.notes.append(f"Took the group {group!r} to be {labels[-1]!r}.")
    if labels[0] == labels[1]:
        raise InputError(f"--groups names {labels[0]!r} twice. Name two different groups.")
    return labels


def _rows_by_name(sheet: Sheet, ids: list[str], needed: list[str], journal: Journal) -> dict[str, int]:
    rows: dict[str, int] = {}
    for row, name in enumerate(ids):
        if not name:
            journal.skip("sample", f"line {sheet.lines[row]}", "no name in the sample table")
        elif (first := rows.setdefault(name, row)) != row:
            if differing := [h for h in needed if sheet.columns[h][first] != sheet.columns[h][row]]:
                raise sheet.table.error(
                    sheet.lines[row],
                    f"the sample {name!r} is also on line {sheet.lines[first]}, with another {differing[0]!r}. "
                    "Keep one row for each sample.",
                )
            journal.skip("sample", name, f"repeated on line {sheet.lines[row]} of the sample table: counted once")
    return rows


def select_samples(
    source: str, names: list[str], sheet: Sheet, needed: list[str], groups: list[str], journal: Journal
) -> Selection:
    """`names` are the samples of the file `source`. `needed` heads the groups, then the covariates."""
    if sheet.by_position and len(names) != len(sheet.lines):
        raise InputError(
            f"{sheet.table.name} labels {len(sheet.lines)} samples, but {source} has {len(names)} "
            f"({examples(names)}). A CLS file needs one label for each; or use a table with sample names."
        )
    id_heading, pairs = ("", {name: name for name in names}) if sheet.by_position else best_pairing(names, sheet)
    ids = names if sheet.by_position else sheet.columns[id_heading]
    labels, rows = (
        _group_labels(sheet, needed[0], groups, journal),
        _rows_by_name(sheet, ids, needed, journal),
    )
    if respelt := sorted(name for name, twin in pairs.items() if name != twin):
        example = f"{respelt[0]!r} to {pairs[respelt[0]]!r}"
        journal.notes.append(f"Matched {len(respelt)} sample names that are spelt differently, such as {example}.")
    chosen, left_out = {}, []
    for position, name in enumerate(names):
        if (row := rows.get(pairs.get(name, ""))) is None:
            left_out.append((name, "not in the sample table"))
        elif (label := sheet.columns[needed[0]][row]) not in labels:
            left_out.append((name, "no group" if is_missing(label) else f"in another group: {label}"))
        elif lacking := [heading for heading in needed[1:] if is_missing(sheet.columns[heading][row])]:
            left_out.append((name, f"missing covariate: {', '.join(lacking)}"))
        elif (key := (labels.index(label), ids[row])) in chosen:
            raise InputError(f"{source}: the sample {name!r} appears twice. Remove or rename one of the two.")
        else:
            chosen[key] = position, row
    left_out += [(name, "not in the expression file") for name in rows.keys() - pairs.values()]
    _list_left_out(sorted(left_out), journal)
    order = sorted(chosen)
    positions, sheet_rows = [chosen[key][0] for key in order], [chosen[key][1] for key in order]
    n_x = sum(group == 0 for group, _ in order)
    journal.notes.append(f"Groups: {n_x} {labels[0]} (x) and {len(order) - n_x} {labels[1]} (y).")
    return Selection(labels, [name for _, name in order], positions, sheet_rows, n_x, id_heading)


def _list_left_out(left_out: list[tuple[str, str]], journal: Journal) -> None:
    for name, reason in left_out:
        journal.skip("sample", name, reason)
    unlisted = [name for name, reason in left_out if reason == "not in the sample table"]
    unmeasured = [name for name, reason in left_out if reason == "not in the expression file"]
    if unlisted and unmeasured:
        journal.warnings.append(
            f"Each file has samples that the other lacks: {examples(unlisted)} in the expression file, and "
            f"{examples(unmeasured)} in the sample table. Check for misspelt names."
        )
