"""Which gene each row is: by one of the file's own columns, or through an annotation."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from netgsa.cleaning.genes.names import (
    composite_parts,
    describe,
    genes_in,
    key,
    kind_of,
    overlap,
    part_of_own_gene,
    plain,
    single_genes,
    with_mixed_forms,
    without_added_numbers,
)
from netgsa.cleaning.samples.selection import Selection
from netgsa.errors import InputError, examples
from netgsa.io.expression.source import Measurements
from netgsa.io.gene_sets import GeneSets
from netgsa.io.geo import Columns
from netgsa.io.text.headed_rows import Labels
from netgsa.runtime.wording import Journal, option

_NAMES_GENES = re.compile(r"gene|entrez|locus ?link|symbol", re.IGNORECASE)
_MAPS_FROM = re.compile(r"probe|prev|\bold|alias|synonym|withdrawn|\binput|\bfrom\b|original|^x$", re.IGNORECASE)
_MAPS_TO = re.compile(r"approved|\bnew|current|suggested|updated|\bto\b|symbol", re.IGNORECASE)
_HEADS_SYMBOLS = re.compile(r"symbol|gene.?names?$", re.IGNORECASE)
_NEARLY_ALL = 0.9
_MOST_SOURCE_COLUMNS = 12
_HEADS_ENTREZ = re.compile(r"entrez|locus ?link|ncbi.?gene|^gene$|gene.?ids?\b", re.IGNORECASE)

# Telling row numbers from Entrez ids
_SHIFTS = (-13, -7, 7, 13)  # numbers that are shifted by these can match only by chance
_ABOVE_CHANCE = 1.25  # real ids match at least so many times as often as shifted ones
_CONSECUTIVE = 0.2  # real ids are seldom followed by the next number
_FEW_MATCHES = 0.05  # of the sets' genes
_LOW_START = 100  # a numbering starts under this


class _OtherIdsError(InputError):
    """An annotation knows none of the rows' ids."""


@dataclass
class Annotation:
    """Columns that map ids to genes."""

    source: str
    tables: dict[str, Columns]  # by GEO platform, or one under an empty name
    platforms: set[str] = field(default_factory=set)  # those of the samples, where known


class NamedRows(NamedTuple):
    """The rows of the expression data, each with its gene."""

    ids: list[str]  # as the file has them
    genes: list[str]  # empty for a row of no gene, or of several
    by_entrez: dict[str, str]  # the gene of each Entrez id, where the rows have both


def _are_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return bool(filled) and sum(map(str.isdecimal, filled)) > _NEARLY_ALL * len(filled)


def _only_counts_rows(heading: str, cells: list[str], wanted: set[str]) -> bool:
    """Say whether a column's numbers can match Entrez ids only by chance."""
    if _NAMES_GENES.search(heading) or not _are_numbers(cells):
        return False
    numbers = {int(cell[:18]) for cell in cells if cell.isdecimal()}
    leaves_few_out = min(numbers) <= 1 and max(numbers) < 1.1 * len(numbers) + 1
    if "probe" in heading.lower() or leaves_few_out:
        return True

    def matches(shift: int) -> int:
        return len(wanted.intersection(str(number + shift) for number in numbers))

    matches_by_chance = matches(0) <= _ABOVE_CHANCE * sum(map(matches, _SHIFTS)) / len(_SHIFTS)
    mostly_consecutive = sum(number + 1 in numbers for number in numbers) / len(numbers) > _CONSECUTIVE
    few_matches = matches(0) < _FEW_MATCHES * len(wanted)
    return matches_by_chance and (mostly_consecutive or few_matches) and min(numbers) < _LOW_START


