"""Which samples take part: the request as the sample table spells it, and the rows that it asks for."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import product, repeat

import numpy as np

from netgsa.design import Design
from netgsa.errors import InputError, examples
from netgsa.io.expression.source import ExpressionSource
from netgsa.io.sample_names import certain_pairing, mismatch_remedy, spreadsheet_remedy
from netgsa.io.sample_table import CLS_COLUMN, Sheet, Trait
from netgsa.io.text.numbers import UNKNOWN
from netgsa.io.text.spelling import alike, is_slip_of, plain_spelling
from netgsa.runtime.wording import NOT_ASKED, Journal, Reason, counted, option
from netgsa.settings import Request

_MOST_VALUES_SHOWN = 12
_RARE_LABEL = 3  # samples: so few are more likely a slip than a group
_FEWEST_LETTERS_OF_A_WORD = 3  # different ones; in a code such as the genotype Aa, case may matter

_TCGA_SAMPLE_TYPE = re.compile(r"TCGA.\w\w.\w{4}.(\d\d)")
UNLISTED, _UNMEASURED = (
    Reason(cause, kind=NOT_ASKED) for cause in ("not in the sample table", "not in the expression file")
)
_NO_COVARIATE = "missing covariate"


@dataclass
class Comparison:
    """Which columns of the sample table play which part."""

    column: str
    groups: list[str]  # empty for a trend along numbers
    trend: bool
    pair: str
    strata: str
    covariates: list[str]
    categorical: set[str]  # the covariates whose numbers are codes
    markers: list[str]  # the covariates that name no column, and so must name genes
    subset: dict[str, list[str]]
    subset_words: list[str]  # the same for a reader; it stays when cells were chosen by it, and then added up
    exclude: list[str]
    interaction: bool = False
    independent: bool = False

    @property
    def design_headings(self) -> list[str]:
        """List the columns that the design is made from."""
        return [heading for heading in (self.column, self.pair, self.strata, *self.covariates) if heading]

    def fits_as_line(self, heading: str, trait: Trait) -> bool:
        """Say whether a column is a covariate of numbers, and not of categories."""
        are_codes = trait.is_categorical or heading in self.categorical
        return heading in self.covariates and trait.is_numeric and not are_codes

    def reason_outside(self, sheet: Sheet, row: int) -> Reason | None:
        """Say why this row is no part of the comparison, or return None."""
        for heading, values in self.subset.items():
            if sheet.columns[heading][row] not in values:
                return Reason("outside the subset", f"{heading} is {sheet.columns[heading][row] or 'empty'}", NOT_ASKED)
        label, is_gap = sheet.columns[self.column][row], not sheet.trait(self.column).cells[row]
        if not self.groups:
            return Reason("no value for the trend", self.column) if is_gap else None
        if label not in self.groups:
            return Reason("no group") if is_gap else Reason("in another group", label, NOT_ASKED)
        return None


def _holdings(sheet: Sheet, heading: str) -> str:
    counts = Counter(sheet.columns[heading])
    shown = ", ".join(f"{label[:60]!r} ({count})" for label, count in counts.most_common(_MOST_VALUES_SHOWN))
    return f"{shown} and {len(counts) - _MOST_VALUES_SHOWN} more" if len(counts) > _MOST_VALUES_SHOWN else shown


def _as_spelt(sheet: Sheet, heading: str, asked: list[str], setting: str, journal: Journal) -> list[str]:
    """Find the values that this setting asks for among those of the column."""
    counts = Counter(sheet.columns[heading])
    asked_plainly = Counter(map(plain_spelling, asked))
    labels = []
    for value in asked:
        spellings = [label for label in counts if plain_spelling(label) == plain_spelling(value)]
        spellings = [label for label in spellings if label == value or label not in asked] or alike(value, counts)
        if not spellings:
            raise InputError(
                f"{sheet.table.name}: the column {heading!r} has no {'group' if setting == 'groups' else 'value'} "
                f"{value!r}. It holds {_holdings(sheet, heading)}. Choose among these with {option(setting)}."
            )
        if len(spellings) > 1 and asked_plainly[plain_spelling(value)] == 1:
            rarest = min(spellings, key=counts.__getitem__)
            raise sheet.table.error(
                sheet.lines[sheet.columns[heading].index(rarest)],
                f"{rarest!r} is one of several spellings in the column {heading!r}: {examples(spellings)}. "
                "Spell them alike if they are one group, and clearly apart if not.",
            )
        labels.append(value if value in spellings else spellings[0])
        if labels[-1] != value:
            journal.notes.append(f"Took {value!r} to be {labels[-1]!r}.")
    return labels


def _refuse_misspelt_groups(sheet: Sheet, column: str, groups: list[str]) -> None:
    """Refuse to leave out samples whose label looks like a slip for one of the groups."""
    counts = Counter(filter(None, sheet.trait(column).cells))
    for label, group in product(counts.keys() - set(groups), groups):
        if counts[label] <= counts[group] and is_slip_of(label, group, counts[label] <= _RARE_LABEL):
            raise sheet.table.error(
                sheet.lines[sheet.columns[column].index(label)],
                f"{label!r} in the column {column!r} looks like a slip for {group!r}, and its "
                f"{counted(counts[label], 'sample')} would be left out. Correct it; or, if it is another group, add "
                f"{option('subset', {column: groups})}.",
            )


def _groups(request: Request, sheet: Sheet, column: str, journal: Journal) -> list[str]:
    groups = _as_spelt(sheet, column, request.groups, "groups", journal)
    if len(set(groups)) < len(groups):
        repeated = Counter(groups).most_common(1)[0][0]
        raise InputError(f"{option('groups')} names {repeated!r} twice. Name different groups.")
    numeric = sheet.trait(column).is_word.mean() <= 0.5
    if column not in map(sheet.heading, request.subset, repeat("subset")):
        _refuse_misspelt_groups(sheet, column, groups)
    if len(groups) >= 2 or (request.trend and numeric and not groups):
        return groups
    remedy = f"with {option('groups')}"
    if request.trend:
        remedy = f"in their order, {remedy}"
    elif numeric:
        remedy += f", or add {option('trend', True)} to follow the numbers"
    raise InputError(
        f"{sheet.table.name}: the column {column!r} holds {_holdings(sheet, column)}. "
        f"Name two or more of these {remedy}."
    )


def _within(setting: str, name: str | None, sheet: Sheet, column: str) -> str:
    """Find the column of the persons or of the strata, within which the groups are compared."""
    heading = sheet.heading(name, setting) if name else ""
    if heading == column:
        raise InputError(f"{option(setting)} names {column!r}, which holds the groups. Name another column.")
    return heading


def resolve_comparison(request: Request, sheet: Sheet, journal: Journal) -> Comparison:
    """Find the request's columns and values in the sample table, or say what is there instead."""
    column = CLS_COLUMN if sheet.by_position else sheet.heading(request.column, "column")
    groups = _groups(request, sheet, column, journal)
    pair = _within("pair", None if request.independent else request.pair, sheet, column)
    strata = _within("strata", request.strata, sheet, column)
    markers = sorted({name for name in request.covariates if not sheet.headings_like(name)})
    categorical = {sheet.heading(name, "categorical") for name in request.categorical}
    covariates = {sheet.heading(name, "covariates") for name in request.covariates if name not in markers} | categorical
    if not groups and column in covariates:
        covariates.remove(column)
        journal.notes.append(f"A trend along {column!r} allows for {column!r} already, so it is no further covariate.")
    if strata in covariates:
        covariates.remove(strata)
        journal.notes.append(f"Comparing within each {strata!r} allows for it already, so it is no further covariate.")
    subset: dict[str, list[str]] = {}
    for name, values in request.subset.items():
        heading = sheet.heading(name, "subset")
        subset.setdefault(heading, []).extend(_as_spelt(sheet, heading, values, "subset", journal))
    return Comparison(
        column=column,
        groups=groups,
        trend=request.trend,
        pair=pair,
        strata=strata,
        covariates=sorted(covariates),
        categorical=categorical,
        markers=markers,
        subset=subset,
        subset_words=[f"{heading} = {' or '.join(values)}" for heading, values in subset.items()],
        exclude=request.exclude,
        interaction=request.interaction,
        independent=request.independent,
    )


