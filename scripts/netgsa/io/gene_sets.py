"""Gene sets from GMT, GMX and tables with named columns, told apart by where the genes stand."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, count, pairwise, zip_longest
from pathlib import Path
from typing import NamedTuple

from netgsa.errors import InputError, examples
from netgsa.io.text.decoding import enforce
from netgsa.io.text.numbers import is_missing, is_numeric
from netgsa.io.text.rows import Row, Table, read_table
from netgsa.io.text.spelling import bare_spelling
from netgsa.runtime.wording import Journal, counted
from netgsa.settings import set_files

IsGene = Callable[[str], bool]

_MOSTLY_DISTINCT = 0.75
_SEPARATORS = re.compile(r"[/;,|\s]+")
_WEIGHTED = re.compile(r"(.+?)\s*([,:])\s*[-+]?\d+(\.\d*)?(e[-+]?\d+)?", re.IGNORECASE)
_ACCESSION = re.compile(r"GO:\d+|[a-z]{3,4}:?\d{5}|R-[A-Z]{3}-\d+|WP\d+|M\d+|\d+|https?://\S+")
_SET_HEADINGS = (  # the surest first
    r"gsname|(go)?termname|name1006|(pathway|geneset|set|reactome)name",
    r"term|source|pathways?|genesets?|set|ont|signature|goterm|modules|module(colou?rs?|labels?|names?)?|(merged|dynamic)?colou?rs?",
    r"id|description|gsid|goid|(go)?term(accession|id)|(pathway|reactome|set)id",
)
_GENE_HEADING = re.compile(r"(ncbi|entrez|ensembl|hgnc|external)?(gene|symbol)\w*|target|members|coreenrichment")


_EVIDENCE_CODE = re.compile(r"EXP|I(DA|PI|MP|GI|EP|BA|BD|KR|RD|SS|SO|SA|SM|GC|EA|C)|H(TP|DA|MP|GI|EP)|RCA|[TN]AS|ND")
_NEGATED = re.compile(r"NOT([| ].*)?")
_WGCNA_COLOURS = {"turquoise", "blue", "brown", "yellow", "green", "red", "black", "pink", "magenta", "purple"}
_NO_MODULE = {"notcorrelated", "unassigned"}  # CEMiTool's word, and others'
_GAF_COLUMNS = 13  # at the least

_TELLING_COLUMNS = 50  # enough to tell the formats apart; a wide GMT has a great many
_FLY_GENES = ("nan", "na")  # which look like gaps
_SOME_GENES = 0.05  # the share of a column's cells, above which its matches are no accident


class Listed(NamedTuple):
    """A set as a file lists it."""

    line: int
    name: str
    genes: list[str]


def without_weight(cell: str, is_gene: IsGene) -> str:
    """Remove the weight from a cell such as Enrichr's TP53,1.0."""
    match = _WEIGHTED.fullmatch(cell) if "," in cell or ":" in cell else None
    return match[1] if match and not is_gene(cell) and (match[2] == "," or is_gene(match[1])) else cell


def possible_genes(cell: str) -> list[str]:
    """List all that could be a gene's name in this cell."""
    return [cell] if cell.isalnum() else [cell, cell.partition(":")[0], *_SEPARATORS.split(cell)]


def _unpacked(cells: list[str], is_gene: IsGene) -> list[list[str]]:
    """List each cell's genes. Cells are split where that is how the column lists them."""
    sample = [_SEPARATORS.split(cell) for cell in cells[1:200] if cell and not is_gene(cell)]
    several = sum(sum(map(is_gene, parts)) > 1 for parts in sample)
    is_ratio = all(len(parts) == 2 and "".join(parts).isdigit() for parts in sample)  # such as 12/200
    if several > len(cells[1:200]) / 3 and not is_ratio:
        return [_SEPARATORS.split(cell.strip("[]")) for cell in cells]
    return [[without_weight(cell, is_gene)] for cell in cells]


