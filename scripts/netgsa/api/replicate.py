"""`replicate`: a discovery's significant sets in other cohorts."""

import difflib
import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from functools import cached_property, partial
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from netgsa.api import running
from netgsa.api.arguments import FilePath, suggesting, wrong_type
from netgsa.api.cohorts import replicate_results
from netgsa.api.result import Result, load
from netgsa.errors import InputError, examples
from netgsa.results.folder import staged_for
from netgsa.results.replication import ReplicationTables, verdicts
from netgsa.runtime.checking import checked
from netgsa.runtime.progress_bar import progress_bar
from netgsa.runtime.wording import for_python_callers, option
from netgsa.settings import Settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from netgsa.report.figure_style import Target

_WORTH_WORKERS = 3e8  # pairs × samples, of which one core tests a first stage in about six seconds


class Replication:
    """The answer of `netgsa.replicate`. A notebook shows it as a sentence for each cohort.

    Examples:
        >>> import netgsa
        >>> expression, samples, gene_sets = netgsa.example_study()
        >>> design = {"samples": samples, "column": "group", "groups": ["treated", "control"], "splits": 0}
        >>> first = netgsa.analyse(expression, gene_sets, **design, subset={"batch": "first"})
        >>> second = netgsa.analyse(expression, gene_sets, **design, subset={"batch": "second"})
        >>> replication = netgsa.replicate(first, second)
        >>> figure = replication.plot_set("SIMULATED_REWIRED_02")
        >>> replication.save("replication")
    """

    def __init__(self, tables: ReplicationTables) -> None:
        self._tables = tables

    @cached_property
    def table(self) -> pd.DataFrame:
        """Return a row for each significant set of the discovery in each other cohort, as in replication.tsv."""
        return self._tables.table

    @property
    def whole_network(self) -> pd.DataFrame:
        """Return a row for the whole network in each other cohort, as in replication_network.tsv."""
        return self._tables.network_table

    def plot(self, ax: "Target" = None) -> "Figure":
        """Draw how much of each leading set's change each cohort retains, as in figures/replication.pdf.

        Args:
            ax: A Matplotlib Axes or subfigure to draw in. By default, a new figure.
        """
        from netgsa.report.replication import retained_figure

        return retained_figure(self._tables, ax)

    def plot_set(self, name: str, ax: "Target" = None) -> "Figure":
        """Draw the change of each of a set's pairs in the discovery against that in each other cohort.

        Args:
            name: A set that was significant in the discovery.
            ax: A Matplotlib Axes or subfigure to draw in. By default, a new figure.
        """
        from netgsa.report.replication import pairs_figure

        names = self._tables.discovery.significant.gene_set
        if name not in names.to_numpy():
            close = difflib.get_close_matches(str(name), list(names), 3) or list(names[:3])
            raise InputError(f"No set named {name!r} was significant in the discovery. Try {examples(close)}.")
        return pairs_figure(self._tables, names.index[names == name][0], ax)

    def save(self, folder: FilePath) -> None:
        """Write what `netgsa replicate` does: the table, the report and the figures.

        Args:
            folder: It is made if need be. No file is replaced that netgsa did not write.
        """
        from netgsa.report.replication import REPLICATION_FILES, write_replication

        with staged_for(Path(folder), REPLICATION_FILES) as stage:
            write_replication(self._tables, stage)

    def __repr__(self) -> str:
        return "\n".join(verdicts(self._tables))

    def _repr_html_(self) -> str:
        return "".join(f"<p>{escape(sentence)}</p>" for sentence in verdicts(self._tables))


def _names(given: Sequence[Result | FilePath], results: list[Result]) -> list[str]:
    """Name each cohort after its folder; by its whole path where that is not enough; and else by its place."""
    names = [result._name or f"cohort {number}" for number, result in enumerate(results, 1)]
    unique = []
    for number, (name, origin) in enumerate(zip(names, given), 1):
        if names.count(name) > 1 and not isinstance(origin, Result):
            name = os.fspath(origin)
        unique.append(f"{name} ({number})" if name in unique else name)
    return unique


