"""Which samples of the expression data take part, by what the sample table says of them."""

import re
from collections import Counter
from dataclasses import dataclass

from netgsa.cleaning.request import Request
from netgsa.errors import InputError, examples
from netgsa.io.matching import best_pairing, plain_spelling
from netgsa.io.numbers import is_missing_trait, is_number, is_numeric
from netgsa.io.samples import CLS_COLUMN, Sheet
from netgsa.runtime.journal import Journal

_TCGA_SAMPLE_TYPE = re.compile(r"TCGA.\w\w.\w{4}.(\d\d)")


@dataclass
class Terms:
    """The request, spelt as the sample table spells it."""

    column: str
    groups: list[str]  # empty for a trend along numbers
    trend: bool
    pair: str
    covariates: list[str]
    subset: dict[str, list[str]]

    @property
    def headings(self) -> list[str]:
        return list(filter(None, [self.column, self.pair, *self.covariates, *self.subset]))


@dataclass
class Selection:
    """The samples to analyse, in order of name."""

    terms: Terms
    sheet: Sheet
    names: list[str]
    positions: list[int]  # among the samples of the expression data
    traits: dict[str, list[str]]


def _holdings(sheet: Sheet, heading: str) -> str:
    counts = Counter(sheet.columns[heading])
    listed = ", ".join(f"{label[:60]!r} ({count})" for label, count in counts.most_common(12))
    return listed + (f" and {len(counts) - 12} more" if len(counts) > 12 else "")


def _labels(sheet: Sheet, heading: str, asked: list[str], option: str, journal: Journal) -> list[str]:
    """The values as the table spells them."""
    counts, labels = Counter(sheet.columns[heading]), []
    for value in asked:
        alike = [label for label in counts if plain_spelling(label) == plain_spelling(value)]
        alike = [label for label in alike if label == value or label not in asked]
        if not alike:
            raise InputError(
                f"{sheet.table.name}: the column {heading!r} has no {'group' if option == '--groups' else 'value'} "
                f"{value!r}. It holds {_holdings(sheet, heading)}. Choose among these with {option}."
            )
        if len(alike) > 1 and list(map(plain_spelling, asked)).count(plain_spelling(value)) == 1:
            rare = min(alike, key=counts.__getitem__)
            raise sheet.table.error(
                sheet.lines[sheet.columns[heading].index(rare)],
                f"{rare!r} is one of several spellings in the column {heading!r}: {examples(alike)}. "
                "Spell them alike if they are one group, and clearly apart if not.",
            )
        labels.append(value if value in alike else alike[0])
        if labels[-1] != value:
            journal.notes.append(f"Took {value!r} to be {labels[-1]!r}.")
    return labels


def resolve(request: Request, sheet: Sheet, journal: Journal) -> Terms:
    column = CLS_COLUMN if sheet.by_position else sheet.heading(request.column, "--column")
    groups, numeric = (
        _labels(sheet, column, request.groups or [], "--groups", journal),
        is_numeric(sheet.columns[column]),
    )
    if len(set(groups)) < len(groups):
        raise InputError(f"--groups names {Counter(groups).most_common(1)[0][0]!r} twice. Name different groups.")
    if len(groups) < 2 and not (request.trend and numeric and not groups):
        remedy = "in their order, with --groups" if request.trend else "with --groups"
        raise InputError(
            f"{sheet.table.name}: the column {column!r} holds {_holdings(sheet, column)}. Name two or more of these "
            f"{remedy}{', or add --trend to follow the numbers' if numeric and not request.trend else ''}."
        )
    if request.pair and not groups:
        raise InputError(
            "--pair needs named groups, with one sample of each person in each. Add --groups, or leave it out."
        )
    pair = sheet.heading(request.pair, "--pair") if request.pair else ""
    covariates = sorted({sheet.heading(name, "--covariates") for name in request.covariates})
    if not groups and column in covariates:
        covariates.remove(column)
        journal.notes.append(f"A trend along {column!r} allows for {column!r} already, so it is no further covariate.")
    subset: dict[str, list[str]] = {}
    for name, values in request.subset.items():
        heading = sheet.heading(name, "--subset")
        subset.setdefault(heading, []).extend(_labels(sheet, heading, values, "--subset", journal))
    return Terms(column, groups, request.trend, pair, covariates, subset)


def outside(terms: Terms, sheet: Sheet, row: int) -> str:
    """Why this row is no part of the comparison, or an empty string."""
    for heading, values in terms.subset.items():
        if sheet.columns[heading][row] not in values:
            return f"outside the subset: {heading} is {sheet.columns[heading][row] or 'empty'}"
    label = sheet.columns[terms.column][row]
    if terms.groups and label not in terms.groups:
        return "no group" if is_missing_trait(label) else f"in another group: {label}"
    return f"no value for the trend: {terms.column}" if not terms.groups and is_missing_trait(label, True) else ""


