"""Tables with several measures of each sample, or with one value on each row, as one plain table."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

from netgsa.errors import InputError, examples
from netgsa.io.sample_names import RUN_ENDINGS, embeddings, id_headings, pair_names
from netgsa.io.sample_table import Sheet
from netgsa.io.text.decoding import enforce
from netgsa.io.text.headed_rows import Grid
from netgsa.io.text.numbers import is_missing, is_number, is_numeric
from netgsa.io.text.rows import Row
from netgsa.io.text.spelling import bare_spelling, loose_spelling
from netgsa.runtime.wording import Journal, option

# The measure to take where a table has several, the best first: normalised intensities, then raw counts.
_USUAL = (
    r"maxlfq(intensity)?",
    r"lfq(intensity)?",
    r"pg(maxlfq|quantity)",
    r"npx",
    r"(raw|read|expected|est)?counts?|numreads",
)
_NUMBERED = re.compile(r"[\[(]?([^\W_]*\d[^\W_]*)[\])]?")  # as in [12] s12.raw.PG.Quantity, or Area: s12.raw (F12)
_REPEATED_MARKS = re.compile(r"([ :,])[ :,]*\1")  # what is left where a name was taken out
_RUN_ENDING = re.compile(rf"^\.({RUN_ENDINGS})(?![^\W_])", re.IGNORECASE)
_DISCOVERER = re.compile(r"[^:]+: F\d+: ")  # as in Abundances (Normalized): F1: Sample, case

_MOST_COLUMNS, _FEWEST_SAMPLES, _FEWEST_GENES = 40, 10, 3  # of a table that can be of this kind
_FEATURE = re.compile(r"assay|olinkid|uniprot|(pg)?(gene|protein|probe|feature|transcript|ensembl|entrez)\w*|\w*symbol")
_VALUE = re.compile(
    r"npx|values?|counts?|expr(ession)?|abundance|intensity|tpm|fpkm|cpm|numreads|(raw|read|expected|est)counts?|(max)?lfq(intensity)?|pg(maxlfq|quantity)"
)


def are_counts(measure: str) -> bool:
    """Tell the counts of kallisto, RSEM and Salmon by their name. Their fractions can leave that open."""
    return bool(re.fullmatch(r"(est|expected)counts?|numreads", bare_spelling(measure)))


def choose_measure(measures: list[str], asked: str | None, source: str, journal: Journal) -> str:
    """Take the measure that was asked for, or else the usual one, and say so."""
    forms = [re.escape(bare_spelling(asked)), f".*{re.escape(bare_spelling(asked))}"] if asked else _USUAL
    for form in forms:
        fitting = [measure for measure in measures if re.fullmatch(form, bare_spelling(measure))]
        if len(fitting) == 1:
            if others := [measure for measure in measures if measure != fitting[0]]:
                journal.notes.append(
                    f"Took the measure {fitting[0]!r} of each sample, and not {examples(others, 8)}. "
                    f"{option('measure')} chooses another."
                )
            return fitting[0]
    problem = f"there is no measure {asked!r}, only" if asked else "each sample has the measures"
    raise InputError(
        f"{source}: {problem} {examples(measures, 12)}. Choose one, as in {option('measure', measures[0])}; "
        "or, if these are lanes or replicates, add them up first."
    )


def _after_the_name(heading: str, rest: str) -> str:
    """Keep what may be part of a measure's name. Proteome Discoverer lists the sample's own factors there."""
    return "" if _DISCOVERER.match(heading) else _RUN_ENDING.sub("", rest)


def _columns_by_measure(names: list[str], listed: list[str]) -> dict[str, dict[int, str]]:
    """Map what stands around the sample names to its columns and their samples, where most samples have it."""
    by_spelling = defaultdict(list)
    for name in set(listed):
        by_spelling[loose_spelling(name)].append(name)
    column_of = {name: column for column, name in enumerate(names)}
    surroundings = [
        (name, sample, f"{name[: len(before)]} {_after_the_name(name, name[len(name) - len(after) :])}")
        for name, sample, before, after in embeddings(names, by_spelling)
    ]
    # A numbered word that few samples share is a run's own. One that most have, as a lane's L001, is a measure's.
    n_samples = len({sample for _, sample, _ in surroundings})
    numbered = {(word, sample) for _, sample, text in surroundings for word in _NUMBERED.findall(text)}
    holders = Counter(word for word, _ in numbered)
    measures: dict[str, dict[int, str]] = defaultdict(dict)
    for name, sample, text in surroundings:
        measure = _NUMBERED.sub(lambda found: found[0] if holders[found[1]] > n_samples / 2 else "", text)
        measures[_REPEATED_MARKS.sub(r"\1", measure).strip(" ._-:,")][column_of[name]] = sample
    most = max(map(len, measures.values()), default=0)
    common = {measure: columns for measure, columns in measures.items() if len(columns) > max(2, most / 2)}
    # Measures are of the same samples. Parts of names that merely differ between samples are none.
    shared = set.intersection(*(set(columns.values()) for columns in common.values())) if common else set()
    return common if len(shared) > most / 2 else {}


def with_one_measure(grid: Grid, sheet: Sheet, asked: str | None, journal: Journal) -> Grid:
    """Keep one measure's columns, under their samples' names. A table whose names match as they are stays."""
    names = grid.header.cells
    listings = [] if sheet.by_position else [sheet.columns[heading] for heading in id_headings(sheet)]
    if not asked and any(len(pair_names(names, listed, in_part=False)) > 2 for listed in listings):
        return grid
    candidates = (_columns_by_measure(names, listed) for listed in listings if len(names) > len(set(listed)) / 2)
    measures = max(candidates, key=lambda found: max(map(len, found.values()), default=0), default={})
    if len(measures) < 2:
        if asked and bare_spelling(asked) not in map(bare_spelling, measures):
            raise InputError(f"{grid.table.name}: no sample has a measure {asked!r}. Leave out {option('measure')}.")
        return grid
    chosen = choose_measure(sorted(measures), asked, grid.table.name, journal)
    dropped = {column for columns in measures.values() for column in columns} - measures[chosen].keys()
    others = [column for column in range(len(names)) if column not in dropped and column not in measures[chosen]]
    # A column without the measure in its name describes the genes, also if it holds numbers.
    unlisted = [
        column
        for column in others[1:]
        if bare_spelling(chosen) and bare_spelling(chosen) in bare_spelling(names[column]) != bare_spelling(chosen)
    ]
    labels = [column for column in others if column not in unlisted]
    kept = [*labels, *measures[chosen], *unlisted]

    def rows() -> Iterator[Row]:
        return (Row(row.line, [row.cells[column] for column in kept]) for row in grid.rows())

    header = Row(grid.header.line, [measures[chosen].get(column, names[column]) for column in kept])
    return replace(grid, header=header, rows=rows, n_labels=len(labels), holds_counts=are_counts(chosen))


def _sample_column(grid: Grid, sheet: Sheet) -> int | None:
    """Find the column in which each of the sample table's names stands many times."""
    if len(grid.header.cells) > _MOST_COLUMNS or sheet.by_position:
        return None
    ids = [sheet.columns[heading] for heading in id_headings(sheet)]
    if any(len(pair_names(grid.header.cells, listed_names)) > 2 for listed_names in ids):
        return None
    columns = [
        column
        for column, name in enumerate(grid.header.cells)
        if "sample" in name.lower() or not is_numeric(grid.head_column(column))
    ]
    seen: dict[int, set[str]] = {column: set() for column in columns}
    n_rows = 0
    for n_rows, row in enumerate(grid.rows(), 1):
        enforce(n_rows, "values", grid.table.name)
        for column, cells in seen.items():
            if len(cells) <= 10 * len(sheet.lines):
                cells.add(row.cells[column])
    matches = {
        column: max(len(pair_names(sorted(cells), listed_names)) for listed_names in ids)
        for column, cells in seen.items()
        if n_rows >= _FEWEST_GENES * len(cells)
    }
    best = max(matches, key=matches.__getitem__, default=None)
    return best if best is not None and matches[best] >= _FEWEST_SAMPLES else None


