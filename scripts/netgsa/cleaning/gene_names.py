"""What the genes are called: ids, probes, letter case and spreadsheet damage."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable

from netgsa.errors import InputError, examples
from netgsa.journal import Journal

_ENSEMBL_VERSION = re.compile(r"^(ENS[A-Z]*\d+)\.\d+$", re.IGNORECASE)
_MONTH = "(jan|feb|m[aä]r|mrz|apr|oct|okt|nov|de[cz]|sept?)"
_DATE = re.compile(
    rf"\d\d?[-. ]+{_MONTH}(-\d+)?|{_MONTH}[- ]\d\d|\d+(?P<mark>[-/.])\d\d?(?P=mark)\d+( 00:00:00)?",
    re.IGNORECASE,
)
_NO_GENE = {"", "---", "NA", "N/A", "#N/A", "NULL", "null", "nan", "-"}
_KINDS = {
    "Ensembl ids": r"ENS[A-Z]*\d+(\.\d+)?",
    "Entrez ids or other numbers": r"\d+",
    "array probes": r".*_(at|st)|ILMN_\d+|A_\d+_P\d+",
    "RefSeq accessions": r"[NX][MR]_\d+(\.\d+)?",
    "mouse or rat symbols": r"[A-Z][a-z][a-z0-9.-]*",
    "gene symbols": r"[A-Za-z][A-Za-z0-9.@-]*",
}


def plain(name: str) -> str:
    """Without the version of an Ensembl id."""
    return _ENSEMBL_VERSION.sub(r"\1", name) if "." in name else name


def key(name: str) -> str:
    return plain(name).upper()


def describe(names: Iterable[str]) -> str:
    """A few of the names, and the kind of id that they seem to be."""
    names = sorted(set(filter(None, names)))
    sample = names[:: len(names) // 200 + 1]
    kinds = Counter(next((kind for kind, form in _KINDS.items() if re.fullmatch(form, name)), "") for name in sample)
    kind = max(kinds, key=kinds.__getitem__, default="") or "ids of an unknown kind"
    return f"{kind}, such as {examples(names[:: len(names) // 3 + 1])}"


def _overlap(cells: list[str], keys: set[str]) -> int:
    return len(keys.intersection(map(key, set(cells))))


def choose_labels(labels: dict[str, list[str]], wanted: set[str]) -> str:
    """The first column, unless a later one names clearly more of the wanted genes."""
    counts = {heading: _overlap(cells, wanted) for heading, cells in labels.items()}
    return next(heading for heading, count in counts.items() if count >= max(counts.values()) / 2)


def annotate(
    labels: dict[str, list[str]], annotation: list[list[str]], source: str, wanted: set[str]
) -> tuple[str, list[str]]:
    """The label column that the annotation knows, and each row's genes, joined by ///."""
    named = [at for at, cells in enumerate(annotation) if "symbol" in cells[0].lower()]
    symbols = max(range(len(annotation)), key=lambda at: (_overlap(annotation[at], wanted), at in named, at))
    keys = {heading: set(map(key, cells)) - {""} for heading, cells in labels.items()}
    choices = [(heading, cells) for heading in labels for at, cells in enumerate(annotation[:8]) if at != symbols]
    heading, ids = max(choices, key=lambda choice: _overlap(choice[1], keys[choice[0]]))
    if not _overlap(ids, keys[heading]):
        raise InputError(
            f"{source}: none of its ids is in the expression file. It has {describe(ids)}; the expression file has "
            f"{describe(labels[heading])}. Use the annotation of this platform, or none if those are already genes."
        )
    exact, folded = defaultdict(set), defaultdict(set)
    for probe, genes in zip(ids, annotation[symbols]):
        exact[plain(probe)].add(genes)
        folded[key(probe)].add(genes)
    return heading, ["///".join(exact.get(plain(probe)) or folded.get(key(probe), ())) for probe in labels[heading]]


def single_genes(ids: list[str], genes: list[str], journal: Journal) -> list[str]:
    """Each row's one gene. Rows with none or several get an empty name, and are listed."""
    names = []
    for row, (probe, joined) in enumerate(zip(ids, genes), 1):
        own = sorted({plain(gene.strip()) for gene in joined.split("///")} - _NO_GENE)
        if len(own) != 1:
            reason = f"maps to several genes: {', '.join(own)}" if own else "maps to no gene"
            journal.skip("gene", probe or f"row {row}", reason)
        names.append(own[0] if len(own) == 1 else "")
    return names


def warn_of_dates(names: Iterable[str], place: str, journal: Journal) -> None:
    if dates := sorted(filter(_DATE.fullmatch, set(names))):
        journal.warnings.append(
            f"{len(dates)} gene names in {place} look like dates ({examples(dates)}): a spreadsheet has probably "
            "converted symbols such as SEPT2 or MARCH1. Restore them from the original file."
        )


def match_genes(wanted: set[str], measured: Iterable[str], journal: Journal) -> dict[str, str]:
    """Each set gene's name in the expression file: the same, or the only one that differs just in case."""
    spellings = defaultdict(set)
    for name in measured:
        spellings[name.upper()].add(name)
    matches, respelt = {}, []
    for gene in sorted(wanted):
        alike = spellings.get(key(gene), set())
        if plain(gene) in alike:
            matches[gene] = plain(gene)
        elif len(alike) == 1:
            [matches[gene]] = alike
            respelt.append(gene)
        else:
            reason = f"matches several genes but for case: {', '.join(sorted(alike))}"
            journal.skip("gene", gene, reason if alike else "in a set, but not measured")
    if respelt:
        example = f"{respelt[0]!r} to {matches[respelt[0]]!r}"
        journal.notes.append(f"Matched {len(respelt)} genes regardless of letter case, such as {example}.")
    return matches