def _set_columns(columns: list[list[str]]) -> list[list[str]]:
    return [cells for form in _SET_HEADINGS for cells in columns if re.fullmatch(form, bare_spelling(cells[0]))]


def has_set_headings(columns: list[list[str]]) -> bool:
    """Say whether one column is headed as sets are, and another as genes are."""
    named = _set_columns(columns)
    return bool(named) and any(
        _GENE_HEADING.fullmatch(bare_spelling(cells[0])) for cells in columns if cells is not named[0]
    )


def packs_genes(columns: list[list[str]], is_gene: IsGene) -> bool:
    """Say whether the last column holds all of a set's genes in one cell."""
    return len(columns) > 1 and any(len(genes) > 1 for genes in _unpacked(["", *columns[-1][:50]], is_gene))


def repeats(cells: list[str]) -> bool:
    """Say whether a column repeats its values, as the names of sets do in a table of pairs."""
    filled = [cell for cell in cells[2:] if cell]
    return len(set(filled)) < _MOSTLY_DISTINCT * len(filled)


def _is_accession(cells: list[str]) -> bool:
    return all(_ACCESSION.fullmatch(cell) for cell in cells[1:50] if cell)


def is_gaf(rows: list[Row]) -> bool:
    """Say whether these are the lines of a GO annotation file, which has no header."""
    fitting = [len(row.cells) >= _GAF_COLUMNS and row.cells[4].startswith("GO:") for row in rows[:10]]
    return sum(fitting) > len(fitting) / 2 and not any(bare_spelling(cell) == "qualifier" for cell in rows[0].cells)


def gaf_as_table(rows: list[Row], journal: Journal) -> list[Row]:
    """Keep a GAF file's ids, symbols, qualifiers and terms, under headings."""
    journal.notes.append("A GAF file lists only each gene's most specific terms: none is passed on to a broader one.")
    body = [Row(row.line, (row.cells + [""] * 5)[1:5]) for row in rows if row.extent > 1]
    return [Row(rows[0].line - 1, ["gene_id", "gene_symbol", "qualifier", "go_id"]), *body]


def _holds_evidence_codes(cells: list[str]) -> bool:
    return all(_EVIDENCE_CODE.fullmatch(cell) for cell in cells[1:200])


def _negated_rows(columns: list[list[str]]) -> set[int]:
    """Find the rows that say that a gene does NOT belong to a term."""
    qualifiers = [
        cells for cells in columns if bare_spelling(cells[0]) in ("qualifier", "qualifiers", "relation", "negation")
    ]
    return {row for cells in qualifiers for row, cell in enumerate(cells) if _NEGATED.fullmatch(cell)}


def _refuse_to_guess(candidates: list[list[str]], file_name: str) -> None:
    """Without a heading, the columns that could hold the sets must divide the rows alike, as an id and a name do."""
    worded = [cells[1:] for cells in candidates if not is_numeric(cells[1:])]
    if worded and len(set(zip(*worded))) > min(len(set(cells)) for cells in worded):
        raise InputError(
            f"{file_name}: no heading says which column holds the sets. It could be any of those with "
            f"{examples(cells[0] for cells in worded if cells)}. "
            "Add a header, with 'set' over the sets and 'gene' over the genes."
        )