def _with_parts(labels: Labels) -> Labels:
    """Keep each row's own gene where it lists overlapping loci too, and add a column for each part of joined names."""
    symbols = next((cells for heading, cells in labels.items() if _HEADS_SYMBOLS.search(heading.rstrip(")"))), None)
    if symbols and not all(map(str.isalnum, symbols)):
        labels = {heading: list(map(part_of_own_gene, symbols, cells)) for heading, cells in labels.items()}
    parts = {
        f"part {number} of the gene names in {heading}": part
        for heading, cells in labels.items()
        for number, part in enumerate(composite_parts(cells), 1)
    }
    return labels | parts


def _naming_column(labels: Labels, wanted: set[str]) -> tuple[str, int]:
    """Choose the first column, unless a later one names clearly more of the wanted genes; and count those it names."""
    counts = {
        heading: overlap(cells, wanted)
        for heading, cells in labels.items()
        if not _only_counts_rows(heading, cells, wanted)
    }
    most = max(counts.values(), default=0)
    good = [(heading, count) for heading, count in counts.items() if count >= most / 2]
    # Where the sets have both symbols and ids, the symbols name the genes, and the ids help to match them.
    return next(
        (choice for choice in good if choice[1] and not _are_numbers(labels[choice[0]])), good[0] if good else ("", 0)
    )


def _platform_table(annotation: Annotation, ids: list[str]) -> Columns:
    tables = annotation.tables
    keys = set(map(key, ids))
    if len(tables) == 1:
        return next(iter(tables.values()))
    held = {name: overlap(columns[0], keys) for name, columns in tables.items()}
    fitting = annotation.platforms & tables.keys() or {name for name in held if held[name] > max(held.values()) / 2}
    if len(fitting) != 1:
        raise InputError(
            f"{annotation.source} has the platforms {examples(tables)}, and it is unclear which the samples are on. "
            f"Name it with {option('platform')}."
        )
    return tables[fitting.pop()]


def _former_symbols(cell: str) -> list[str]:
    return [name for part in re.split(r"[|;,]|//+", cell) for name in genes_in(part)]


def _renamed(symbols: list[str], columns: Columns) -> list[str] | None:
    """Bring symbols up to date, if the annotation's headings say which are old and which are new."""
    old, new = [], []
    for cells in columns:
        if "symbols" in kind_of(name for cell in cells[1:500] for name in _former_symbols(cell)):
            heading = re.sub(r"[_.]", " ", cells[0])
            if _MAPS_FROM.search(heading):
                old.append(cells)
            elif _MAPS_TO.search(heading):
                new.append(cells)
    if not old or not new or "symbols" not in kind_of(symbols):
        return None
    pairs = [(name, gene) for cells in old for cell, gene in zip(cells, new[0]) for name in _former_symbols(cell)]
    current = set(map(key, new[0]))
    found = _lookup(symbols, [name for name, _ in pairs], [gene for _, gene in pairs])
    return [name if gene is None or key(name) in current else gene for name, gene in zip(symbols, found)]


def _direction(
    labels: Labels, columns: Columns, is_platform: bool, wanted: set[str]
) -> tuple[str, list[str], list[str]]:
    """Find the file's column that the annotation knows, the annotation's column of those ids, and that of the genes."""
    sources = columns[:1]
    if not is_platform:
        sources = [cells for cells in columns[:_MOST_SOURCE_COLUMNS] if cells[0] or len(columns) == 2]
    shared = {}
    for heading, cells in labels.items():
        ids = set(map(_folded, cells)) - {""}
        for number, source in enumerate(sources):
            shared[heading, number] = len(ids.intersection(map(_folded, source)))
    # Row numbers in both files agree by chance, so names go before numbers.
    numberings = {heading for heading, cells in labels.items() if _only_counts_rows(heading, cells, wanted)}
    choices = [choice for choice, count in shared.items() if count and choice[0] not in numberings] or list(shared)
    heading, number = max(choices, key=lambda choice: (shared[choice], bool(_MAPS_FROM.search(sources[choice[1]][0]))))

    def merit(cells: list[str]) -> tuple[int, bool]:
        by_chance = len(columns) > 2 and _only_counts_rows(cells[0], cells[1:], wanted)
        return 0 if by_chance else overlap(cells, wanted), "symbol" in cells[0].lower()

    targets = [cells for cells in reversed(columns) if cells is not sources[number]]
    best = max(targets, key=merit)
    symbols = [cells for cells in targets if not _are_numbers(cells[1:]) and merit(cells)[0] > merit(best)[0] / 2]
    return heading, sources[number], max(symbols, key=merit, default=best)


