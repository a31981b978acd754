"""`analyse` and `compare`: any design from a DataFrame or an AnnData; and two groups, each in its own DataFrame."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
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
    refuse_unknown,
    reusable,
    suggesting,
    wrong_type,
)
from netgsa.api.result import Result
from netgsa.api.running import with_advice_on_memory
from netgsa.cleaning.ingest import read_annotations
from netgsa.cleaning.pipeline import clean
from netgsa.errors import InputError, WrongTypeError, examples
from netgsa.io.expression.anndata_input import as_decimals, matrix_source, of_frame
from netgsa.io.expression.from_table import Reading, table_source
from netgsa.io.expression.source import ExpressionSource
from netgsa.io.gene_sets import GeneSets
from netgsa.io.geo import is_geoparse, soft_table
from netgsa.io.output.atomic import sha256
from netgsa.io.sample_table import named_by
from netgsa.results.inspection import plan_warnings, warn_of_columns
from netgsa.results.table import ResultTables
from netgsa.runtime.installation import EXAMPLE_FOLDER
from netgsa.runtime.wording import Journal, for_python_callers
from netgsa.settings import MODULES, SETTING_NAMES, Request, Settings
from netgsa.stages.cost import Workload
from netgsa.stages.plan import Plan
from netgsa.study import Study

_GROUP = "x or y"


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
    independent: bool = Request.independent,
    strata: str | None = None,
    interaction: bool = Request.interaction,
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
        pair: The column that names each person. Several samples of a person in one group are joined.
        independent: Take every sample as its own person, whatever `pair` or the values say.
        strata: The column of cohorts, sites or platforms within which the groups are compared.
        interaction: Test whether the groups' difference differs between the strata.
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
        gaps: "auto" lets the data say why cells are empty; "random" and "floor" (too low to detect) overrule that.
        thinning: Drop reads, or add noise, where one group was measured better.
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


def _numeric(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    if not isinstance(frame, pd.DataFrame) or frame.empty:
        raise WrongTypeError(f"{name} is empty or no DataFrame. Pass a DataFrame of samples × genes.")
    samples = pd.Index(map(str, frame.index))
    genes = pd.Series([str(gene).strip() for gene in frame.columns])
    if samples.has_duplicates:
        raise InputError(f"{name} repeats the samples {examples(samples[samples.duplicated()])}. Name each once.")
    values = as_decimals(of_frame(frame, name).layer(None).matrix)
    # Numbering the repeats of a gene lets x and y be aligned by name.
    return pd.DataFrame(values, samples, [genes, genes.groupby(genes).cumcount()])


def _refuse_shared_samples(both: pd.DataFrame, n_x: int) -> None:
    """Refuse rows that x and y share in name and values. A name alone says nothing: both may count their rows."""
    hashes = pd.util.hash_pandas_object(both)
    shared = hashes.index[:n_x][hashes[:n_x].isin(hashes[n_x:])]
    if len(shared) and 2 * len(shared) < len(both):
        raise InputError(f"x and y both hold the samples {examples(shared)}. Put each sample in one group only.")


def _sample_table(names: pd.Index, n_x: int, covariates: Any) -> pd.DataFrame:
    groups = pd.DataFrame({_GROUP: np.repeat(["x", "y"], [n_x, len(names) - n_x])}, names)
    if covariates is None:
        return groups.set_axis(groups[_GROUP] + " " + names) if names.has_duplicates else groups
    if not isinstance(covariates, pd.DataFrame):
        remedy = (
            "Pass a DataFrame indexed by sample, such as samples[['age']]; or use netgsa.analyse, which takes names."
        )
        raise wrong_type("covariates", covariates, remedy)
    covariates = covariates.rename(index=str, columns=str)
    if covariates.index.has_duplicates or names.has_duplicates:
        raise InputError("With covariates, each sample needs a name of its own in x, y and covariates. Rename them.")
    return groups.join(covariates)


def _unseen_in_table(results: ResultTables, transform: str) -> Iterator[str]:
    """Yield the warnings that a bare table has no place for."""
    if transform == "auto" and (chosen := results.study.transform) != "none":
        yield f"The values look unlogged, and got the transform {chosen!r}. To keep them, pass transform='none'."
    if untested := [name for kind, name, _ in results.study.journal.skipped if kind == "set"]:
        yield f"{len(untested)} sets have too few or too many usable genes: {examples(untested)}."
    if results.whole_network_differs:
        yield (
            f"Random gene sets differ too: {results.random_share:.0%} of them reach p ≤ 0.05. Only the sets whose "
            "call is 'stands out' say something about a pathway."
        )


def compare(
    x: pd.DataFrame,
    y: pd.DataFrame,
    gene_sets: GeneSetsLike,
    *,
    splits: int = Settings.splits,
    permutations: int | None = None,
    normality_filter: bool = True,
    covariates: pd.DataFrame | None = None,
    seed: int = 0,
    transform: str = "auto",
    **options: Any,
) -> pd.DataFrame:
    """Test each gene set for a difference in network between two groups. For other designs, see `analyse`.

    Args:
        x: The first group, as samples × genes.
        y: The second group. Without covariates, it may use the same row names.
        gene_sets: A mapping of names to genes, or any other form that `analyse` takes.
        splits: How often DiffNet halves the samples. 0 skips it.
        permutations: The most shuffles of the groups that a set gets. By default, as many as it needs.
        normality_filter: Keep genes that are not bell-shaped out of DiffNet.
        covariates: A DataFrame indexed by sample, with the columns to allow for.
        seed: Fixes all random draws.
        transform: "auto", "none", "log2", "asinh", "counts" or "intensities".
        **options: `alpha`, `inference`, `aggregation`, `min_genes`, `max_genes`, `exact`, `thinning`, `missing`,
            `gaps`, `paper_outputs`, `cores` and `progress`, as for `analyse`. Here the defaults are one core and no
            progress.

    Returns:
        The table that `netgsa run` writes to results.tsv for the same seed.

    Examples:
        >>> import netgsa
        >>> expression, samples, gene_sets = netgsa.example_study()
        >>> treated, control = (expression[samples.group == name] for name in ("treated", "control"))
        >>> len(netgsa.compare(treated, control, gene_sets, splits=2))
        41
    """
    known = [*SETTING_NAMES, "covariates", "transform", "missing", "gaps", "cores", "progress"]
    refuse_unknown("compare", options, known)
    both = pd.concat([_numeric(x, "x"), _numeric(y, "y")]).droplevel(1, axis=1)
    gene_sets = reusable(gene_sets)
    sets, _ = as_gene_sets(gene_sets, Journal())
    for name, frame in (("x", x), ("y", y)):
        refuse_transposed(name, frame.index, frame.columns, sets)
    _refuse_shared_samples(both, len(x))
    samples = _sample_table(both.index, len(x), covariates)
    options = {"cores": 1, "progress": False, **options, "backtests": 0}  # the table does not show back-tests
    result = analyse(
        both.set_axis(samples.index),
        gene_sets,
        samples=samples,
        column=_GROUP,
        groups=["x", "y"],
        covariates=list(samples.columns[1:]),
        splits=splits,
        permutations=permutations,
        normality_filter=normality_filter,
        seed=seed,
        transform=transform,
        **options,
    )
    for warning in _unseen_in_table(result._results, transform):
        running.warn(warning)
    return result.table


def example_study() -> tuple[pd.DataFrame, pd.DataFrame, dict[str, list[str]]]:
    """Load a simulated study of 80 treated and 80 control samples. Each set's name says what was planted in it.

    Returns:
        The expression as samples × genes, the sample table, and the gene sets.

    Examples:
        >>> import netgsa
        >>> expression, samples, gene_sets = netgsa.example_study()
        >>> expression.shape, list(samples.columns), len(gene_sets)
        ((160, 597), ['group', 'age', 'batch'], 41)
    """
    expression, samples = (
        pd.read_csv(EXAMPLE_FOLDER / name, sep="\t", index_col=0) for name in ("expression.tsv", "samples.tsv")
    )
    lines = [line.split("\t") for line in (EXAMPLE_FOLDER / "gene_sets.gmt").read_text().splitlines()]
    return expression.T, samples, {name: genes for name, _, *genes in lines}