def _roles(grid: Grid, sample: int, measure: str | None, journal: Journal) -> tuple[list[int], int]:
    """Find the columns that name the genes, and the one with the values."""
    names = grid.header.cells
    others = [column for column, name in enumerate(names) if column != sample and name]
    features = [column for column in others if _FEATURE.fullmatch(bare_spelling(names[column]))]
    present = {column: [cell for cell in grid.head_column(column) if not is_missing(cell)] for column in others}
    numeric = [
        column for column in others if column not in features and present[column] and is_numeric(present[column])
    ]
    named = [column for column in numeric if _VALUE.fullmatch(bare_spelling(names[column]))]
    values = numeric if measure else named or numeric
    if measure or len(named) > 1:
        values = [names.index(choose_measure([names[column] for column in values], measure, grid.table.name, journal))]
    text = [column for column in others if present[column] and not any(map(is_number, present[column]))]
    if len(values) != 1 or not (features or len(text) == 1):
        raise grid.table.error(
            grid.header.line,
            f"this table has one value on each row, but it is unclear which of {examples(names, 20)} holds the genes "
            f"and which the values. Head them 'gene' and 'value', or name the second with {option('measure')}.",
        )
    return features or text, values[0]


def widened(grid: Grid, sheet: Sheet, measure: str | None, journal: Journal) -> Grid:
    """Turn a table with one value on each row into one with a row for each gene. Any other stays as it is."""
    if (sample := _sample_column(grid, sheet)) is None:
        return grid
    features, value = _roles(grid, sample, measure, journal)
    names = grid.header.cells
    columns: dict[tuple[str, int], int] = {}
    cells: dict[tuple[str, ...], dict[int, str]] = defaultdict(dict)
    lines: dict[tuple[str, ...], int] = {}
    for row in grid.rows():
        gene = tuple(row.cells[feature] for feature in features)
        repeat = 0
        # A sample that was measured twice gets two columns, which is refused only if it is analysed.
        # A value that is only repeated, as a protein's is for each of its peptides, counts once.
        column = columns.setdefault((row.cells[sample], repeat), len(columns))
        while cells[gene].get(column, row.cells[value]) != row.cells[value]:
            repeat += 1
            column = columns.setdefault((row.cells[sample], repeat), len(columns))
        cells[gene][column] = row.cells[value]
        lines.setdefault(gene, row.line)
        enforce(len(columns), "samples", grid.table.name)
    if sum(repeat == 1 for _, repeat in columns) > sum(repeat == 0 for _, repeat in columns) / 2:
        raise grid.table.error(
            grid.header.line,
            f"most samples have several values of {names[value]!r} for one gene, as in a table of precursors, peptides "
            f"or lanes. Choose a measure of the whole gene with {option('measure')}, or export a matrix with one row "
            "for each gene.",
        )
    enforce(len(columns) * len(cells), "values", grid.table.name)
    journal.notes.append(
        f"The table has one value on each row: samples in {names[sample]!r}, genes in "
        f"{examples(names[feature] for feature in features)}, values in {names[value]!r}."
    )

    def rows() -> Iterator[Row]:
        for gene, values in cells.items():
            yield Row(lines[gene], [*gene, *(values.get(column, "") for column in range(len(columns)))])

    header = Row(grid.header.line, [*(names[feature] for feature in features), *(name for name, _ in columns)])
    return Grid(grid.table, header, rows, n_labels=len(features), holds_counts=are_counts(names[value]))