def run_replication(
    given: Sequence[Result | FilePath],
    settings: Settings,
    renamed: Mapping[str, str],
    cores: int,
    names: Sequence[str] | None = None,
    progress: bool = True,
) -> ReplicationTables:
    """Open the results, the discovery first, and test its sets in the others."""
    for cohort in given:
        if not isinstance(cohort, Result | str | os.PathLike):
            raise wrong_type("a cohort", cohort, "Pass each as a Result of netgsa.analyse, or as the folder of a run.")
    results = [cohort if isinstance(cohort, Result) else load(cohort) for cohort in given]
    names = _names(given, results) if names is None else list(map(str, names))
    if len(set(names)) != len(results) or len(names) != len(results):
        raise InputError(
            f"{option('names')} is {names!r}. Give each of the {len(results)} cohorts its own, the discovery first."
        )
    tables = [result._results for result in results]
    pairs = (tables[0].significant.n_genes ** 2).sum() / 2
    is_long = pairs * max(len(other.study.samples) for other in tables[1:]) > _WORTH_WORKERS

    workers = cores if is_long else 1
    with progress_bar() if progress else nullcontext(lambda share: None) as show:
        in_chunks = partial(running.in_chunks, chunks=workers, cores=workers, tell=lambda share: None)
        return replicate_results(dict(zip(names, tables)), settings, renamed, in_chunks, show)


@suggesting
@for_python_callers()
def replicate(
    discovery: Result | FilePath,
    other: Result | FilePath,
    *others: Result | FilePath,
    names: Sequence[str] | None = None,
    rename_groups: Mapping[str, str] | None = None,
    alpha: float = Settings.alpha,
    permutations: int | None = None,
    seed: int = 0,
    cores: int | None = None,
    progress: bool = True,
) -> Replication:
    """Ask other cohorts whether, in each significant set, the same pairs of genes changed in the same direction.

    The cohorts must compare the same groups, and should have been run with the same gene sets. They may differ in
    platform, scale and design.

    Args:
        discovery: The Result, or the folder, whose significant sets are to be confirmed.
        other: A Result or a folder of other samples.
        *others: Further ones.
        names: What to call the cohorts, the discovery first. By default, their folders' names.
        rename_groups: Maps groups of the other cohorts to the discovery's, where their names differ.
        alpha: The false discovery rate at which a set replicates.
        permutations: The most shuffles of the groups that a set gets. By default, as many as it needs.
        seed: Fixes all random draws.
        cores: How many to use; by default all. It never changes a result.
        progress: Show how far the test has come.

    Returns:
        A `Replication`, with the table, the plots and `save`.

    Raises:
        InputError: The cohorts cannot be compared. The message says what to do.

    Examples:
        >>> import netgsa
        >>> expression, samples, gene_sets = netgsa.example_study()
        >>> design = {"samples": samples, "column": "group", "groups": ["treated", "control"], "splits": 0}
        >>> first = netgsa.analyse(expression, gene_sets, **design, subset={"batch": "first"})
        >>> second = netgsa.analyse(expression, gene_sets, **design, subset={"batch": "second"})
        >>> table = netgsa.replicate(first, second).table
        >>> bool((table.replication_q[table.gene_set.str.contains("REWIRED")] <= 0.05).all())
        True
    """
    if not isinstance(rename_groups, Mapping | None):
        raise wrong_type("rename_groups", rename_groups, "Map names to the discovery's, as in {'ER+': 'positive'}.")
    renamed = {str(name): str(group) for name, group in (rename_groups or {}).items()}
    settings = checked(Settings, {"alpha": alpha, "permutations": permutations, "seed": seed})
    tables = run_replication(
        [discovery, other, *others], settings, renamed, running.cores_to_use(cores), names, progress
    )
    for note in tables.journal.notes:
        running.logger.info(note)
    for warning in tables.journal.warnings:
        running.warn(warning)
    return Replication(tables)
