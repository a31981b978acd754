"""The steps from opened inputs to a Study, in their order. Files, DataFrames and AnnData all come through here."""

from netgsa.cleaning.assembly import assemble, keep_unthinned
from netgsa.cleaning.genes.filters import filter_genes, list_unused_genes
from netgsa.cleaning.genes.matrix import one_row_each
from netgsa.cleaning.genes.probe_mapping import Annotation, name_rows
from netgsa.cleaning.genes.set_members import match_sets, sets_to_test
from netgsa.cleaning.genes.worth_reading import only_genes, read_rows, without_traits
from netgsa.cleaning.samples.checks import check_samples, genes_to_check, technical_traits, warn_of_cells
from netgsa.cleaning.samples.comparison import resolve_comparison
from netgsa.cleaning.samples.markers import add_marker_covariates, find_markers
from netgsa.cleaning.samples.noisy import set_noisy_samples_aside
from netgsa.cleaning.samples.persons import warn_of_persons
from netgsa.cleaning.samples.pseudobulk import add_up_cells
from netgsa.cleaning.samples.selection import select_samples
from netgsa.cleaning.samples.study_design import make_design
from netgsa.cleaning.values.gaps import fill_gaps, samples_with_values
from netgsa.cleaning.values.noise import level_floors, thin_each_gene
from netgsa.cleaning.values.placeholders import blank_codes, gaps_onto_floor, warn_of_codes
from netgsa.cleaning.values.scale import choose_transform, on_log_scale, refuse_mixed_scales
from netgsa.io.expression.source import ExpressionSource
from netgsa.io.gene_sets.reading import GeneSets
from netgsa.runtime.journal import Journal
from netgsa.settings import Request, Settings
from netgsa.study import Study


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

    # The usable genes, and what they show of the samples
    thinned = thin_each_gene(genes, samples.design, settings)
    usable, faults = filter_genes(thinned, genes, samples.design)
    checked = genes_to_check(usable.values, samples.design)
    check_samples(checked, samples, journal)
    samples = set_noisy_samples_aside(checked, samples, settings, journal)

    # The sets that can be tested
    modules = None
    if gene_sets.with_modules:
        from netgsa.cleaning.genes.learnt_sets import with_modules  # SciPy's clustering is slow to load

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