def sets_of_table(
    file_name: str, lines: list[int], columns: list[list[str]], is_gene: IsGene, journal: Journal
) -> list[Listed]:
    """Read the sets.

    Genes are in the column with the most measured ones; names under a known heading, or where they repeat.
    """
    named = _set_columns(columns)
    headed = [cells for cells in columns if _GENE_HEADING.fullmatch(bare_spelling(cells[0])) and cells not in named]
    readings = [(cells, _unpacked(cells, is_gene)) for cells in headed or columns[::-1]]
    source, genes = max(readings, key=lambda reading: sum(map(is_gene, set(chain(*reading[1])))))
    others = [cells for cells in columns if cells is not source and not _holds_evidence_codes(cells)]
    if not others:
        raise InputError("The table of gene sets has genes and evidence codes, but no terms. Add their column.")
    named = [cells for cells in named if any(cells is other for other in others)]
    candidates = named or [cells for cells in others if repeats(cells) and len(set(cells[1:])) > 1] or others
    if not named:
        _refuse_to_guess(candidates, file_name)
    names = next((cells for cells in candidates if not _is_accession(cells)), candidates[0])
    ids = next((cells for cells in named if _is_accession(cells)), names)
    has_header = names.count(names[0]) == 1 and not any(map(is_gene, genes[0]))
    if len(columns) > 2:
        journal.notes.append(f"Took the sets from the column {names[0]!r}, and their genes from {source[0]!r}.")
    sets: dict[tuple[str, str], Listed] = {}
    negated = _negated_rows(columns)
    if negated:
        journal.notes.append(f"Left out {counted(len(negated), 'row')} of the gene sets with the qualifier NOT.")
    is_wgcna = bool(re.search("colou?r|modulelabel", bare_spelling(names[0])))
    has_colours = len(_WGCNA_COLOURS & {name.lower().removeprefix("me") for name in set(names)}) >= 2
    for row in range(1 if has_header else 0, len(lines)):
        line, name, accession, listed_genes = lines[row], names[row], ids[row], genes[row]
        if row in negated:
            continue
        is_grey = name.lower().removeprefix("me") in ("grey", "gray")
        if (is_grey and (is_wgcna or has_colours)) or (is_wgcna and name == "0"):
            journal.skip("gene", source[row], "in WGCNA's grey module, which holds the genes of no module")
        elif bare_spelling(name) in _NO_MODULE:
            journal.skip("gene", source[row], f"listed as {name}, and so in no module")
        elif named and is_missing(name) and is_missing(accession):  # BioMart lists the genes of no set too
            journal.skip("set", f"line {line}", "a row of the gene-set table that names no set")
        else:
            sets.setdefault((name, accession), Listed(line, name or accession, [])).genes.extend(listed_genes)
    if "module" in bare_spelling(names[0]) and any(name == "0" for name, _ in sets):
        journal.warnings.append(
            f"The module '0' of {file_name} is tested like the others. If it is WGCNA's, it holds the genes of no "
            "module: head the column 'moduleLabel' to leave it out."
        )
    return list(sets.values())


@dataclass
class SetFile:
    """The cells of a file, until the measured genes are known."""

    table: Table
    rows: list[Row]

    def mentioned(self) -> set[str]:
        """Return all that could be a gene's name."""
        return {gene for cell in {cell for row in self.rows for cell in row.cells} for gene in possible_genes(cell)}


def _without_row_numbers(rows: list[Row]) -> list[Row]:
    """Remove the row numbers that R and pandas put first, under an empty heading or none."""
    header, *body = rows
    numbers = [row.cells[0] for row in body]
    if len(body) < 2 or not all(map(str.isdecimal, numbers)) or len(set(numbers)) < len(numbers):
        return rows
    lacks_heading = len(header.cells) == max(len(row.cells) for row in body) - 1 and header.cells[0]
    counts_up = int(numbers[0]) <= 2 and sorted(numbers, key=int) == numbers
    numbers_pairs = counts_up and all(len(row.cells) == 3 for row in rows)
    if not (lacks_heading or not header.cells[0] or numbers_pairs):
        return rows
    shortened = [Row(row.line, row.cells[1:]) for row in rows]
    return [header, *shortened[1:]] if lacks_heading else shortened


def _without_comments(rows: list[Row]) -> list[Row]:
    """Drop the comments, except one that heads the columns under it, as in NCBI's gene2go."""
    body = [row for row in rows if not row.is_comment and not row.first.startswith("!")]
    above = [row for row in rows if body and row.line < body[0].line and row.is_comment]
    if above and above[-1].filled == len(body[0].cells) > 1:
        header = Row(above[-1].line, [above[-1].cells[0].lstrip("# "), *above[-1].cells[1:]])
        if has_set_headings([[heading] for heading in header.cells]):
            return [header, *body]
    return body


