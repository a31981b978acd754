"""The request, spelt as the sample table spells it."""

from collections import Counter
from dataclasses import dataclass
from itertools import product, repeat

from netgsa.errors import InputError, examples
from netgsa.io.samples.sheet import CLS_COLUMN, Sheet
from netgsa.io.text.spelling import alike, is_slip_of, plain_spelling
from netgsa.runtime.journal import NOT_ASKED, Journal, Reason
from netgsa.runtime.wording import counted, option
from netgsa.settings import Request

_MOST_VALUES_SHOWN = 12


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

    @property
    def design_headings(self) -> list[str]:
        """List the columns that the design is made from."""
        return [heading for heading in (self.column, self.pair, self.strata, *self.covariates) if heading]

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
        if counts[label] <= counts[group] and is_slip_of(label, group):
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


def _within(setting: str, name: str | None, sheet: Sheet, column: str, groups: list[str]) -> str:
    """Find the column of the persons or of the strata, within which the groups are compared."""
    if not name:
        return ""
    if not groups:
        raise InputError(
            f"{option(setting)} needs named groups, which are compared within each of its values. "
            f"Add {option('groups')}, or leave it out."
        )
    heading = sheet.heading(name, setting)
    if heading == column:
        raise InputError(f"{option(setting)} names {column!r}, which holds the groups. Name another column.")
    return heading


def resolve_comparison(request: Request, sheet: Sheet, journal: Journal) -> Comparison:
    """Find the request's columns and values in the sample table, or say what is there instead."""
    column = CLS_COLUMN if sheet.by_position else sheet.heading(request.column, "column")
    groups = _groups(request, sheet, column, journal)
    pair = _within("pair", request.pair, sheet, column, groups)
    strata = _within("strata", request.strata, sheet, column, groups)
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
    )
