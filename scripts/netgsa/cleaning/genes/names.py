"""What the genes are called: ids, probes, letter case and spreadsheet damage."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable

from netgsa.errors import examples
from netgsa.io.text.spelling import DATE, loose_spelling, twins
from netgsa.runtime.wording import NO_GENE, NOT_ASKED, Journal, Reason, counted

_ENSEMBL_VERSION = re.compile(r"^(ENS[A-Z]*\d+)\.\d+$", re.IGNORECASE)
# A spreadsheet's lookup writes 0 for none.
_NO_GENE = {"", "---", "NA", "N/A", "#N/A", "NULL", "null", "nan", "-", "?", "0"}
_SEVERAL = re.compile(r"//+|[;,]")
_MADE_UNIQUE = re.compile(r"(.*[A-Za-z].*)([-.])[1-9]")
# A predicted locus, a microRNA or another small RNA, which annotations list beside the gene that it lies in.
_LIES_IN_A_GENE = re.compile(r"LOC\d+|MIR(LET)?-?\d+(?!\d|.*HG$).*|(SNOR[AD]|SCARNA|RNU)\d.*", re.IGNORECASE)
_NO_SECOND_GENE = re.compile(r"(AS|IT|OT|PS)\d*|DT|\d.*|.", re.IGNORECASE)  # after a hyphen, as in TP53-AS1
_ENSEMBL = r"(ENS[A-Z]*\d+(?:\.\d+)?)"
_COMPOSITES = [
    re.compile(form)
    for form in (
        r".*\|.*",
        r"(.*?)\s*[(\[]([^()]*)[)\]]",
        _ENSEMBL + r"[_:,;/ -]+(\D.*)",
        r"(.+?)[_:,;/ -]+" + _ENSEMBL,
        r"(.+?)\.\.(\d+)\.",  # TP53 (7157), after R
        r"(\d+)[_:]([A-Z][\w.-]*)",
        r"([A-Z][A-Za-z0-9.-]*)[:_](\d+)",
        r"gene-(.+)",  # as NCBI's GFF files have it
    )
]
_PUNCTUATED = re.compile(r"[\W_]|^[Xx]?\d+\D")
_MOST_PARTS, _LONGEST_COMPOSITE = 8, 1000
_KINDS = {
    "Ensembl ids": r"ENS[A-Z]*\d+(\.\d+)?",
    "Entrez ids or other numbers": r"\d+",
    "array probes": r".*_(at|st)|ILMN_\d+|A_\d+_P\d+",
    "RefSeq accessions": r"[NX][MR]_\d+(\.\d+)?",
    "mouse or rat symbols": r"[A-Z][a-z][a-z0-9.-]*",
    "gene symbols": r"[A-Za-z][A-Za-z0-9.@-]*",
}


def plain(name: str) -> str:
    """Drop the version of an Ensembl id."""
    return _ENSEMBL_VERSION.sub(r"\1", name) if "." in name else name


def key(name: str) -> str:
    """Spell a name so that its case and version do not matter."""
    return plain(name).upper()


def kind_of(names: Iterable[str]) -> str:
    """Name the kind of id that most of these are."""
    names = sorted(set(filter(None, names)))
    sample = names[:: len(names) // 200 + 1]
    kinds = Counter(next((kind for kind, form in _KINDS.items() if re.fullmatch(form, name)), "") for name in sample)
    return max(kinds, key=kinds.__getitem__, default="") or "ids of an unknown kind"


def describe(names: Iterable[str]) -> str:
    """Give a few of the names, and the kind of id that they seem to be."""
    names = sorted(set(filter(None, names)))
    return f"{kind_of(names)}, such as {examples(names[:: len(names) // 3 + 1])}"


def overlap(cells: Iterable[str], keys: set[str]) -> int:
    """Count the keys that are among these cells."""
    return len(keys.intersection(key(cell.strip()) for cell in set(cells)))


def _is_read_through(name: str, others: list[str]) -> bool:
    """Say whether the name joins one of the others to its neighbour, as JMJD7-PLA2G4B does."""
    for gene in others:
        neighbour = name.removeprefix(f"{gene}-") if name.startswith(f"{gene}-") else name.removesuffix(f"-{gene}")
        if neighbour != name and not _NO_SECOND_GENE.fullmatch(neighbour):
            return True
    return False


def genes_in(cell: str) -> list[str]:
    """List the genes that a cell names, without the loci that only overlap its one gene."""
    names = sorted({plain(gene.strip()) for gene in _SEVERAL.split(cell)} - _NO_GENE)
    if len(names) < 2:
        return names
    genes = [name for name in names if not _LIES_IN_A_GENE.fullmatch(name) and not _is_read_through(name, names)]
    return genes if len(genes) == 1 else names


def part_of_own_gene(symbols: str, cell: str) -> str:
    """Of a cell that lists an id for each of these symbols, keep that of the one gene among them, if there is one."""
    names, ids = ([part.strip() for part in _SEVERAL.split(text)] for text in (symbols, cell))
    if len(names) < 2 or len(names) != len(ids) or len(genes := genes_in(symbols)) != 1 or len(set(names)) < 2:
        return cell
    return "///".join(dict.fromkeys(number for name, number in zip(names, ids) if name == genes[0])) or cell


def _parts(cell: str, form: re.Pattern[str]) -> list[str] | None:
    match = len(cell) <= _LONGEST_COMPOSITE and form.fullmatch(cell)
    if not match:
        return None
    return cell.split("|") if "|" in cell else list(match.groups())


def composite_parts(cells: list[str]) -> list[list[str]]:
    """Make a column for each part, where most names join several, as TP53|7157 does. Other names stand as they are."""
    sample = cells[:: len(cells) // 200 + 1]
    for form in _COMPOSITES:
        if sum(bool(_parts(cell, form)) for cell in sample) > len(sample) / 2:
            split_cells = [_parts(cell, form) for cell in cells]
            width = min(_MOST_PARTS, max(len(parts) for parts in split_cells if parts))
            padded = [parts + [""] * width if parts else [cell] * width for cell, parts in zip(cells, split_cells)]
            return [[parts[place].strip() for parts in padded] for place in range(width)]
    return []


def with_mixed_forms(names: list[str], cells: list[str], wanted: set[str], journal: Journal) -> list[str]:
    """Find the genes that `names` miss because the `cells` that they come from are built in more than one way."""
    kind, mended, found = kind_of(wanted), list(names), []
    for row, cell in enumerate(cells):
        if key(names[row]) in wanted or cell.isalnum():
            continue
        parts = [part.strip() for form in _COMPOSITES for part in _parts(cell, form) or ()]
        # A bare number in a name, as in ABC_12, matches an Entrez id by chance.
        fitting = [part for part in parts if kind_of([part]) == kind and ("|" in cell or not part.isdecimal())]
        known = [part for part in [cell, *fitting] if key(part) in wanted]
        if len(set(known)) == 1:
            found.append(row)
        if fitting or known:
            mended[row] = known[0] if len(set(known)) == 1 else cell if known else fitting[-1]
    taken = set(map(key, names))
    # Where the gene has a row of its own, a longer name is more likely something else, such as its phosphorylated form.
    new = [row for row in found if key(mended[row]) not in taken]
    if len(new) <= len(found) / 2:
        return names
    journal.notes.append(
        f"The names are built in more than one way. Found {counted(len(new), 'more gene')} among their parts, such as "
        f"{mended[new[0]]!r} in {cells[new[0]]!r}."
    )
    return [name if key(better) in taken else better for name, better in zip(names, mended)]


def single_genes(ids: list[str], genes: list[str], wanted: set[str], journal: Journal) -> list[str]:
    """Return each row's one gene. Rows with none or several get an empty name, and are listed."""
    names = []
    for row, (probe, joined) in enumerate(zip(ids, genes), 1):
        # A set that spells a name with its ; or , shows that it is one name.
        is_one_name = _SEVERAL.search(joined) and key(joined.strip()) in wanted
        is_fly_gene = joined == "nan" and "NAN" in wanted and genes.count(joined) == 1
        found = [joined.strip()] if is_one_name or is_fly_gene else genes_in(joined)
        if len(found) != 1:
            cause = "maps to several genes" if found else "maps to no gene"
            journal.skip("gene", probe or f"row {row}", cause, ", ".join(found), NO_GENE)
        names.append(found[0] if len(found) == 1 else "")
    return names


