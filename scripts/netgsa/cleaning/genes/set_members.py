"""Which of each set's genes were measured, which modules join the sets, and which can be tested."""

import hashlib
import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np
from scipy import special

from netgsa.cleaning.genes import names as gene_names
from netgsa.cleaning.genes.matrix import GeneMatrix
from netgsa.cleaning.genes.probe_mapping import NamedRows
from netgsa.cleaning.samples.selection import Samples
from netgsa.design import Design
from netgsa.errors import InputError
from netgsa.io.gene_sets import GeneSets
from netgsa.io.geo import NCBI_ANNOTATION
from netgsa.io.text.spelling import loose_spelling
from netgsa.networks.ranks import TIE_DIGITS, cell_scores, gaps_at_median, variance_within_cells
from netgsa.runtime.wording import Journal, counted, option
from netgsa.settings import Settings
from netgsa.study import Modules

_FEW_MATCHES = 0.25  # of the genes that could match: under this, the files probably use different kinds of id
_GENES_AT_ONCE = 512
_GENOME_WIDE = 5000  # genes
_FAMILIES = re.compile(r"[A-Z]{3,}(?=\d)"), re.compile(r"[A-Z]+\d+(?=[A-Z])")  # SEPTIN of SEPTIN2; ATP5 of ATP5F1A
_LARGE_FAMILY, _HARDLY_ANY = 8, 0.1  # missing genes in one set; and measured ones for each of them

MOST_GENES, SMALLEST_MODULE, LARGEST_MODULE = 5000, 10, 100
FEW_GENES = 1000  # under which a module may be as small as any set
OVERLAP_LEVEL = 0.05
IN_PLACE_OF_MODULES = "MOST_VARIABLE_GENES"
_GENES_IN_A_BLOCK = 500


@dataclass
class MatchedSets:
    """The sets, and what their genes are called in the expression data."""

    listed: dict[str, list[str]]
    measured_as: dict[str, str]
    mismatch: str  # a message, where the two files seem to name their genes differently
    learnt: dict[str, list[str]] = field(default_factory=dict)  # modules, which list genes as the data name them

    @property
    def all_listed(self) -> dict[str, list[str]]:
        """Return the given sets, and the modules."""
        return self.listed | self.learnt

    @cached_property
    def genes(self) -> set[str]:
        """Return the measured genes that are in a set."""
        return set(self.measured_as.values()).union(*self.learnt.values())

    @property
    def n_listed_genes(self) -> int:
        """Count the different genes that the sets list."""
        return len(set[str]().union(*self.listed.values())) + len(self.genes - set(self.measured_as.values()))

    def measured_genes(self, name: str) -> set[str]:
        """Return one set's measured genes."""
        if name in self.learnt:
            return set(self.learnt[name])
        return {self.measured_as[gene] for gene in self.listed[name] if gene in self.measured_as}


def _lost_families(listed: dict[str, list[str]], measured_as: dict[str, str]) -> list[tuple[str, str, int]]:
    """List each family of symbols of which an otherwise well measured set has many, and nearly none was found."""

    @cache
    def families(gene: str) -> set[str]:
        return {match[0] for form in _FAMILIES if (match := form.match(gene.upper()))}

    found = Counter(family for gene in measured_as for family in families(gene))
    lost: dict[str, tuple[str, str, int]] = {}
    for name, genes in sorted(listed.items()):
        missing = [gene for gene in genes if gene not in measured_as]
        for family, count in Counter(family for gene in missing for family in families(gene)).items():
            is_lost = count >= _LARGE_FAMILY and found[family] <= _HARDLY_ANY * count
            if is_lost and len(missing) - count < len(genes) / 2 and count > lost.get(family, ("", "", 0))[2]:
                lost[family] = family, name, count
    return sorted(lost.values(), key=lambda family: -family[2])


def _warn_of_lost_families(listed: dict[str, list[str]], measured_as: dict[str, str], journal: Journal) -> None:
    if lost := _lost_families(listed, measured_as):
        shown = "; ".join(f"{count} {family} genes of {name}" for family, name, count in lost[:3])
        journal.warnings.append(
            f"Whole families of genes are missing, although most of the genome was measured: {shown}. They may be "
            f"there under other symbols, older or newer. Add a table of renamed symbols to {option('annotation')} "
            "(MSigDB's is Human_Gene_Symbol_with_Remapping_MSigDB.chip), or use sets of Entrez ids."
        )