def _folded(name: str) -> str:
    """Drop the leading zeros of a number, as spreadsheets do, and the version of an accession."""
    if name.isdecimal():
        return name.lstrip("0") or name
    return re.sub(r"^([NX][MR]_\d+)\.\d+$", r"\1", key(name))


def _lookup(ids: list[str], probes: list[str], genes: list[str]) -> list[str | None]:
    """Find each id's genes, joined by ///, or None where it is not among the probes."""
    exact, folded = defaultdict(list), defaultdict(list)  # lists, so that two columns stay in step
    for probe, gene in zip(probes, genes):
        exact[plain(probe)].append(gene)
        folded[_folded(probe)].append(gene)
    found = (exact.get(plain(probe)) or folded.get(_folded(probe)) if probe else None for probe in ids)
    return [None if matches is None else "///".join(matches) for matches in found]


def _entrez_column(columns: Iterable[tuple[str, list[str]]]) -> list[str]:
    """Return the first of these headed columns that holds Entrez ids, or an empty list."""
    for heading, cells in columns:
        first_ids = (cell.partition("/")[0].strip() for cell in cells if "-" not in cell)
        if _HEADS_ENTREZ.search(heading) and _are_numbers(list(first_ids)):
            return cells
    return []


def _annotate(labels: Labels, annotation: Annotation, wanted: set[str]) -> tuple[list[str], list[str], list[str]]:
    """Return each row's id, its genes joined by ///, and its Entrez id if the annotation has those."""
    columns = _platform_table(annotation, next(iter(labels.values())))
    is_platform = "" not in annotation.tables
    naming_heading, named_already = _naming_column(labels, wanted)
    if not is_platform and naming_heading and (renamed := _renamed(labels[naming_heading], columns)):
        return labels[naming_heading], renamed, []
    heading, probes, genes = _direction(labels, columns, is_platform, wanted)
    ids = labels[heading]
    symbols_only = "symbols" in kind_of(genes) and kind_of(probes) == kind_of(genes)
    symbols = next((_lookup(ids, probes, cells) for cells in columns if _HEADS_SYMBOLS.search(cells[0])), [])

    def own_entries(column: list[str]) -> list[str | None]:
        cells = _lookup(ids, probes, column)
        return [cell and part_of_own_gene(names or "", cell) for cell, names in zip_longest(cells, symbols)]

    found = own_entries(genes)
    if symbols_only and named_already and not overlap(filter(None, found), wanted):
        return labels[naming_heading], labels[naming_heading], []  # the file has the new symbols already
    if all(gene is None for gene in found):
        raise _OtherIdsError(
            f"{annotation.source}: none of its ids is in the expression file. It has {describe(probes)}; the "
            f"expression file has {describe(ids)}. Use the annotation of this platform, "
            "or none if those are already genes."
        )

    def unmapped(name: str) -> str:
        return name if not name.isdecimal() and (symbols_only or key(name) in wanted) else ""

    entrez = _entrez_column((cells[0], cells) for cells in columns)
    numbers = [number or "" for number in own_entries(entrez)] if entrez else []
    return ids, [unmapped(name) if gene is None else gene for name, gene in zip(ids, found)], numbers


def _annotate_in_turn(
    labels: Labels, annotations: list[Annotation], wanted: set[str]
) -> tuple[list[str], list[str], list[str]]:
    """Apply each annotation to what the one before it gave, as from probes to symbols to newer symbols."""
    # An earlier step must find the column that the next one knows, which need not be the one that the sets know.
    known_later = [
        {key(cell) for table in later.tables.values() for cells in table[:2] for cell in cells}
        for later in annotations[1:]
    ]
    ids, names, entrez = _annotate(labels, annotations[0], wanted.union(*known_later[:1]) - {""})
    for number, annotation in enumerate(annotations[1:], 1):
        targets = wanted.union(*known_later[number : number + 1]) - {""}
        _, names, numbers = _annotate({"the genes so far": names}, annotation, targets)
        entrez = entrez or numbers
    return ids, names, entrez


