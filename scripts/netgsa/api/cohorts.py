"""Matching another cohort to a discovery: its groups and its genes; and testing the sets in each cohort."""

from collections.abc import Callable, Mapping
from itertools import combinations
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from netgsa.api.shared_samples import find_twins, without_shared_samples
from netgsa.cleaning.genes.names import match_genes
from netgsa.design import Design
from netgsa.errors import InputError, examples
from netgsa.io.text.spelling import alike
from netgsa.methods.permutation.scores import reference_genes, scanned_genes, usable_scores
from netgsa.methods.replication import Alignment, NetworkReplication, replicate_network
from netgsa.results.names import group_names
from netgsa.results.replication import Cohort, ReplicationTables, cohort_table, reversal_warning
from netgsa.results.table import ResultTables
from netgsa.runtime.chunks import WHOLE, Chunk
from netgsa.runtime.wording import IN_NO_SET, Journal, Reason, counted, listed, option
from netgsa.settings import Settings


def _match_groups(first: Design, second: Design, name: str, renamed: Mapping[str, str]) -> np.ndarray:
    """Return the discovery's group for each of the other cohort's. Names match whatever their order and case."""
    if len(first.dose) and len(second.dose):
        return np.arange(len(second.groups))  # two trends along numbers, each from its first bin to its last
    if len(first.dose) or len(second.dose):
        raise InputError(
            f"{name}: a trend along numbers can be compared only with another. Run both cohorts with named groups, "
            "or both along the numbers."
        )
    names = [renamed.get(group, group) for group in second.groups]
    names = [next(iter(alike(group, first.groups)), group) for group in names]
    if sorted(names) == sorted(first.groups):
        return np.array([first.groups.index(group) for group in names])
    unmatched = [group for group, matched in zip(second.groups, names) if matched not in first.groups]
    lacking = [group for group in first.groups if group not in names]
    remedy = "Run it again on the discovery's groups."
    if unmatched and len(unmatched) == len(lacking):
        form = option("rename_groups", dict.fromkeys(unmatched, "…"))
        remedy = (
            f"If they are the same groups under other names, say which is which with {form}, putting one of "
            f"{examples(lacking, 20)} for each '…'."
        )
    raise InputError(
        f"{name} compares {examples(second.groups, 20)}, but the discovery compares {examples(first.groups, 20)}. "
        + remedy
    )


def _match_genes(first: list[str], second: list[str]) -> np.ndarray:
    """Return rows of a gene's position in each list."""
    position_of = {gene: position for position, gene in enumerate(second)}
    found = match_genes(set(first), second, Journal())
    pairs = {position_of[found[gene]]: position for position, gene in enumerate(first) if gene in found}
    return np.array(sorted((position, other) for other, position in pairs.items()), int).reshape(-1, 2)


def _whole_network(
    discovery: ResultTables, other: ResultTables, groups: np.ndarray, settings: Settings
) -> NetworkReplication:
    """Test the discovery's reference genes that the other cohort has too, in a set or not."""
    reference = reference_genes(discovery.study)
    usable = scanned_genes(other.study)
    first, second = np.take(discovery.study.usable_genes, reference), np.take(other.study.usable_genes, usable)
    shared = _match_genes(first.tolist(), second.tolist())
    if len(shared) < discovery.settings.min_genes:
        return NetworkReplication(np.nan, np.nan, np.nan)
    one = usable_scores(discovery.study, discovery.scores, reference[shared[:, 0]])
    two = usable_scores(other.study, other.scores, usable[shared[:, 1]])
    in_order = np.column_stack([np.arange(len(shared))] * 2)
    return replicate_network(Alignment.of(one, two, in_order, groups), settings)


def _match(
    discovery: ResultTables,
    other: ResultTables,
    name: str,
    renamed: Mapping[str, str],
    settings: Settings,
    journal: Journal,
) -> Cohort:
    first, second = discovery.study, other.study
    groups = _match_groups(first.design, second.design, name, renamed)
    if not alike(first.design.column, [second.design.column]):
        journal.warnings.append(
            f"{name} was compared on the column {second.design.column!r}, and the discovery on "
            f"{first.design.column!r}. Check that the two mean the same."
        )
    genes = _match_genes(first.genes, second.genes)
    if not len(genes):
        raise InputError(
            f"{name} shares no gene with the discovery: it has {examples(second.genes, 3)}, and the discovery "
            f"{examples(first.genes, 3)}. Run both with the same gene sets."
        )
    other, is_shared = without_shared_samples(first, other, genes, name, journal)
    wanted = np.unique(
        np.concatenate([genes[:0, 0], *(first.members[position] for position in discovery.significant.index)])
    )
    lacking = {first.genes[gene].upper() for gene in np.setdiff1d(wanted, genes[:, 0])}
    if len(wanted):
        journal.notes.append(
            f"{name} has {len(wanted) - len(lacking):,} of the significant sets' {len(wanted):,} genes."
        )
    if unused := lacking & {
        gene.upper() for _, gene, reason in second.journal.skipped if reason == Reason(IN_NO_SET, kind=IN_NO_SET)
    }:
        journal.warnings.append(
            f"{name} measured {counted(len(unused), 'more gene')} of these sets, but was run with other sets. Run it "
            "with the discovery's to use them."
        )
    counts = np.bincount(second.design.labels[~is_shared])
    sizes = listed([f"{count} {group}" for count, group in zip(counts, group_names(second.design))])
    if is_shared.any():
        sizes += f", without {counted(int(is_shared.sum()), 'sample')} shared with the discovery"
    alignment = Alignment.of(discovery.scores, other.scores, genes, groups)
    return Cohort(name, sizes, alignment, groups, genes[:, 0], _whole_network(discovery, other, groups, settings))


def _refuse_repeats(others: list[tuple[str, ResultTables]]) -> None:
    for (name, one), (again, other) in combinations(others, 2):
        genes = _match_genes(one.study.genes, other.study.genes)
        sizes = {len(one.study.samples), len(other.study.samples)}
        if sizes == {len(find_twins(one.study, other.study, genes))}:
            raise InputError(
                f"{name} and {again} are the same cohort, which can confirm a finding only once. Name one."
            )


def replicate_results(
    results: dict[str, ResultTables],
    settings: Settings,
    renamed: Mapping[str, str],
    in_chunks: Callable[[Callable[[Chunk], Any]], list[Any]] = lambda work: [work(WHOLE)],
    tell: Callable[[float], None] = lambda share: None,
) -> ReplicationTables:
    """Test the significant sets of the first of these named results in each of the others."""
    (name, discovery), *others = results.items()
    if settings.permutations == 0:
        raise InputError(f"Replication is a permutation test. Leave out {option('permutations', 0)}.")
    if discovery.significant.empty and not discovery.network_is_significant:
        raise InputError(
            f"{name} has no significant set, nor does its whole network differ, so there is nothing to replicate. "
            "Name the discovery first."
        )
    if unknown := renamed.keys() - {group for _, other in others for group in other.study.design.groups}:
        raise InputError(f"{option('rename_groups')} names {examples(sorted(unknown))}, which no other cohort has.")
    journal = Journal()
    with threadpool_limits(1):
        _refuse_repeats(others)
        cohorts = [_match(discovery, other, called, renamed, settings, journal) for called, other in others]
        tables = []
        for cohort in cohorts:
            tables.append(cohort_table(discovery, cohort, settings, in_chunks))
            tell(len(tables) / len(cohorts))
    journal.warnings += filter(None, map(reversal_warning, cohorts, tables))
    return ReplicationTables(name, discovery, cohorts, tables, settings, journal)
