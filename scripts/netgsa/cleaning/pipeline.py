"""The steps from opened inputs to a Study, in their order. Files, DataFrames and AnnData all come through here."""

import hashlib

import numpy as np

from netgsa.cleaning.genes.filters import filter_genes, list_unused_genes, usable_for_means
from netgsa.cleaning.genes.matrix import (
    GeneMatrix,
    one_row_each,
    only_genes,
    read_rows,
    samples_with_values,
    without_traits,
)
from netgsa.cleaning.genes.probe_mapping import Annotation, name_rows
from netgsa.cleaning.genes.set_members import MatchedSets, match_sets, sets_to_test
from netgsa.cleaning.samples.checks import (
    check_samples,
    genes_to_check,
    set_noisy_samples_aside,
    technical_traits,
    warn_of_cells,
)
from netgsa.cleaning.samples.covariates import add_marker_covariates, find_markers
from netgsa.cleaning.samples.persons import warn_of_persons
from netgsa.cleaning.samples.pseudobulk import add_up_cells
from netgsa.cleaning.samples.selection import Samples, resolve_comparison, select_samples
from netgsa.cleaning.samples.study_design import check_sizes, make_design
from netgsa.cleaning.values.counts import level_floors, shares_to_keep, thin_each_gene
from netgsa.cleaning.values.gaps import blank_codes, fill_gaps, filled, gaps_onto_floor, warn_of_codes
from netgsa.cleaning.values.scale import choose_transform, on_log_scale, refuse_mixed_scales
from netgsa.design import Design
from netgsa.errors import InputError
from netgsa.io.expression.source import ExpressionSource
from netgsa.io.gene_sets import GeneSets
from netgsa.networks.ranks import variance_within_cells
from netgsa.runtime.wording import Journal, option
from netgsa.settings import Request, Settings
from netgsa.study import FEWEST_IN_POOL, POOL_TOPPED_UP_TO, OtherGenes, Study, Unthinned

_MOST_OTHER_VALUES = 2**25  # of genes that no set's test takes
_WORTH_A_WORD = 0.9  # a gene counts as thinned if a group keeps less than this share of its reads


def _top_up_rows(names: list[str], tested_rows: set[int]) -> list[int]:
    """Choose other genes for the pool of random sets, in an order that has nothing to do with their biology."""
    if len(names) < FEWEST_IN_POOL:
        return []
    candidates = [row for row in range(len(names)) if row not in tested_rows]
    candidates.sort(key=lambda row: hashlib.sha256(names[row].upper().encode()).digest())
    return sorted(candidates[: max(0, POOL_TOPPED_UP_TO - len(tested_rows))])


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
    """Make the study from the usable genes, and the rows of each set to test. Its gaps are still open."""
    set_rows = [row for row, gene in enumerate(genes.names) if gene in sets.genes]
    top_up_rows = _top_up_rows(genes.names, set(np.concatenate(list(members.values())).tolist()))
    spare_rows = [row for row in top_up_rows if genes.names[row] not in sets.genes]
    rows = set_rows + spare_rows
    values = np.ascontiguousarray(genes.values[rows].T)
    listed = sets.all_listed
    set_positions = np.zeros(len(genes.names), int)
    set_positions[set_rows] = np.arange(len(set_rows))
    return Study(
        values,
        samples.names,
        [genes.names[row] for row in rows],
        samples.design,
        list(members),
        [set_positions[member_rows] for member_rows in members.values()],
        listed=[len(listed[name]) for name in members],
        measured=[len(sets.measured_genes(name)) for name in members],
        n_spare=len(spare_rows),
        top_up=np.flatnonzero(np.isin(rows, top_up_rows)),
        gaps=np.flatnonzero(np.isnan(values)),
        traits={heading: trait.in_plain_notation() for heading, trait in samples.traits.items()},
        numeric_covariates=samples.numeric_covariates,
        flagged=sorted(samples.flagged),
        transform=transform,
        thinned=genes.thinned,
        gaps_on_floor=genes.gaps_on_floor,
        coverage=[len(set_rows), sets.n_listed_genes],
        n_measured=len(sets.measured_as),
        others=_other_genes(genes, rows, samples.design),
        journal=journal,
    )


def _fingerprint_before_thinning(unthinned: GeneMatrix, samples: Samples, sets: MatchedSets, settings: Settings) -> str:
    """Hash the study as it would be without thinning each gene, so that no random draw enters the fingerprint."""
    unheard = Journal()
    genes, _ = filter_genes(unthinned, unthinned, samples.design)
    try:
        members = sets_to_test(sets, genes, samples, settings, unheard)
    except InputError:  # every set is too large until thinning drops some of its genes
        return ""
    return assemble(genes, samples, sets, members, "counts", unheard).fingerprint()