def _rows_by_name(sheet: Sheet, ids: list[str], terms: Terms, journal: Journal) -> dict[str, int]:
    """Rows outside the subset give way to those inside, as a table of several assays needs."""
    rows: dict[str, int] = {}
    inside = [all(sheet.columns[h][row] in own for h, own in terms.subset.items()) for row in range(len(ids))]
    repeats = 0
    for row, name in sorted(enumerate(ids), key=lambda own: not inside[own[0]]):
        if not name:
            journal.skip("sample", f"line {sheet.lines[row]}", "no name in the sample table")
        elif (first := rows.setdefault(name, row)) != row and inside[row]:
            used = [heading for heading in terms.headings if heading not in terms.subset]
            if differing := [h for h in used if sheet.columns[h][first] != sheet.columns[h][row]]:
                one, other = (sheet.columns[differing[0]][at] for at in (first, row))
                raise sheet.table.error(
                    sheet.lines[row],
                    f"the sample {name!r} is also on {'line' if sheet.table.delimiter else 'row'} "
                    f"{sheet.lines[first]}, with another {differing[0]!r}: {one!r} and {other!r}. "
                    "Keep one row for each sample.",
                )
            repeats += 1
    if repeats:
        journal.notes.append(f"{repeats} rows of the sample table repeat a sample and agree with it: each counts once.")
    return rows


def _note_matches(pairs: dict[str, str], journal: Journal) -> None:
    if respelt := sorted(name for name, twin in pairs.items() if name != twin):
        example = f"{respelt[0]!r} to {pairs[respelt[0]]!r}"
        journal.notes.append(f"Matched {len(respelt)} sample names that are spelt differently, such as {example}.")
    cut = [name for name in respelt if _TCGA_SAMPLE_TYPE.match(name) and not _TCGA_SAMPLE_TYPE.match(pairs[name])]
    if normal := [name for name in cut if name[13] == "1"] if len({name[13] for name in cut}) > 1 else []:
        journal.warnings.append(
            f"The sample table names patients, and {examples(normal)} are normal tissue by their barcodes, among "
            "tumours. Leave them out with --exclude, or name each sample in the sample table."
        )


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
    if lacking := [name for name, reason in left_out if reason.startswith("missing covariate")]:
        journal.warnings.append(f"Left out for a missing covariate: {examples(lacking)}.")


def match_rows(source: str, names: list[str], sheet: Sheet) -> tuple[list[str], dict[str, str]]:
    """The sample table's name for each of its rows, and for each of `names` that it lists."""
    if sheet.by_position and len(names) != len(sheet.lines):
        raise InputError(
            f"{sheet.table.name} labels {len(sheet.lines)} samples, but {source} has {len(names)} "
            f"({examples(names)}). A CLS file needs one label for each; or use a table with sample names."
        )
    if sheet.by_position:
        return names, {name: name for name in names}
    heading, pairs = best_pairing(names, sheet)
    if not pairs:
        raise InputError(
            f"{source}: no sample name matches {sheet.table.name}. One has {examples(names)}, and the other "
            f"{examples(sheet.columns[heading])}. Use the same names in both."
        )
    return sheet.columns[heading], pairs


def select_samples(source: str, names: list[str], sheet: Sheet, request: Request, journal: Journal) -> Selection:
    """`names` are the samples of the expression data in `source`."""
    terms, (ids, pairs) = resolve(request, sheet, journal), match_rows(source, names, sheet)
    if unknown := sorted(set(request.exclude) - {*names, *ids}):
        raise InputError(
            f"--exclude names {examples(unknown)}, but the samples are {examples(names)}. Check the spelling."
        )
    excluded, rows = set(request.exclude), _rows_by_name(sheet, ids, terms, journal)
    numeric = {h: any(map(is_number, sheet.columns[h])) and is_numeric(sheet.columns[h]) for h in terms.covariates}
    chosen: dict[str, tuple[int, int]] = {}
    left_out = [(name, "not in the expression file") for name in rows.keys() - pairs.values()]
    for position, name in enumerate(names):
        if name in excluded or pairs.get(name) in excluded:
            left_out.append((name, "excluded on request"))
        elif (row := rows.get(pairs.get(name, ""))) is None:
            left_out.append((name, "not in the sample table"))
        elif reason := outside(terms, sheet, row):
            left_out.append((name, reason))
        elif lacking := [h for h in terms.covariates if is_missing_trait(sheet.columns[h][row], numeric[h])]:
            left_out.append((name, f"missing covariate: {', '.join(lacking)}"))
        elif terms.pair and is_missing_trait(sheet.columns[terms.pair][row]):
            left_out.append((name, f"no person: {terms.pair} is empty"))
        elif ids[row] in chosen:
            other = names[chosen[ids[row]][0]]
            raise InputError(
                f"{source}: the sample {name!r} appears twice. Remove or rename one of the two."
                if other == name
                else f"{source}: {other!r} and {name!r} both match {ids[row]!r} in the sample table. Give each its own "
                "row there under its full name, or leave one out with --exclude."
            )
        else:
            chosen[ids[row]] = position, row
    _note_matches({names[position]: name for name, (position, _) in chosen.items()}, journal)
    _list_left_out(sorted(left_out), journal)
    if not chosen:
        reason = Counter(reason.partition(":")[0] for _, reason in left_out).most_common(1)[0][0]
        raise InputError(f"{source}: no sample is left to compare. The commonest reason: {reason}. Check the options.")
    order = sorted(chosen)
    traits = {heading: [cells[chosen[name][1]] for name in order] for heading, cells in sheet.columns.items()}
    return Selection(terms, sheet, order, [chosen[name][0] for name in order], traits)
