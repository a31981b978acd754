"""Gene sets in tables: with a column of sets and one of genes, or with marks of membership."""

import re
from collections.abc import Callable
from itertools import chain, zip_longest
from typing import NamedTuple

from netgsa.errors import InputError, examples
from netgsa.io.text.numbers import is_missing, is_numeric
from netgsa.io.text.rows import Row, Table
from netgsa.io.text.spelling import bare_spelling
from netgsa.runtime.wording import Journal, counted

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
_HEADS_MEMBERSHIP = ("weight", "member", "membership", "ismember", "inset", "value")
_YES, _NO = {"1", "1.0", "true", "x", "yes"}, {"0", "0.0", "false", "no"}
_WGCNA_COLOURS = {"turquoise", "blue", "brown", "yellow", "green", "red", "black", "pink", "magenta", "purple"}
_NO_MODULE = {"notcorrelated", "unassigned"}  # CEMiTool's word, and others'
_GAF_COLUMNS = 13  # at the least

_TELLING_COLUMNS = 50  # enough to tell the formats apart; a wide GMT has a great many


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
    """Find the rows that say that a gene does NOT belong to a term, by a qualifier or by a weight of 0."""
    qualifiers = [
        cells for cells in columns if bare_spelling(cells[0]) in ("qualifier", "qualifiers", "relation", "negation")
    ]
    weights = [cells for cells in columns if bare_spelling(cells[0]) in _HEADS_MEMBERSHIP]
    negated = {row for cells in qualifiers for row, cell in enumerate(cells) if _NEGATED.fullmatch(cell)}
    return negated | {row for cells in weights for row, cell in enumerate(cells) if cell.lower() in _NO}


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
        journal.notes.append(
            f"Left out {counted(len(negated), 'row')} of the gene sets with the qualifier NOT, or a weight of 0."
        )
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


def first_columns(rows: list[Row]) -> list[list[str]]:
    """Return as many of the columns as it takes to tell the format."""
    return [list(cells) for cells in zip_longest(*(row.cells[:_TELLING_COLUMNS] for row in rows), fillvalue="")]


def _holds_marks(cells: list[str]) -> bool:
    """Say whether a column has, under its heading, mostly marks of yes and no."""
    are_marks = [cell.lower() in _YES | _NO for cell in cells[1:] if cell]
    return sum(are_marks) > len(are_marks) / 2


def is_membership_matrix(rows: list[Row]) -> bool:
    """Say whether most columns hold marks, and the others are no table of sets and genes."""
    columns = [cells for cells in first_columns(rows) if any(cells[1:])]
    others = [cells for cells in columns if not _holds_marks(cells)]
    return 0 < len(others) < len(columns) / 2 and not has_set_headings(others)


def sets_of_matrix(table: Table, rows: list[Row], is_gene: IsGene, journal: Journal) -> list[Listed]:
    """Read genes × sets, or sets × genes."""
    header, *body = rows
    lacks_heading = len(header.cells) < min(len(row.cells) for row in body)  # as R writes it
    lines = [[""] * lacks_heading + header.cells, *(row.cells for row in body)]
    columns = [list(cells) for cells in zip_longest(*lines, fillvalue="")]
    others = [cells for cells in columns if any(cells[1:]) and not _holds_marks(cells)]
    names = max(others, key=lambda cells: sum(map(is_gene, cells)))[1:]
    if len(others) > 1:
        journal.warnings.append(
            f"In {table.name}, the columns {examples(cells[0] for cells in others)} hold no marks of members."
        )
    pairs = []
    for heading, *marks in filter(_holds_marks, columns):
        for row, name, mark in zip(body, names, marks):
            if mark.lower() not in _YES | _NO and not is_missing(mark):
                raise table.error(row.line, f"{mark[:60]!r} under {heading!r} marks no member. Write 1 or 0.")
            if mark.lower() in _YES:
                pairs.append((heading, name))
    if sum(is_gene(heading) for heading, _ in pairs) > sum(is_gene(name) for _, name in pairs):
        pairs = [(name, heading) for heading, name in pairs]
    sets: dict[str, Listed] = {}
    for name, gene in pairs:
        sets.setdefault(name, Listed(header.line, name, [])).genes.append(gene)
    return list(sets.values())
