"""The steps from opened inputs to a Study, in their order. Files, DataFrames and AnnData all come through here."""

import numpy as np
from threadpoolctl import threadpool_limits

from netgsa.cleaning.genes.filters import list_unused_genes
from netgsa.cleaning.genes.matrix import (
    GeneMatrix,
    one_row_each,
    only_genes,
    read_rows,
    with_enough_values,
    without_traits,
)
from netgsa.cleaning.genes.probe_mapping import Annotation, name_rows
from netgsa.cleaning.genes.set_members import MatchedSets, match_sets, sets_to_test, with_modules
from netgsa.cleaning.samples.checks import technical_traits, warn_of_cells
from netgsa.cleaning.samples.covariates import add_marker_covariates, find_markers
from netgsa.cleaning.samples.joining import join_persons
from netgsa.cleaning.samples.persons import advise_pairing, warn_if_nobody_recurs
from netgsa.cleaning.samples.pseudobulk import add_up_cells
from netgsa.cleaning.samples.selection import Samples, resolve_comparison, select_samples
from netgsa.cleaning.samples.study_design import check_sizes, make_design
from netgsa.cleaning.values.levelling import kinds_of, level_groups
from netgsa.cleaning.values.pasted_tables import refuse_displaced_genes, refuse_mixed_scales
from netgsa.cleaning.values.placeholders import HIGHEST, blank_codes, blank_far_codes
from netgsa.cleaning.values.scale import choose_transform, on_log_scale
from netgsa.design import Design
from netgsa.errors import InputError
from netgsa.io.expression.source import ExpressionSource
from netgsa.io.gene_sets import GeneSets
from netgsa.networks.ranks import variance_within_cells
from netgsa.runtime.chunks import name_hash
from netgsa.runtime.wording import Journal
from netgsa.settings import Request, Settings
from netgsa.study import FEWEST_IN_POOL, POOL_TOPPED_UP_TO, REFERENCE_GENES, OtherGenes, Study, Unlevelled

_MOST_OTHER_VALUES = 2**25  # of genes that no set's test takes


def _spare_rows(names: list[str], tested_rows: set[int]) -> tuple[list[int], list[int]]:
    """Choose the genes that stand for the whole network, and those of them that top up the pool of random sets."""
    reference = sorted(range(len(names)), key=lambda row: name_hash(names[row]))[:REFERENCE_GENES]
    lacking = max(0, POOL_TOPPED_UP_TO - len(tested_rows)) if len(names) >= FEWEST_IN_POOL else 0
    return sorted(reference), [row for row in reference if row not in tested_rows][:lacking]


def _other_genes(genes: GeneMatrix, used_rows: list[int], design: Design) -> OtherGenes:
    """Keep the genes that no set's test uses; of a large study, the most variable."""
    rows = np.setdiff1d(np.arange(len(genes.names)), used_rows)
    most = _MOST_OTHER_VALUES // genes.values.shape[1]
    if len(rows) > most:
        rows = np.sort(rows[np.argsort(-variance_within_cells(genes.values.T, design)[rows], kind="stable")[:most]])
    return OtherGenes([genes.names[row] for row in rows], genes.values[rows].T.astype(np.float32))


def assemble(
    genes: GeneMatrix,
    samples: Samples,
    sets: MatchedSets,
    members: dict[str, np.ndarray],
    transform: str,
    journal: Journal,
) -> Study:
    """Make the study from the usable genes, and the rows of each set to test."""
    set_rows = [row for row, gene in enumerate(genes.names) if gene in sets.genes]
    reference_rows, top_up_rows = _spare_rows(genes.names, set(np.concatenate(list(members.values())).tolist()))
    spare_rows = [row for row in reference_rows if genes.names[row] not in sets.genes]
    rows = set_rows + spare_rows
    values = np.ascontiguousarray(genes.values[rows].T)
    listed = sets.all_listed
    set_positions = np.zeros(len(genes.names), int)
    set_positions[set_rows] = np.arange(len(set_rows))
    return Study(
        values=values,
        samples=samples.names,
        genes=[genes.names[row] for row in rows],
        design=samples.design,
        set_names=list(members),
        members=[set_positions[member_rows] for member_rows in members.values()],
        listed=[len(listed[name]) for name in members],
        measured=[len(sets.measured_genes(name)) for name in members],
        n_spare=len(spare_rows),
        top_up=np.flatnonzero(np.isin(rows, top_up_rows)),
        gaps=np.flatnonzero(np.isnan(values) if genes.kinds is None else genes.kinds[rows].T),
        traits={heading: trait.in_plain_notation() for heading, trait in samples.traits.items()},
        numeric_covariates=samples.numeric_covariates,
        flagged=sorted(samples.flagged),
        transform=transform,
        thinned=genes.thinned,
        coverage=[len(set_rows), sets.n_listed_genes],
        n_measured=len(sets.measured_as),
        others=_other_genes(genes, rows, samples.design),
        journal=journal,
    )