@dataclass
class Selection:
    """The samples that the comparison asks for, in order of name."""

    source: str  # the name of the expression data
    comparison: Comparison
    sheet: Sheet
    names: list[str]
    positions: list[int]  # among the samples of the expression data, until a person's are joined
    traits: dict[str, Trait]

    @property
    def cell_names(self) -> np.ndarray:
        """Return each sample's group and stratum, as two columns. Each is empty where the comparison has none."""
        headings = self.comparison.column if self.comparison.groups else "", self.comparison.strata
        return np.transpose([self.traits[name].cells if name else [""] * len(self.names) for name in headings])


def _refuse_disagreeing_rows(sheet: Sheet, name: str, first: int, second: int, comparison: Comparison) -> None:
    for heading in comparison.design_headings:
        cells = sheet.columns[heading]
        if heading not in comparison.subset and cells[first] != cells[second]:
            raise sheet.table.error(
                sheet.lines[second],
                f"the sample {name!r} is also on {'line' if sheet.table.delimiter else 'row'} {sheet.lines[first]}, "
                f"with another {heading!r}: {cells[first]!r} and {cells[second]!r}. Keep one row for each sample.",
            )


def _rows_by_name(sheet: Sheet, ids: list[str], comparison: Comparison, journal: Journal) -> dict[str, int]:
    """Find each sample's row. Rows outside the subset give way to those inside, as a table of several assays needs."""
    subset = comparison.subset.items()
    inside = [all(sheet.columns[heading][row] in values for heading, values in subset) for row in range(len(ids))]
    rows: dict[str, int] = {}
    repeats = 0
    for row in sorted(range(len(ids)), key=lambda row: not inside[row]):
        if not ids[row]:
            journal.skip("sample", f"line {sheet.lines[row]}", "no name in the sample table")
        elif ids[row] not in rows:
            rows[ids[row]] = row
        elif inside[row]:
            _refuse_disagreeing_rows(sheet, ids[row], rows[ids[row]], row, comparison)
            repeats += 1
    if repeats:
        journal.notes.append(f"{repeats} rows of the sample table repeat a sample and agree with it: each counts once.")
    return rows


