"""Which gene each row is: by one of the file's own columns, or through an annotation."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from netgsa.cleaning.gene_names import composite_parts, describe, genes_in, key, kind_of, overlap, plain, single_genes
from netgsa.errors import InputError, examples
from netgsa.io.geo_formats import Columns
from netgsa.runtime.journal import Journal

Labels = dict[str, list[str]]  # the columns that may name the genes, by heading

_NAMES_GENES = re.compile(r"gene|entrez|locus ?link|symbol", re.IGNORECASE)
_MAPS_FROM = re.compile(r"probe|prev|\bold|alias|synonym|withdrawn|\binput|\bfrom\b|original|^x$", re.IGNORECASE)
_MAPS_TO = re.compile(r"approved|\bnew|current|suggested|updated|\bto\b|symbol", re.IGNORECASE)
_SHIFTS = (-13, -7, 7, 13)


@dataclass
class Annotation:
    source: str
    tables: dict[str, Columns]  # by GEO platform, or one under an empty name
    platforms: set[str] = field(default_factory=set)  # those of the samples, where known


def _are_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return bool(filled) and sum(map(str.isdecimal, filled)) > 0.9 * len(filled)


def _only_counts_rows(heading: str, cells: list[str], wanted: set[str]) -> bool:
    """Numbers that match Entrez ids by chance: they leave none out, or their neighbours match as well."""
    if _NAMES_GENES.search(heading) or not _are_numbers(cells):
        return False
    numbers = {int(cell[:18]) for cell in cells if cell.isdecimal()}
    if "probe" in heading.lower() or (min(numbers) <= 1 and max(numbers) < 1.1 * len(numbers) + 1):
        return True
    hits, *chance = (len(wanted.intersection(str(number + shift) for number in numbers)) for shift in (0, *_SHIFTS))
    runs = sum(number + 1 in numbers for number in numbers) / len(numbers)
    return hits <= 1.25 * sum(chance) / len(chance) and (runs > 0.2 or hits < len(wanted) / 20) and min(numbers) < 100


def _with_parts(labels: Labels) -> Labels:
    parts = {
        f"part {number} of the gene names in {heading}": part
        for heading, cells in labels.items()
        for number, part in enumerate(composite_parts(cells), 1)
    }
    return labels | parts


def _own_names(labels: Labels, wanted: set[str]) -> tuple[str, int]:
    """The first column, unless a later one names clearly more of the wanted genes; and how many it names."""
    counts = {h: 0 if _only_counts_rows(h, cells, wanted) else overlap(cells, wanted) for h, cells in labels.items()}
    if not any(counts.values()):
        return next((h for h, cells in labels.items() if not _only_counts_rows(h, cells, wanted)), ""), 0
    return next((heading, count) for heading, count in counts.items() if count >= max(counts.values()) / 2)


def _platform_table(annotation: Annotation, ids: list[str]) -> Columns:
    tables, keys = annotation.tables, set(map(key, ids))
    if len(tables) == 1:
        return next(iter(tables.values()))
    held = {name: overlap(columns[0], keys) for name, columns in tables.items()}
    fitting = annotation.platforms & tables.keys() or {name for name in held if held[name] > max(held.values()) / 2}
    if len(fitting) != 1:
        raise InputError(
            f"{annotation.source} has the platforms {examples(tables)}, and it is unclear which the samples are on. "
            "Name it with --platform."
        )
    return tables[fitting.pop()]


def _renaming(columns: Columns) -> tuple[list[list[str]], list[str]] | None:
    """The old and the new symbols, where headings say which is which."""
    symbols = [
        cells
        for cells in columns
        if "symbols" in kind_of(g for c in cells[1:500] for g in genes_in(c.replace("|", ";")))
    ]
    words = {id(cells): re.sub(r"[_.]", " ", cells[0]) for cells in symbols}
    old = [cells for cells in symbols if _MAPS_FROM.search(words[id(cells)])]
    new = [cells for cells in symbols if _MAPS_TO.search(words[id(cells)]) and cells not in old]
    return (old, new[0]) if old and new else None


def _direction(
    labels: Labels, columns: Columns, is_platform: bool, wanted: set[str]
) -> tuple[str, list[str], list[str]]:
    """The file's column that the annotation knows, the annotation's column that holds it, and that of the genes."""
    keys = {heading: set(map(_folded, cells)) - {""} for heading, cells in labels.items()}
    sources = columns[:1] if is_platform else [cells for cells in columns[:12] if cells[0] or len(columns) == 2]
    held = {(h, at): len(keys[h].intersection(map(_folded, cells))) for h in labels for at, cells in enumerate(sources)}
    # Row numbers in both files agree by chance, so names go before numbers.
    named = {(h, at): count for (h, at), count in held.items() if count and not _only_counts_rows(h, labels[h], wanted)}
    heading, at = max(named or held, key=lambda choice: (held[choice], bool(_MAPS_FROM.search(sources[choice[1]][0]))))

    def merit(cells: list[str]) -> tuple[int, bool]:
        by_chance = len(columns) > 2 and _only_counts_rows(cells[0], cells[1:], wanted)
        return 0 if by_chance else overlap(cells, wanted), "symbol" in cells[0].lower()

    return heading, sources[at], max((cells for cells in columns[::-1] if cells is not sources[at]), key=merit)


def _folded(name: str) -> str:
    """Spreadsheets drop the leading zeros of a number, and programs the version of an accession."""
    return name.lstrip("0") or name if name.isdecimal() else re.sub(r"^([NX][MR]_\d+)\.\d+$", r"\1", key(name))


def _lookup(ids: list[str], probes: list[str], genes: list[str]) -> list[str | None]:
    exact, folded = defaultdict(set), defaultdict(set)
    for probe, own in zip(probes, genes):
        exact[plain(probe)].add(own)
        folded[_folded(probe)].add(own)
    found = (exact.get(plain(probe)) or folded.get(_folded(probe)) if probe else None for probe in ids)
    return [None if own is None else "///".join(own) for own in found]


def _annotate(labels: Labels, annotation: Annotation, wanted: set[str]) -> tuple[list[str], list[str]]:
    """Each row's id, and its genes joined by ///."""
    columns, is_platform = _platform_table(annotation, next(iter(labels.values()))), "" not in annotation.tables
    own_heading, own_hits = _own_names(labels, wanted)
    if not is_platform and own_heading and (renaming := _renaming(columns)):
        old, new = renaming
        ids = labels[own_heading]
        pairs = [
            (name, gene) for cells in old for cell, gene in zip(cells, new) for name in genes_in(cell.replace("|", ";"))
        ]
        if "symbols" in kind_of(ids) and pairs:
            current, found = set(map(key, new)), _lookup(ids, *map(list, zip(*pairs)))
            return ids, [name if gene is None or key(name) in current else gene for name, gene in zip(ids, found)]
    heading, probes, genes = _direction(labels, columns, is_platform, wanted)
    ids, symbols_only = labels[heading], "symbols" in kind_of(genes) and kind_of(probes) == kind_of(genes)
    found = _lookup(ids, probes, genes)
    if symbols_only and own_hits and not overlap(filter(None, found), wanted):
        return labels[own_heading], labels[own_heading]  # the file has the new symbols already
    if not any(gene is not None for gene in found):
        raise InputError(
            f"{annotation.source}: none of its ids is in the expression file. It has {describe(probes)}; the "
            f"expression file has {describe(ids)}. Use the annotation of this platform, "
            "or none if those are already genes."
        )

    def stays(name: str) -> bool:
        return not name.isdecimal() and (symbols_only or key(name) in wanted)

    return ids, [gene if gene is not None else name if stays(name) else "" for name, gene in zip(ids, found)]