def _fingerprint(measured: GeneMatrix, samples: Samples, sets: MatchedSets, settings: Settings) -> str:
    """Hash the study as it would be without any random draw."""
    unheard = Journal()
    try:
        members = sets_to_test(sets, measured, samples, settings, unheard)
    except InputError:  # every set is too large until thinning drops some of its genes
        return ""
    return assemble(measured, samples, sets, members, "none", unheard).fingerprint()


def _unlevelled(study: Study, before: GeneMatrix, sets: MatchedSets) -> Unlevelled:
    """Keep the sets' genes as they were before levelling, with any that only the tests of means can use."""
    set_genes = study.genes[: study.n_set_genes]
    means_only = sorted(sets.genes.intersection(before.names) - set(set_genes))
    position_of = {gene: position for position, gene in enumerate(means_only, len(set_genes))}
    members = []
    for name, wired in zip(study.set_names, study.members):
        further = sorted(position_of[gene] for gene in sets.measured_genes(name) & position_of.keys())
        members.append(np.append(wired, further).astype(int))
    rows = before.rows_of(set_genes + means_only)
    values, kinds = np.ascontiguousarray(before.values[rows].T), kinds_of(before)[rows].T
    gap_sides = np.where(kinds == HIGHEST, 1, -np.sign(kinds)).astype(np.int8)
    means = study.design.group_means(before.values[before.rows_of(study.usable_genes)].T)
    return Unlevelled(values, means_only, members, group_means=means, gap_sides=gap_sides)


@threadpool_limits.wrap(1)  # as in the workflow's jobs: the number of threads would change the rounding
def clean(
    source: ExpressionSource,
    gene_sets: GeneSets,
    annotations: list[Annotation],
    request: Request,
    settings: Settings,
    journal: Journal,
) -> Study:
    """Make the study that will be tested, and tell the journal all that is decided on the way."""
    # Which samples
    comparison = resolve_comparison(request, source.sheet, journal)
    if request.pseudobulk:
        source, comparison = add_up_cells(source, comparison, request, journal)
    selection = select_samples(source, comparison, journal)
    if request.pair and not request.pseudobulk:
        warn_if_nobody_recurs(selection, journal)

    # What their rows and values are
    measured = only_genes(source.read(selection.positions), journal)
    named = name_rows(measured, selection, gene_sets, annotations, journal)
    sets = match_sets(gene_sets, named, journal)
    markers = find_markers(selection, named.genes)
    wanted = set(filter(None, named.genes)) if gene_sets.with_modules else sets.genes.union(*markers.values())
    rows = read_rows(measured, named, wanted, len(selection.names), journal)
    rows = without_traits(rows, selection, sets.genes, journal)
    blank_codes(rows.values, request.missing, journal)
    blank_far_codes(rows.values, journal)
    are_cells = warn_of_cells(rows.values, selection.names, journal)
    if request.transform == "auto":
        refuse_mixed_scales(rows.values, selection)
    transform = choose_transform(rows.values, rows.ids, request.transform, source, journal)
    refuse_displaced_genes(rows, selection, is_vouched_for=request.transform != "auto")

    # The persons, and the design
    selection, rows = with_enough_values(selection, rows, journal)
    selection, rows, joined = join_persons(selection, rows, transform, are_cells, journal)
    samples = make_design(selection, journal)

    # One row of log values for each gene
    genes = one_row_each(rows, samples, transform, journal)
    del measured, rows  # they hold a copy of the whole matrix
    genes = on_log_scale(genes, transform, samples, settings, journal)
    genes, samples = add_marker_covariates(genes, samples, markers, journal)
    check_sizes(samples.design, samples.source, Journal())

    # The usable genes, without gaps and measured equally well in all groups
    levelled = level_groups(genes, samples, request.gaps, settings, journal)
    del genes
    usable, samples = levelled.genes, levelled.samples

    # The sets that can be tested
    modules = None
    if gene_sets.with_modules:
        sets, modules = with_modules(sets, usable, samples.design, settings, journal)
    list_unused_genes(levelled.faults, sets.genes, journal)
    members = sets_to_test(sets, usable, samples, settings, journal)
    if not (samples.design.pair or request.independent):
        advise_pairing(levelled.measured.values, samples, journal)

    study = assemble(usable, samples, sets, members, transform, journal)
    study.modules, study.technical = modules, technical_traits(levelled.measured)
    study.repairs, study.sample_order = [*source.made_by, *joined, *levelled.sentences], levelled.sample_order
    study.redrawn, study.unrepaired = levelled.redraw(study.genes), levelled.unrepaired(study.usable_genes)
    study.safeguard = levelled.safeguard
    study.unlevelled = _unlevelled(study, levelled.before, sets)
    study.unlevelled.fingerprint = _fingerprint(levelled.measured, samples, sets, settings)
    journal.notes += [*joined, *levelled.sentences, f"To be tested: {len(members)} sets."]
    return study
