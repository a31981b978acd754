"""`analyse`: any design, from a DataFrame or an AnnData."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from netgsa.api import running
from netgsa.api.arguments import (
    FilePath,
    GeneSetsLike,
    as_gene_sets,
    as_matrix,
    as_paths,
    as_sheet,
    declared_options,
    refuse_transposed,
    suggesting,
)
from netgsa.api.result import Result
from netgsa.api.running import with_advice_on_memory
from netgsa.cleaning.ingest import read_annotations
from netgsa.cleaning.pipeline import clean
from netgsa.io.expression.anndata_input import matrix_source
from netgsa.io.expression.from_table import table_source
from netgsa.io.expression.source import ExpressionSource
from netgsa.io.expression.values import Reading
from netgsa.io.gene_sets.reading import GeneSets
from netgsa.io.geo.geoparse_input import is_geoparse, soft_table
from netgsa.io.output.atomic import sha256
from netgsa.io.samples.sheet import named_by
from netgsa.results.inspection import plan_warnings, warn_of_columns
from netgsa.runtime.journal import Journal
from netgsa.runtime.wording import for_python_callers
from netgsa.runtime.workload import Workload
from netgsa.settings import MODULES, Request, Settings
from netgsa.stages.plan import Plan
from netgsa.study import Study


def _source(expression: Any, samples: Any, sets: GeneSets, request: Request, journal: Journal) -> ExpressionSource:
    matrix = None if is_geoparse(expression) else as_matrix(expression)
    if matrix and matrix.layers:
        genes = next(iter(matrix.layers.values())).genes.index
        refuse_transposed("expression", matrix.samples.index[:100_000], genes, sets)
    sheet = as_sheet(samples, expression)
    sheet = sheet and named_by(sheet, request.sample_column)
    if matrix:
        return matrix_source(matrix, sheet, request.layer, journal)
    return table_source(soft_table(expression), journal, sheet, Reading("point"), None)


def make_study(
    expression: Any, gene_sets: Any, samples: Any, request: Request, settings: Settings, annotation: Any = None
) -> Study:
    """Clean a DataFrame, an AnnData or a GEO record as the command cleans a file."""
    journal = Journal()
    annotations = as_paths("annotation", annotation)
    sets, paths = as_gene_sets(gene_sets, journal, with_ids=bool(annotations) or is_geoparse(expression))
    source = _source(expression, samples, sets, request, journal)
    study = clean(source, sets, read_annotations(annotations, None, journal), request, settings, journal)
    study.checksums = [[Path(path).name, sha256(path)] for path in [*paths, *annotations]]
    return study


@suggesting
@for_python_callers()
@with_advice_on_memory()
def analyse(
    expression: Any,
    gene_sets: GeneSetsLike = MODULES,
    *,
    samples: pd.DataFrame | None = None,
    column: str,
    groups: Iterable[object] | None = None,
    pair: str | None = None,
    strata: str | None = None,
    trend: bool = Request.trend,
    covariates: Iterable[str] | None = None,
    categorical: Iterable[str] | None = None,
    subset: Mapping[str, object] | None = None,
    exclude: Iterable[str] | None = None,
    pseudobulk: str | None = None,
    min_cells: int = Request.min_cells,
    layer: str | None = None,
    sample_column: str | None = None,
    annotation: FilePath | list[FilePath] | None = None,
    transform: str = Request.transform,
    missing: Iterable[float] | float | None = None,
    gaps: str = Request.gaps,
    thinning: bool = Settings.thinning,
    keep_outliers: bool = Settings.keep_outliers,
    alpha: float = Settings.alpha,
    splits: int = Settings.splits,
    permutations: int | None = None,
    backtests: int = Settings.backtests,
    seed: int = Settings.seed,
    inference: str = Settings.inference,
    aggregation: str = Settings.aggregation,
    normality_filter: bool = Settings.normality_filter,
    min_genes: int = Settings.min_genes,
    max_genes: int = Settings.max_genes,
    exact: bool = Settings.exact,
    paper_outputs: bool = Settings.paper_outputs,
    backtest_alpha: float | None = None,
    cores: int | None = None,
    progress: bool = True,
) -> Result:
    """Find the gene sets that are wired differently between groups of samples.

    The numbers are those of `netgsa run`. Warnings are `StudyWarning`s, and the logger "netgsa" says at the
    INFO level what was read and decided.

    Args:
        expression: A DataFrame of samples × genes, an AnnData, dense or sparse, or a GSE or GDS of GEOparse.
        gene_sets: A mapping of names to genes; a DataFrame with the columns `source` and `target`; a file, or a
            list of files; or "hallmark", "reactome", "go-bp" or "biocarta", which are downloaded once. "modules",
            alone or in that list, learns sets from the data.
        samples: A DataFrame indexed by sample. By default, the AnnData's `obs`, or the GEO record's own.
        column: The column of `samples` that holds the groups.
        groups: Two or more of its values. In the tables, the first is x and the last is y.
        pair: The column that names each person, who has one sample in every group.
        strata: The column of cohorts, sites or platforms within which the groups are compared.
        trend: Look for a steady change along `groups` or, without them, along the column's numbers.
        covariates: Columns to allow for, such as age or batch; or marker genes, as in "DES+MYH11+CNN1".
        categorical: Covariates whose numbers are categories, such as batches 1 to 16.
        subset: Maps columns to the value, or the values, that a sample must have.
        exclude: Samples to leave out.
        pseudobulk: For single cells, the column that names each cell's donor. A donor's counts are added up.
        min_cells: Sums of fewer cells are left out.
        layer: The AnnData's layer that holds the values; "raw.X" for its raw matrix.
        sample_column: The column of `samples` that names them, where its index does not.
        annotation: A file that maps probes, transcripts or ids to genes; or several, which are applied in turn.
        transform: "auto", "none", "log2", "asinh", "counts" or "intensities".
        missing: Values that stand for a gap, such as -11.
        gaps: "random", or "floor" if values are missing because they were too low to detect.
        thinning: Drop reads at random where a gene, or a whole library, has more in one group.
        keep_outliers: Let the permutation test keep noisy samples, which it otherwise ignores.
        alpha: The false discovery rate at which a set is significant.
        splits: How often DiffNet, a second and slower test, halves the samples. 0 skips it.
        permutations: The most shuffles of the groups that a set gets. By default, as many as it needs.
        backtests: How often DiffNet is checked on shuffled groups.
        seed: Fixes all random draws.
        inference: How DiffNet finds links: "gl-bic-at", "gl-bic", "gl-cv-at", "gl-cv", "mb-cv" or "shrink".
        aggregation: How DiffNet joins its splits: "median" or "meinshausen".
        normality_filter: Keep genes that are not bell-shaped out of DiffNet.
        min_genes: Sets with fewer measured genes are skipped.
        max_genes: Sets with more measured genes are skipped.
        exact: Take no numerical short cut. Many times slower.
        paper_outputs: Add Classic, the paper's test of means, and the combined q. `save` then draws its two figures.
        backtest_alpha: The level at which back-tests choose their sets and count alarms; by default `alpha`.
        cores: How many to use; by default all. It never changes a result.
        progress: Show how far the analysis has come.

    Returns:
        A `Result`, with the tables, the plots and `save`.

    Raises:
        InputError: The data or an option cannot be used. The message says what to do.

    Examples:
        >>> import netgsa
        >>> expression, samples, gene_sets = netgsa.example_study()
        >>> result = netgsa.analyse(
        ...     expression, gene_sets, samples=samples, column="group", groups=["treated", "control"], splits=0
        ... )
        >>> sum("REWIRED" in name for name in result.table.gene_set[:5])
        5
    """
    request, settings = declared_options(locals())
    cores = running.cores_to_use(cores)
    study = make_study(expression, gene_sets, samples, request, settings, annotation)
    warn_of_columns(study, settings.seed)
    # Before the wait, since they may call for another run.
    for warning in [*study.journal.warnings, *plan_warnings(Plan(Workload.of(study), settings))]:
        running.warn(warning)
    results = running.run(study, settings, cores, progress)
    running.tell_journal(results)
    return Result(results)