def _note_matches(pairs: dict[str, str], journal: Journal) -> None:
    if respelt := sorted(name for name, twin in pairs.items() if name != twin):
        example = f"{respelt[0]!r} to {pairs[respelt[0]]!r}"
        journal.notes.append(f"Matched {len(respelt)} sample names that are spelt differently, such as {example}.")
    barcodes = {name: _TCGA_SAMPLE_TYPE.match(name) for name in respelt if not _TCGA_SAMPLE_TYPE.match(pairs[name])}
    is_normal = {name: barcode[1].startswith("1") for name, barcode in barcodes.items() if barcode}
    if any(is_normal.values()) and not all(is_normal.values()):
        normal = examples(name for name in is_normal if is_normal[name])
        journal.warnings.append(
            f"The sample table names patients, and {normal} are normal tissue by their barcodes, among "
            f"tumours. Leave them out with {option('exclude')}, or name each sample in the sample table."
        )


def _list_left_out(left_out: list[tuple[str, Reason]], journal: Journal) -> None:
    for name, reason in left_out:
        journal.skip("sample", name, *reason)
    unlisted = [name for name, reason in left_out if reason == UNLISTED]
    unmeasured = [name for name, reason in left_out if reason == _UNMEASURED]
    if unlisted and unmeasured:
        journal.warnings.append(
            f"Each file has samples that the other lacks: {examples(unlisted)} in the expression file, and "
            f"{examples(unmeasured)} in the sample table. "
            + (spreadsheet_remedy(unlisted + unmeasured) or "Check for misspelt names.")
        )
    if lacking := [name for name, reason in left_out if reason.cause == _NO_COVARIATE]:
        journal.warnings.append(f"Left out for a missing covariate: {examples(lacking)}.")


def match_rows(source: str, names: list[str], sheet: Sheet, journal: Journal) -> tuple[list[str], dict[str, str]]:
    """Return the sample table's name for each of its rows, and for each of `names` that it lists."""
    if sheet.by_position and len(names) != len(sheet.lines):
        raise InputError(
            f"{sheet.table.name} labels {len(sheet.lines)} samples, but {source} has {len(names)} "
            f"({examples(names)}). A CLS file needs one label for each; or use a table with sample names."
        )
    if sheet.by_position:
        return names, {name: name for name in names}
    heading, pairs = certain_pairing(names, sheet, journal)
    if not pairs:
        raise InputError(
            f"{source}: no sample name matches {sheet.table.name}. One has {examples(names)}, and the other "
            f"{examples(sheet.columns[heading])}. {mismatch_remedy(names, sheet)}"
        )
    return sheet.columns[heading], pairs


def _reason_to_leave_out(sheet: Sheet, comparison: Comparison, row: int) -> Reason | None:
    """Say why this row is no part of the comparison, or which covariate, person or stratum it lacks; or give None."""
    if outside := comparison.reason_outside(sheet, row):
        return outside
    if lacking := [heading for heading in comparison.covariates if not sheet.trait(heading).cells[row]]:
        return Reason(_NO_COVARIATE, ", ".join(lacking))
    if comparison.pair and sheet.trait(comparison.pair).cells[row].lower() in ("", *UNKNOWN):
        return Reason("no person", f"{comparison.pair} is empty or unknown")
    if comparison.strata and not sheet.trait(comparison.strata).cells[row]:
        return Reason("no stratum", f"{comparison.strata} is empty")
    return None


