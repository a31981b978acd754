"""Measurements, their samples and gene sets into a study. Files, DataFrames and AnnData all come through here."""

import hashlib
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from netgsa.cleaning import gaps, gene_names
from netgsa.cleaning.designing import make_design
from netgsa.cleaning.genes import on_log_scale, one_row_each
from netgsa.cleaning.naming import Annotation, Labels, name_genes
from netgsa.cleaning.persons import warn_of_persons
from netgsa.cleaning.sample_checks import check_samples, warn_of_cells
from netgsa.cleaning.selection import Selection
from netgsa.cleaning.values import choose_transform
from netgsa.design import Design
from netgsa.errors import InputError, examples
from netgsa.io.set_tables import IsGene
from netgsa.runtime.journal import Journal
from netgsa.settings import Settings
from netgsa.study import FEWEST_IN_POOL, MANY_GENES, POOL_TOPPED_UP_TO, Study

_SUMMARY_ROW = re.compile(r"__\w+|N_(unmapped|multimapping|noFeature|ambiguous)|[Tt]otal|TOTAL")  # HTSeq, STAR


@dataclass
class Measurements:
    source: str
    selection: Selection
    labels: Labels
    values: np.ndarray  # rows × the selected samples
    transform: str
    own_annotation: Annotation | None = None


@dataclass
class GeneSets:
    """A file's layout can be told only once the measured genes are known."""

    source: str
    mentioned: set[str]
    read: Callable[[IsGene], dict[str, list[str]]]


def _profiles(values: np.ndarray, design: Design) -> list[bytes]:
    """Equal for genes that are the same in all groups, up to their units."""
    centred = [np.nan_to_num(own - np.nanmean(own, axis=0)) for own in design.split(values.T)]
    scaled = np.vstack([own / np.linalg.norm(own, axis=0) for own in centred]).T.round(8)
    signs = np.sign(scaled[np.arange(len(scaled)), (scaled != 0).argmax(axis=1)])
    return [hashlib.sha256((row * sign + 0.0).tobytes()).digest() for row, sign in zip(scaled, signs)]


def _members(
    sets: dict[str, set[str]], genes: list[str], profiles: list[bytes], settings: Settings, journal: Journal
) -> dict[str, np.ndarray]:
    positions, members = {gene: position for position, gene in enumerate(genes)}, {}
    for name in sorted(sets):
        distinct: dict[bytes, int] = {}
        for position in sorted(positions[gene] for gene in sets[name] if gene in positions):
            if (twin := distinct.setdefault(profiles[position], position)) != position:
                journal.skip("gene", genes[position], f"identical to another gene of a set: {genes[twin]} in {name}")
        if len(distinct) < settings.min_genes:
            journal.skip("set", name, f"fewer than {settings.min_genes} measured genes: {len(distinct)}")
        elif len(distinct) > settings.max_genes:
            journal.skip("set", name, f"more than {settings.max_genes} measured genes: {len(distinct)}")
        else:
            members[name] = np.array(list(distinct.values()))
    return members


def _mismatch(measured: list[str], wanted: set[str], matched: int, source: str) -> str:
    """A message where the two files seem to name their genes differently."""
    if matched >= max(1, min(len(wanted), len(set(measured))) / 4):
        return ""
    return (
        f"Only {matched} of the {len(wanted)} genes of {source} are in the expression data. Those have "
        f"{gene_names.describe(measured)}; the sets have {gene_names.describe(wanted)}. "
        "If the kinds differ, map one to the other with --annotation."
    )


def _samples_with_values(data: Measurements, in_sets: np.ndarray, journal: Journal) -> np.ndarray:
    terms, names = data.selection.terms, data.selection.names
    labels = data.selection.traits[terms.column] if terms.groups else [""] * len(names)
    gappy = gaps.gappy_samples(np.isnan(data.values)[in_sets], labels)
    if dropped := [names[at] for at in np.flatnonzero(gappy)]:
        journal.warnings.append(f"Left out for lacking over half of the genes: {examples(dropped, 10)}.")
        for name in dropped:
            journal.skip("sample", name, "lacks over half of the genes")
    return np.flatnonzero(~gappy)


def _top_up(candidates: list[int], names: list[str], n_tested: int) -> list[int]:
    """Other usable genes for the pool of random sets, in an order that has nothing to do with their biology."""
    if n_tested + len(candidates) < FEWEST_IN_POOL:
        return []
    shuffled = sorted(candidates, key=lambda at: hashlib.sha256(names[at].upper().encode()).digest())
    return sorted(shuffled[: max(0, POOL_TOPPED_UP_TO - n_tested)])


def _list_unused(names: list[str], faults: list[str], in_sets: set[str], journal: Journal) -> None:
    for gene, fault in zip(names, faults):
        if fault or gene not in in_sets:
            journal.skip("gene", gene, fault if gene in in_sets else "in no gene set")
    causes = Counter(fault.partition(":")[0] for gene, fault in zip(names, faults) if fault and gene in in_sets)
    if causes.total() > MANY_GENES * len(in_sets):
        journal.warnings.append(
            f"{causes.total()} of the sets' {len(in_sets)} measured genes were dropped. "
            f"The commonest reason: {causes.most_common()[0][0]}."
        )