def keep_unthinned(
    study: Study, unthinned: GeneMatrix, samples: Samples, sets: MatchedSets, settings: Settings
) -> None:
    """Give the study its counts from before each gene was thinned, for the tests of means."""
    design = samples.design
    set_genes = study.genes[: study.n_set_genes]
    usable = set(np.compress(usable_for_means(unthinned, design), unthinned.names).tolist())
    means_only = sorted((usable & sets.genes) - set(set_genes))
    row_of = {gene: row for row, gene in enumerate(unthinned.names)}
    kept = unthinned.take(np.array([row_of[gene] for gene in set_genes + means_only]))
    position_of = {gene: position for position, gene in enumerate(means_only, len(set_genes))}
    members = []
    for name, wired in zip(study.set_names, study.members):
        further = sorted(position_of[gene] for gene in sets.measured_genes(name) & position_of.keys())
        members.append(np.append(wired, further).astype(int))
    n_thinned = int(np.count_nonzero(shares_to_keep(kept, design).min(axis=0)[: len(set_genes)] < _WORTH_A_WORD))
    values = filled(np.ascontiguousarray(kept.values.T), design, settings.seed)
    fingerprint = _fingerprint_before_thinning(unthinned, samples, sets, settings)
    means = design.group_means(unthinned.values[[row_of[gene] for gene in study.usable_genes]].T)
    study.unthinned = Unthinned(values, means_only, members, fingerprint, n_thinned, means)
    study.journal.notes.append(
        "Thinning: fewer reads would weaken a gene's correlations, so each gene was brought to one level in all groups "
        f"by dropping reads at random. {n_thinned:,} of the sets' {len(set_genes):,} genes lost over a tenth of a "
        f"group's reads. The tests of means use all reads. {option('thinning', False)} turns this off."
    )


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

    # What their rows and values are
    measured = only_genes(source.read(selection.positions), journal)
    named = name_rows(measured, selection, gene_sets, annotations, journal)
    sets = match_sets(gene_sets, named, journal)
    markers = find_markers(selection, named.genes)
    wanted = set(filter(None, named.genes)) if gene_sets.with_modules else sets.genes.union(*markers.values())
    rows = read_rows(measured, named, wanted, len(selection.names), journal)
    rows = without_traits(rows, selection, sets.genes, journal)
    blank_codes(rows.values, request.missing, journal)
    warn_of_cells(rows.values, selection.names, journal)
    if request.transform == "auto":
        refuse_mixed_scales(rows.values, selection)
    transform = choose_transform(rows.values, rows.ids, request.transform, source, journal)
    warn_of_codes(rows.values, journal)

    # The design
    complete = samples_with_values(rows, sets.genes or wanted, selection, journal)
    samples = make_design(selection, complete, journal)

    # One row of log values for each gene
    genes = one_row_each(rows, samples, transform, journal)
    del measured, rows  # they hold a copy of the whole matrix
    if request.gaps == "floor":
        genes = gaps_onto_floor(genes, samples.design, journal)
    genes = on_log_scale(genes, transform, samples, settings, journal)
    genes, samples = add_marker_covariates(genes, samples, markers, journal)
    check_sizes(samples.design, samples.source, Journal())

    # The usable genes, and what they show of the samples
    thinned = thin_each_gene(genes, samples.design, settings)
    usable, faults = filter_genes(thinned, genes, samples.design)
    checked = genes_to_check(usable.values, samples.design)
    check_samples(checked, samples, journal)
    samples = set_noisy_samples_aside(checked, samples, settings, journal)

    # The sets that can be tested
    modules = None
    if gene_sets.with_modules:
        from netgsa.cleaning.genes.set_members import with_modules  # SciPy's clustering is slow to load

        sets, modules = with_modules(sets, usable, samples.design, settings, journal)
    list_unused_genes(faults, sets.genes, journal)
    members = sets_to_test(sets, usable, samples, settings, journal)
    warn_of_persons(usable.values, samples, journal)

    # One matrix, without gaps and with equal noise in all groups
    study = assemble(usable, samples, sets, members, transform, journal)
    study.modules, study.technical = modules, technical_traits(usable)
    fill_gaps(study, settings.seed)
    if thinned is not genes:
        keep_unthinned(study, genes, samples, sets, settings)
    level_floors(study, settings.seed)
    journal.notes.append(f"To be tested: {len(members)} sets.")
    return study