def parse_set_file(table: Table, journal: Journal) -> SetFile:
    """Read a file's cells, without comments, titles, margins and row numbers."""
    rows = _without_comments(table.all_rows())
    if is_gaf(rows):
        return SetFile(table, gaf_as_table(rows, journal))
    margin = min((row.cells.index(row.first) for row in rows), default=0)
    rows = [Row(row.line, row.cells[margin : row.extent]) for row in rows]
    if len(rows) < 2 and sum(row.filled for row in rows) < 3:
        raise table.error(table.head[0].line, "no gene sets here. Use GMT, GMX or a table of set and gene.")
    if any(row.filled > 1 for row in rows):
        while rows[0].filled == 1:
            journal.notes.append(f"Took {rows.pop(0).first[:60]!r} above the gene sets for a title.")
    return SetFile(table, [row for row in _without_row_numbers(rows) if row.filled])


def _gene_share(cells: Iterable[str], is_gene: IsGene) -> float:
    found = [is_gene(cell) for cell in cells if cell]
    return sum(found) / max(1, len(found))


def _is_gmx(rows: list[Row], columns: list[list[str]], is_gene: IsGene) -> bool:
    """Say whether the sets hang from the first row. A description is no gene: GMT has them down, GMX across."""
    down = [_gene_share(cells[2:], is_gene) for cells in columns[:2]]
    across = [_gene_share(row.cells[2:], is_gene) for row in rows[:2]]
    resumes = any(below and not above for cells in columns for above, below in pairwise(cells[2:]))
    widest = all(len(row.cells) <= len(rows[0].cells) for row in rows)
    return len(rows) > 2 and widest and not resumes and down[::-1] > across[::-1]


def _transposed(rows: list[Row], is_gene: IsGene) -> list[Row]:
    # A row of empty descriptions leaves only a gap in the line numbers.
    has_gap = rows[1].line > rows[0].line + 1 and _gene_share(rows[1].cells, is_gene) > 0
    lines = [row.cells for row in rows]
    if has_gap:
        lines.insert(1, [""])
    return [Row(rows[0].line, list(cells)) for cells in zip_longest(*lines, fillvalue="") if any(cells)]


def _first_columns(rows: list[Row]) -> list[list[str]]:
    return [list(cells) for cells in zip_longest(*(row.cells[:_TELLING_COLUMNS] for row in rows), fillvalue="")]


def _is_table(rows: list[Row], columns: list[list[str]], is_gene: IsGene) -> bool:
    """Say whether one column holds the genes, and another their sets."""
    under_header = all(len(row.cells) <= len(rows[0].cells) for row in rows)
    if (under_header and has_set_headings(columns)) or (len(columns) <= 3 and packs_genes(columns, is_gene)):
        return True
    has_genes = [_gene_share(cells, is_gene) > _SOME_GENES for cells in columns]
    genes_come_first = has_genes[0] and not any(has_genes[1:])  # as in Reactome's own tables
    names_repeat = len(columns) > 1 and any(
        map(repeats, columns if len(columns) == 2 or genes_come_first else columns[:1])
    )
    return names_repeat and sum(has_genes[1:]) <= 1


def _refuse_lost_descriptions(table: Table, records: list[Row], is_gmx: bool, is_gene: IsGene) -> None:
    described_by_gene = [
        record
        for record in records
        if len(record.cells) > 1 and record.cells[1] != record.cells[0] and is_gene(record.cells[1])
    ]
    measured = _gene_share((cell for record in records[:200] for cell in record.cells[2:]), is_gene)
    if described_by_gene and len(described_by_gene) > len(records) * measured / 2:
        record = described_by_gene[0]
        raise table.error(
            record.line,
            f"the gene {record.cells[1]!r} stands where the description of {record.first!r} belongs. "
            f"Add a second {'row' if is_gmx else 'column'} with a description, or 'na', for each set.",
        )