def name_genes(
    source: str, labels: Labels, wanted: set[str], given: Annotation | None, own: Annotation | None, journal: Journal
) -> tuple[list[str], list[str]]:
    """Each row's id in the file, and its gene. `own` is the annotation that the file carries."""
    labels, first = _with_parts(labels), next(iter(labels.values()))
    heading, hits = _own_names(labels, wanted)
    ids, named, through = first, labels.get(heading, first), "" if labels.get(heading) is first else heading
    if annotation := given or own:
        mapped_ids, mapped = _annotate(labels, annotation, wanted)
        if given or _are_numbers(first) or overlap(mapped, wanted) >= hits:
            ids, named, through = mapped_ids, mapped, Path(annotation.source).name
    if not annotation and not hits and any(name.isdecimal() for name in wanted):
        for numbering in (h for h, cells in labels.items() if _only_counts_rows(h, cells, wanted)):
            if overlap(labels[numbering], wanted) > len(wanted) / 20:
                raise InputError(
                    f"{source}: {numbering} holds row numbers or numbered probes ({examples(labels[numbering], 3)}), "
                    "which would match the sets' Entrez ids by chance. Map the rows to genes with --annotation, or use "
                    "sets of symbols. If these really are Entrez ids, head their column 'entrez'."
                )
    if not annotation and not heading:
        named = [f"row {name}" for name in first]
    genes = single_genes(ids, named, journal)
    if through:
        found = list(filter(None, genes))
        journal.notes.append(
            f"Mapped {len(found)} of {len(ids)} probes or ids to {len(set(found))} genes through {through}."
        )
    return ids, genes