def _refuse_row_numbers(source: str, labels: Labels, wanted: set[str]) -> None:
    for heading, cells in labels.items():
        if _only_counts_rows(heading, cells, wanted) and overlap(cells, wanted) > _FEW_MATCHES * len(wanted):
            raise InputError(
                f"{source}: {heading} holds row numbers or numbered probes ({examples(cells, 3)}), which would match "
                f"the sets' Entrez ids by chance. Map the rows to genes with {option('annotation')}, or use "
                "sets of symbols. If these really are Entrez ids, head their column 'entrez'."
            )


def _annotated_names(
    labels: Labels, given: list[Annotation], embedded: Annotation, wanted: set[str]
) -> tuple[list[Annotation], tuple[list[str], list[str], list[str]]]:
    """Apply the given annotations; and the file's own first, where they start from what it gives."""
    if given:
        try:
            return given, _annotate_in_turn(labels, given, wanted)
        except _OtherIdsError:
            if not embedded.tables:
                raise
    return [embedded, *given], _annotate_in_turn(labels, [embedded, *given], wanted)


def name_rows(
    measured: Measurements, selection: Selection, gene_sets: GeneSets, given: list[Annotation], journal: Journal
) -> NamedRows:
    """Give each row its gene, by the names or the annotations that match the sets best."""
    wanted = set(map(key, gene_sets.mentioned)) - {"", "NA"}
    labels = _with_parts(measured.labels)
    ids = first_column = next(iter(labels.values()))
    heading, matches = _naming_column(labels, wanted)
    if not gene_sets.source:  # no set can choose the column, and modules are best named after symbols
        heading = next((name for name in measured.labels if _HEADS_SYMBOLS.search(name)), heading)
    names = labels.get(heading, first_column)
    entrez = _entrez_column((heading, labels[heading]) for heading in measured.labels)
    through = "" if names is first_column else heading
    if given or measured.platform_tables:
        platforms = measured.platforms or set(
            selection.traits["platform_id"].cells if "platform_id" in selection.traits else ()
        )
        given = [replace(annotation, platforms=annotation.platforms or platforms) for annotation in given]
        embedded = Annotation(selection.source, measured.platform_tables, platforms)
        used, (mapped_ids, mapped, numbers) = _annotated_names(labels, given, embedded, wanted)
        if given or _are_numbers(first_column) or overlap(mapped, wanted) >= matches:
            ids, names, entrez = mapped_ids, mapped, numbers or entrez
            through = " and then ".join(Path(annotation.source).name for annotation in used)
    else:
        if not matches:
            _refuse_row_numbers(selection.source, labels, wanted)
        if not heading:
            names = [f"row {number}" for number in first_column]
        elif wanted:
            cells = next(labels[name] for name in measured.labels if heading.endswith(name))
            names = with_mixed_forms(names, cells, wanted, journal)
    if gene_sets.with_modules and names is first_column:  # a comma may be part of a name, as in 1,6-anhydroglucose
        wanted |= {key(name.strip()) for name in names}
    genes = without_added_numbers(single_genes(ids, names, wanted, journal), wanted, journal)
    if through:
        found = list(filter(None, genes))
        journal.notes.append(
            f"Mapped {len(found)} of {len(ids)} probes or ids to {len(set(found))} genes through {through}."
        )
    pairs = sorted(((",".join(genes_in(number)), gene) for number, gene in zip(entrez, genes) if gene), reverse=True)
    return NamedRows(ids, genes, {number: gene for number, gene in pairs if number.isdecimal() and number != gene})