def _named_rows(
    data: Measurements, sets: GeneSets, annotation: Annotation | None, journal: Journal
) -> tuple[list[str], list[str]]:
    """Each row's id and gene, after dropping from `data` the rows that are no genes."""
    summary = np.array([bool(_SUMMARY_ROW.fullmatch(name)) for name in next(iter(data.labels.values()))])
    if summary.any() and not summary.all():
        for name in np.compress(summary, next(iter(data.labels.values()))).tolist():
            journal.skip("gene", name, "a summary row, not a gene")
        data.labels = {heading: np.compress(~summary, cells).tolist() for heading, cells in data.labels.items()}
        data.values = data.values[~summary]
    wanted = set(map(gene_names.key, sets.mentioned)) - {"", "NA"}
    return name_genes(data.source, data.labels, wanted, annotation, data.own_annotation, journal)


def assemble(
    data: Measurements, gene_sets: GeneSets, annotation: Annotation | None, settings: Settings, journal: Journal
) -> Study:
    ids, genes = _named_rows(data, gene_sets, annotation, journal)
    measured = set(map(gene_names.key, genes)) - {""}
    sets = gene_sets.read(lambda name: gene_names.key(name) in measured)
    warn_of_cells(data.values, data.selection.names, journal)
    transform = choose_transform(data.values, data.transform, data.source, journal)
    wanted = {gene for own in sets.values() for gene in own}
    gene_names.warn_of_dates(genes, "the expression data", journal)
    gene_names.warn_of_dates(wanted, "the gene sets", journal)
    matches = gene_names.match_genes(wanted, filter(None, genes), journal)
    in_sets, mismatch = set(matches.values()), _mismatch(genes, wanted, len(matches), gene_sets.source)
    journal.notes.append(
        f"Gene sets: {len(sets)} read, with {len(wanted)} genes, of which {len(matches)} are measured."
    )
    no_set = f"{data.source}: no gene set has between {settings.min_genes} and {settings.max_genes} usable genes. "

    kept = _samples_with_values(data, np.array([gene in in_sets for gene in genes]), journal)
    kept, design = make_design(data.selection, kept, data.source, journal)
    if settings.permutations == 0 and not design.is_two_independent_groups:
        raise InputError(
            "--permutations 0 leaves no test for this design: DiffNet compares only two independent groups. "
            "Leave out --permutations."
        )
    if not matches:
        raise InputError(no_set + mismatch)
    samples = [data.selection.names[row] for row in kept]
    traits = {heading: [cells[row] for row in kept] for heading, cells in data.selection.traits.items()}
    warn_of_persons(traits, samples, design, journal)
    names, raw = one_row_each(data.values.take(kept, axis=1), ids, genes, transform == "counts", design, journal)
    values, faults, flagged, thinned = on_log_scale(raw, transform, samples, design, settings, data.source, journal)
    _list_unused(names, faults, in_sets, journal)

    usable = [at for at, fault in enumerate(faults) if not fault]
    own = [at for at in usable if names[at] in in_sets]
    named_sets = {name: {matches[gene] for gene in listed if gene in matches} for name, listed in sets.items()}
    members = _members(named_sets, [names[at] for at in own], _profiles(values[own], design), settings, journal)
    if not members:
        raise InputError(no_set + (mismatch or "See what was left out, or change --min-genes and --max-genes."))
    journal.warnings += filter(None, [mismatch])
    flagged += check_samples(values[usable], samples, traits, design, journal)

    tested = {own[position] for positions in members.values() for position in positions.tolist()}
    top_up = _top_up([at for at in usable if at not in tested], names, len(tested))
    columns = own + [at for at in top_up if names[at] not in in_sets]
    matrix = np.ascontiguousarray(values[columns].T)
    missing = np.isnan(matrix)
    gaps.warn_of_floor(matrix[:, : len(own)], design, journal)
    gaps.describe_gaps(missing[:, : len(own)], design, journal)
    matrix[:, : len(own)] = gaps.filled(matrix[:, : len(own)], design, settings.seed)  # without help from spare genes
    journal.notes.append(f"To be tested: {len(members)} sets.")
    return Study(
        gaps.filled(matrix, design, settings.seed),
        samples,
        [names[at] for at in columns],
        design,
        list(members),
        list(members.values()),
        listed=[len(sets[name]) for name in members],
        n_spare=len(columns) - len(own),
        top_up=np.flatnonzero(np.isin(columns, top_up)),
        gaps=np.flatnonzero(missing),
        traits=traits,
        flagged=sorted(set(flagged)),
        transform=transform,
        thinned=thinned,
        coverage=[len(own), len(wanted)],
        journal=journal,
    )