def _match(wanted: set[str], entrez_ids: dict[str, str], rows: NamedRows, journal: Journal) -> dict[str, str]:
    """Match through Entrez ids where both sides have them, since those outlive a change of symbol; else by name."""
    ids = {gene: entrez_ids.get(gene, gene) for gene in wanted}
    by_id = {gene: rows.by_entrez[number] for gene, number in ids.items() if number in rows.by_entrez}
    if by_id:
        journal.notes.append(f"Matched {counted(len(by_id), 'gene')} of the sets through their Entrez ids.")
    return gene_names.match_genes(wanted - by_id.keys(), filter(None, rows.genes), journal) | by_id


def match_sets(gene_sets: GeneSets, rows: NamedRows, journal: Journal) -> MatchedSets:
    """Read the sets, and find their genes among those of the rows."""
    if not gene_sets.source:
        return MatchedSets({}, {}, "")
    keys = (set(map(gene_names.key, rows.genes)) | rows.by_entrez.keys()) - {""}
    loose_keys = {loose_spelling(gene) for gene in rows.genes if "." in gene or "_" in gene}

    @cache
    def is_gene(name: str) -> bool:
        return gene_names.key(name) in keys or (not name.isalnum() and loose_spelling(name) in loose_keys)

    listed = gene_sets.read(is_gene)
    wanted = set[str]().union(*listed.values())
    if not wanted:
        raise InputError(f"No set of {gene_sets.source} lists a gene. Use GMT, GMX or a table of set and gene.")
    gene_names.warn_of_dates(rows.genes, "the expression data", journal)
    gene_names.warn_of_dates(wanted, "the gene sets", journal)
    measured_as = _match(wanted, gene_sets.entrez_ids, rows, journal)
    journal.notes.append(
        f"Gene sets: {len(listed)} read, with {len(wanted)} genes, of which {len(measured_as)} are measured."
    )
    mismatch = ""
    if len(measured_as) < max(1, _FEW_MATCHES * min(len(wanted), len(set(rows.genes)))):
        mismatch = (
            f"Only {len(measured_as)} of the {len(wanted)} genes of {gene_sets.source} are in the expression data. "
            f"Those have {gene_names.describe(rows.genes)}; the sets have {gene_names.describe(wanted)}. "
            f"If the kinds differ, map one to the other with {option('annotation')}."
        )
        if any(gene.removeprefix("row ").isdecimal() for gene in rows.genes[:5]):
            mismatch += f" For NCBI's counts of a human GEO series, that file is {NCBI_ANNOTATION}."
    if not measured_as:
        raise InputError(f"No gene set can be tested. {mismatch}")
    if len(set(rows.genes)) >= _GENOME_WIDE:
        _warn_of_lost_families(listed, measured_as, journal)
    return MatchedSets(listed, measured_as, mismatch)


