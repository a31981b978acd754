"""The analysis on data frames."""

import logging
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from netgsa.cleaning.assemble import assemble, check_group_sizes
from netgsa.cleaning.covariates import design_matrix
from netgsa.cleaning.gene_names import single_genes
from netgsa.cleaning.values import Measurements
from netgsa.errors import InputError, StudyWarning, examples
from netgsa.io.numbers import is_missing
from netgsa.journal import Journal
from netgsa.results.analysis import analyse
from netgsa.settings import TRANSFORMS, Settings

logger = logging.getLogger("netgsa")


def _numeric(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """With names as text, and the samples in order of name."""
    if not isinstance(frame, pd.DataFrame) or frame.empty:
        raise InputError(f"{name} is empty or no DataFrame. Pass a DataFrame of samples × genes.")
    try:
        values = frame.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} holds something other than numbers ({error}). Remove that column.") from None
    samples = pd.Index(map(str, frame.index))
    if samples.has_duplicates:
        raise InputError(f"{name} repeats the samples {examples(samples[samples.duplicated()])}. Name each once.")
    genes = pd.Series([str(gene).strip() for gene in frame.columns])
    # Numbering the repeats of a gene lets x and y be aligned by name.
    return pd.DataFrame(values, samples, [genes, genes.groupby(genes).cumcount()]).sort_index()


def _covariate_cells(covariates: pd.DataFrame, samples: list[str]) -> pd.DataFrame:
    """As the sample table would hold them."""
    cells = pd.DataFrame(index=pd.Index(map(str, covariates.index)))
    if cells.index.has_duplicates or len(set(samples)) < len(samples):
        raise InputError("With covariates, each sample needs a name of its own in x, y and covariates. Rename them.")
    for name, column in covariates.items():
        coded = isinstance(column.dtype, pd.CategoricalDtype) and column.cat.categories.dtype.kind in "iuf"
        cells[str(name)] = ["" if pd.isna(value) else f"{'level ' * coded}{value}" for value in column]
    return cells.reindex(samples, fill_value="")


def _tell(journal: Journal) -> None:
    for note in journal.notes:
        logger.info(note)
    for kind, name, reason in journal.skipped:
        logger.info("Left out the %s %s: %s", kind, name, reason)
    for warning in journal.warnings:
        warnings.warn(warning, StudyWarning, stacklevel=3)


def compare(
    x: pd.DataFrame,
    y: pd.DataFrame,
    gene_sets: Mapping[str, Iterable[str]],
    *,
    splits: int = Settings.splits,
    permutations: int | None = None,
    normality_filter: bool = True,
    covariates: pd.DataFrame | None = None,
    seed: int = 0,
    transform: str = "auto",
    **options: Any,
) -> pd.DataFrame:
    """Test each gene set for a difference in network between x and y, which are samples × genes.

    Returns the table that `netgsa run` writes to results.tsv for the same seed. `covariates` is indexed by
    sample. `options` are the other settings: inference, aggregation, min_genes, max_genes and exact.
    Warnings are StudyWarnings. The logger "netgsa" lists all that was left out, at the INFO level.
    """
    settings = Settings(
        splits=splits, permutations=permutations, normality_filter=normality_filter, seed=seed, **options
    )
    if transform not in TRANSFORMS:
        raise InputError(f"transform is {transform!r}. Choose one of {', '.join(TRANSFORMS)}.")
    if any(isinstance(genes, str) for genes in gene_sets.values()):
        raise InputError("gene_sets maps a name to one string. Map each name to a list of genes.")
    journal, groups = Journal(), ["x", "y"]
    both = pd.concat([_numeric(x, "x"), _numeric(y, "y")])
    cells = pd.DataFrame(index=both.index) if covariates is None else _covariate_cells(covariates, list(both.index))
    complete = ~cells.map(is_missing).any(axis=1).to_numpy()
    for sample in both.index[~complete]:
        journal.skip("sample", sample, "missing covariate")
    if not complete.all():
        journal.warnings.append(f"Left out for a missing covariate: {examples(both.index[~complete])}.")
    samples, n_x = list(both.index[complete]), int(complete[: len(x)].sum())
    check_group_sizes(groups, np.split(np.ones((len(samples), 1)), [n_x]), "x and y", Journal())
    traits = {str(name): list(column[complete]) for name, column in cells.items()}
    design = design_matrix(traits, samples, n_x, "covariates", journal)
    ids = list(both.columns.get_level_values(0))
    data = Measurements("x and y", ids, single_genes(ids, ids, journal), samples, n_x, both.to_numpy()[complete].T)
    sets = {str(name): sorted({str(gene).strip() for gene in genes}) for name, genes in gene_sets.items()}
    study = assemble(data, groups, sets, sorted(traits), design, transform, settings, journal)
    if transform == "auto" and study.transform != "none":
        journal.warnings.append(
            f"The values look unlogged, and got the transform {study.transform!r}. To keep them, pass transform='none'."
        )
    if untested := [name for kind, name, _ in journal.skipped if kind == "set"]:
        journal.warnings.append(f"{len(untested)} sets have too few or too many usable genes: {examples(untested)}.")
    results = analyse(study, settings)
    _tell(results.journal)
    return results.table.reset_index(drop=True)