def _listed_sets(file: SetFile, is_gene: IsGene, journal: Journal) -> list[Listed]:
    columns = [cells for cells in _first_columns(file.rows) if any(cells)]
    if _is_table(file.rows, columns, is_gene):
        return sets_of_table(file.table.name, [row.line for row in file.rows], columns, is_gene, journal)
    rows = [
        Row(row.line, [row.cells[0], *(without_weight(cell, is_gene) for cell in row.cells[1:])]) for row in file.rows
    ]
    is_gmx = _is_gmx(rows, _first_columns(rows), is_gene)
    records = _transposed(rows, is_gene) if is_gmx else rows
    _refuse_lost_descriptions(file.table, records, is_gmx, is_gene)
    return [Listed(record.line, record.cells[0], record.cells[2:]) for record in records]


def _one_kind_of_id(gene_lists: set[tuple[str, ...]], is_gene: IsGene) -> set[tuple[str, ...]]:
    """Of a set that is listed once by symbol and once by Entrez id, keep the list with more measured genes."""
    by_kind = {all(map(str.isdecimal, genes)): genes for genes in gene_lists}
    if len(gene_lists) != 2 or len(by_kind) != 2:
        return gene_lists
    return {max(by_kind[False], by_kind[True], key=lambda genes: sum(map(is_gene, genes)))}


def _warn_of_spellings(names: Iterable[str], journal: Journal) -> None:
    """In a table that was edited by hand, Blue and blue may be meant as one set."""
    spellings: dict[str, list[str]] = {}
    for name in sorted(names):
        spellings.setdefault(name.lower(), []).append(name)
    if alike := [name for variants in spellings.values() if len(variants) > 1 for name in variants]:
        journal.warnings.append(
            f"The gene sets {examples(alike)} have names that differ only in case, and are tested apart. "
            "Where they are one set, spell its name in one way."
        )


def gene_sets(files: list[SetFile], is_gene: IsGene, journal: Journal) -> dict[str, list[str]]:
    """Read the sets of all files. Different sets of one name are numbered, in an order that their genes decide."""
    versions: dict[str, set[tuple[str, ...]]] = {}
    for file in files:
        for line, name, cells in _listed_sets(file, lambda cell: not is_missing(cell) and is_gene(cell), journal):
            if not name:
                raise file.table.error(line, "a gene set has no name. Give it one.")
            genes = {cell for cell in cells if not is_missing(cell) or (cell in _FLY_GENES and is_gene(cell))}
            versions.setdefault(name, set()).add(tuple(sorted(genes)))
            enforce(len(versions), "gene sets", file.table.name)
    versions = {name: _one_kind_of_id(gene_lists, is_gene) for name, gene_lists in versions.items()}
    sets: dict[str, list[str]] = {}
    for name, gene_lists in sorted(versions.items()):
        numbered = (f"{name} ({number})" for number in count(2))
        names = chain([name], (other for other in numbered if other not in versions))
        sets |= {other: list(genes) for genes, other in zip(sorted(gene_lists), names)}
    if shared := sorted(name for name, gene_lists in versions.items() if len(gene_lists) > 1):
        journal.warnings.append(
            f"Different gene sets share the name {examples(shared)}. All are tested, and numbered as '{shared[0]} (2)'."
        )
    _warn_of_spellings(versions, journal)
    return sets


@dataclass
class GeneSets:
    """Sets that are yet to be read: a file's layout can be told only once the measured genes are known."""

    source: str  # empty where only modules are asked for
    mentioned: set[str]  # all that could be a gene's name
    read: Callable[[IsGene], dict[str, list[str]]]
    with_modules: bool = False
    entrez_ids: dict[str, str] = field(default_factory=dict)  # of those symbols for which they are known


def read_gene_sets(paths: list[str], journal: Journal) -> GeneSets:
    """Open files of gene sets, and note whether modules are asked for too."""
    named = set_files(paths)
    files = [read_table(Path(path), parse_set_file, journal) for path in named]
    mentioned = set[str]().union(*(file.mentioned() for file in files))
    source = examples(Path(path).name for path in named) if named else ""
    return GeneSets(source, mentioned, partial(gene_sets, files, journal=journal), with_modules=named != paths)
