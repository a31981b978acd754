"""`compare`: two groups, each in its own DataFrame."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from netgsa.api import running
from netgsa.api.analyse import analyse
from netgsa.api.arguments import (
    GeneSetsLike,
    as_gene_sets,
    refuse_transposed,
    refuse_unknown,
    reusable,
    wrong_type,
)
from netgsa.errors import InputError, WrongTypeError, examples
from netgsa.io.expression.anndata_input import of_frame
from netgsa.io.expression.layers import as_decimals
from netgsa.results.table import ResultTables
from netgsa.runtime.journal import Journal
from netgsa.settings import SETTING_NAMES, Settings

_GROUP = "x or y"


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