def _matched_twice(source: str, first: str, second: str, listed_name: str) -> InputError:
    if first == second:
        return InputError(f"{source}: the sample {first!r} appears twice. Remove or rename one of the two.")
    return InputError(
        f"{source}: {first!r} and {second!r} both match {listed_name!r} in the sample table. Give each its own "
        f"row there under its full name, or leave one out with {option('exclude')}."
    )


def _in_one_spelling(trait: Trait, heading: str, kind: str, sheet: Sheet, journal: Journal) -> Trait:
    """Give each person or category its commonest spelling, since P7 and p7, or 007 and 7, would otherwise be two."""
    spellings: dict[str, str] = {}
    meant = {
        cell: spellings.setdefault(plain_spelling(cell).lstrip("0"), cell)
        for cell, _ in Counter(sorted(trait.cells)).most_common()
    }
    respelt = {cell: usual for cell, usual in meant.items() if cell != usual}
    for cell, usual in respelt.items():
        if kind == "category" and cell.isalpha() and len(set(cell.lower())) < _FEWEST_LETTERS_OF_A_WORD:
            raise sheet.table.error(
                sheet.lines[sheet.columns[heading].index(cell)],
                f"it is unclear whether {cell!r} and {usual!r} in the column {heading!r} are one category. "
                "Spell them alike if they are, and clearly apart if not.",
            )
    if respelt:
        shown = examples(f"{cell} = {usual}" for cell, usual in respelt.items())
        journal.warnings.append(
            f"Taken for one {kind} in the column {heading!r}: {shown}. If not, spell them clearly apart."
        )
    return replace(trait, cells=[meant[cell] for cell in trait.cells])


def select_samples(source: ExpressionSource, comparison: Comparison, journal: Journal) -> Selection:
    """Choose the samples that are in both tables, belong to the comparison, and have all that it needs."""
    names, sheet = source.samples, source.sheet
    ids, listed_as = match_rows(source.name, names, sheet, journal)
    excluded = set(comparison.exclude)
    if unknown := sorted(excluded - {*names, *ids}):
        raise InputError(
            f"{option('exclude')} names {examples(unknown)}, but the samples are {examples(names)}. Check the spelling."
        )
    rows = _rows_by_name(sheet, ids, comparison, journal)
    positions: dict[str, int] = {}  # by the sample table's name
    left_out = [(name, _UNMEASURED) for name in rows.keys() - listed_as.values()]
    for position, name in enumerate(names):
        listed_name = listed_as.get(name, "")
        if name in excluded or listed_name in excluded:
            left_out.append((name, Reason("excluded on request")))
        elif listed_name not in rows:
            left_out.append((name, UNLISTED))
        elif reason := _reason_to_leave_out(sheet, comparison, rows[listed_name]):
            left_out.append((name, reason))
        elif listed_name in positions:
            raise _matched_twice(source.name, names[positions[listed_name]], name, listed_name)
        else:
            positions[listed_name] = position
    _note_matches({names[position]: name for name, position in positions.items()}, journal)
    _list_left_out(sorted(left_out), journal)
    if not positions:
        cause = Counter(reason.cause for _, reason in left_out).most_common(1)[0][0]
        raise InputError(
            f"{source.name}: no sample is left to compare. The commonest reason: {cause}. Check the options."
        )
    chosen = sorted(positions)
    chosen_rows = [rows[name] for name in chosen]
    traits = {heading: sheet.trait(heading).take(chosen_rows) for heading in sheet.columns}
    if comparison.groups:  # a group that was asked for is no gap, however it is spelt
        labels = [sheet.columns[comparison.column][row] for row in chosen_rows]
        traits[comparison.column] = replace(traits[comparison.column], cells=labels)
    for heading in comparison.design_headings:
        if heading != comparison.column and not comparison.fits_as_line(heading, traits[heading]):
            kind = "person" if heading == comparison.pair else "category"
            traits[heading] = _in_one_spelling(traits[heading], heading, kind, sheet, journal)
    return Selection(source.name, comparison, sheet, chosen, [positions[name] for name in chosen], traits)


@dataclass
class Samples:
    """The samples that will be analysed, in the design's order."""

    source: str  # the name of the expression data
    names: list[str]
    columns: np.ndarray  # each one's position in the selection
    traits: dict[str, Trait]
    design: Design
    numeric_covariates: list[str]
    flagged: set[str] = field(default_factory=set)  # those that a check has named