def _profiles(values: np.ndarray, design: Design) -> list[bytes]:
    """Hash each row, so that genes which are the same in all groups, up to their units, get one hash."""
    if len(values) > _GENES_AT_ONCE:
        return [
            profile
            for block in np.array_split(values, len(values) // _GENES_AT_ONCE + 1)
            for profile in _profiles(block, design)
        ]
    centred = [np.nan_to_num(group - np.nanmean(group, axis=0)) for group in design.split_cells(values.T)]
    lengths = [np.maximum(np.linalg.norm(group, axis=0), 1e-300) for group in centred]  # a draw can leave a gene flat
    scaled = np.vstack([group / length for group, length in zip(centred, lengths)]).T.round(8)
    signs = np.sign(scaled[np.arange(len(scaled)), (scaled != 0).argmax(axis=1)])
    return [hashlib.sha256((row * sign + 0.0).tobytes()).digest() for row, sign in zip(scaled, signs)]


def sets_to_test(
    sets: MatchedSets, genes: GeneMatrix, samples: Samples, settings: Settings, journal: Journal
) -> dict[str, np.ndarray]:
    """Return the rows of each set that has neither too few genes nor too many. Identical genes count once."""
    row_of = {gene: row for row, gene in enumerate(genes.names) if gene in sets.genes}
    profile_of = dict(zip(row_of.values(), _profiles(genes.values[list(row_of.values())], samples.design)))
    members = {}
    for name in sorted(sets.all_listed):
        distinct: dict[bytes, int] = {}
        for row in sorted(row_of[gene] for gene in sets.measured_genes(name) & row_of.keys()):
            twin = distinct.setdefault(profile_of[row], row)
            if twin != row:
                journal.skip(
                    "gene", genes.names[row], "identical to another gene of a set", f"{genes.names[twin]} in {name}"
                )
        if len(distinct) < settings.min_genes:
            journal.skip("set", name, f"fewer than {settings.min_genes} measured genes", len(distinct))
        elif len(distinct) > settings.max_genes:
            journal.skip("set", name, f"more than {settings.max_genes} measured genes", len(distinct))
        else:
            members[name] = np.array(list(distinct.values()))
    if not members:
        remedy = sets.mismatch or f"See what was left out, or change {option('min_genes')} and {option('max_genes')}."
        raise InputError(
            f"{samples.source}: no gene set has between {settings.min_genes} and {settings.max_genes} usable genes. "
            + remedy
        )
    if sets.mismatch:
        journal.warnings.append(sets.mismatch)
    return members


def _log_choose(total: np.ndarray | int, chosen: np.ndarray | int) -> np.ndarray:
    return special.gammaln(total + 1) - special.gammaln(chosen + 1) - special.gammaln(total - chosen + 1)


def _log_overlap_p(shared: int, size: int, other_size: int, total: int) -> float:
    """Return the log of the hypergeometric chance of so many shared genes, or more. SciPy's is slow to load."""
    counts = np.arange(shared, min(size, other_size) + 1)
    terms = _log_choose(other_size, counts) + _log_choose(total - other_size, size - counts)
    return float(np.logaddexp.reduce(terms) - _log_choose(total, size))


def closest_set(module: set[str], known: dict[str, set[str]], total: int) -> str:
    """Name the known set with the least likely overlap, if that passes Bonferroni's correction."""
    shared = {name: len(module & genes) for name, genes in known.items()}
    chances = {
        name: _log_overlap_p(count, len(module), len(known[name]), total) for name, count in shared.items() if count
    }
    best = min(sorted(chances), key=chances.__getitem__, default="")
    return best if best and chances[best] <= np.log(OVERLAP_LEVEL / len(known)) else ""


def _learnt(genes: GeneMatrix, rows: np.ndarray, design: Design, settings: Settings) -> list[np.ndarray]:
    from netgsa.networks.modules import find_modules  # SciPy's clustering is slow to load

    blocks = np.split(rows, range(_GENES_IN_A_BLOCK, len(rows), _GENES_IN_A_BLOCK))
    scores = np.hstack([cell_scores(gaps_at_median(genes.values[block].T, design), design) for block in blocks])
    scores = scores[design.order_by_content(scores[:, :_GENES_IN_A_BLOCK].round(TIE_DIGITS))]
    most = min(LARGEST_MODULE, settings.max_genes)
    fewest = settings.min_genes if len(genes.names) < FEW_GENES else max(min(SMALLEST_MODULE, most), settings.min_genes)
    return [rows[module] for module in find_modules(scores, design.weights().sum(), fewest, most)]


def with_modules(
    sets: MatchedSets, genes: GeneMatrix, design: Design, settings: Settings, journal: Journal
) -> tuple[MatchedSets, Modules]:
    """Learn modules from the usable genes that vary most, and list them after the given sets."""
    by_variance = np.argsort(-variance_within_cells(genes.values.T, design), kind="stable")
    rows = np.sort(by_variance[:MOST_GENES])
    learnt = {}
    for module in _learnt(genes, rows, design, settings) if len(rows) else []:
        name = f"MODULE_{genes.names[module[0]]}"
        while name in sets.listed:
            name += "_NEW"
        learnt[name] = [genes.names[row] for row in module]
    candidates = {genes.names[row] for row in rows}
    known = {name: sets.measured_genes(name) & candidates for name in sets.listed}
    names = sorted(learnt)
    closest = [closest_set(set(learnt[name]), known, len(rows)) for name in names]
    n_shared = [len(known.get(other, set()).intersection(learnt[name])) for name, other in zip(names, closest)]
    modules = Modules(names, closest, n_shared)
    if learnt:
        sizes = list(map(len, learnt.values()))
        journal.notes.append(
            f"Modules: learnt {counted(len(learnt), 'module')} of {min(sizes)} to {max(sizes)} genes, from the "
            f"{len(rows):,} genes that vary most. Each is named after its best-connected gene."
        )
    else:
        learnt[IN_PLACE_OF_MODULES] = [genes.names[row] for row in by_variance[: settings.max_genes]]
        journal.warnings.append(
            "No module was found: no group of genes rises and falls together more than by chance. In their place, "
            f"the {len(learnt[IN_PLACE_OF_MODULES])} most variable genes are tested as one set, {IN_PLACE_OF_MODULES}."
        )
    return replace(sets, learnt=learnt), modules