def without_added_numbers(genes: list[str], wanted: set[str], journal: Journal) -> list[str]:
    """Give their symbol back to the rows that scanpy or R made unique, as TP53-1 or TP53.1 beside TP53."""
    present, restored = set(genes), {}
    for name in present:
        made = _MADE_UNIQUE.fullmatch(name)
        if made and {made[1], f"{made[1]}{made[2]}1"} <= present and key(made[1]) in wanted and key(name) not in wanted:
            restored[name] = made[1]
    if restored:
        journal.notes.append(f"Took {examples(sorted(restored))} for further rows of the genes without the number.")
    return [restored.get(gene, gene) for gene in genes]


def warn_of_dates(names: Iterable[str], place: str, journal: Journal) -> None:
    """Warn of symbols that a spreadsheet has turned into dates."""
    if dates := sorted(filter(DATE.fullmatch, set(names))):
        journal.warnings.append(
            f"{len(dates)} gene names in {place} look like dates ({examples(dates)}): a spreadsheet has probably "
            "converted symbols such as SEPT2 or MARCH1. Restore them from the original file."
        )


def match_genes(wanted: set[str], measured: Iterable[str], journal: Journal) -> dict[str, str]:
    """Find each set gene's name in the expression file: the same, or the only one that differs in case or dots."""
    spellings = defaultdict(set)
    for name in measured:
        spellings[name.upper()].add(name)
    matches, respelt, ambiguous = {}, [], {}
    for gene in sorted(wanted):
        same_but_for_case = spellings.get(key(gene), set())
        if plain(gene) in same_but_for_case:
            matches[gene] = plain(gene)
        elif len(same_but_for_case) == 1:
            [matches[gene]] = same_but_for_case
            respelt.append(gene)
        elif same_but_for_case:
            ambiguous[gene] = Reason("matches several genes but for case", ", ".join(sorted(same_but_for_case)))
    free = set[str]().union(*spellings.values()) - set(matches.values())
    unmatched = wanted - matches.keys() - ambiguous.keys()
    loose = twins(filter(_PUNCTUATED.search, unmatched), filter(_PUNCTUATED.search, free), loose_spelling)
    for gene in wanted - matches.keys() - loose.keys():
        journal.skip("gene", gene, *ambiguous.get(gene, Reason("in a set, but not measured", kind=NOT_ASKED)))
    matches |= loose
    for genes, difference in ((respelt, "letter case"), (sorted(loose), "dots, dashes and underscores")):
        if genes:
            example = f"{genes[0]!r} to {matches[genes[0]]!r}"
            journal.notes.append(
                f"Matched {counted(len(genes), 'gene')} regardless of {difference}, such as {example}."
            )
    return matches
