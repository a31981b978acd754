"""What `analyse` returns, and what `load` makes of the folder that a run wrote."""

import csv
import difflib
import os
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from netgsa.api import running
from netgsa.api.arguments import wrong_type
from netgsa.cleaning.genes.names import match_genes
from netgsa.errors import InputError, examples
from netgsa.io.output.atomic import write_text
from netgsa.results.edges import findings, write_edges
from netgsa.results.files import make_table, write_tables
from netgsa.results.folder import OutputFolder, staged_for
from netgsa.results.outputs import ARCHIVE, FIGURES, RESULT_FILES, RESULTS, columns_of
from netgsa.results.stored import earlier_results, read_archive, read_result_table
from netgsa.results.table import ResultTables
from netgsa.results.verdict import summary
from netgsa.runtime.wording import Journal, for_python_callers

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from netgsa.report.figure_style import Target
    from netgsa.report.set_view import GeneValues, SetView


class Result:
    """The answer of `netgsa.analyse` or `netgsa.load`. A notebook shows it as the verdict and the leading sets.

    Examples:
        >>> import netgsa
        >>> expression, samples, gene_sets = netgsa.example_study()
        >>> result = netgsa.analyse(
        ...     expression, gene_sets, samples=samples, column="group", groups=["treated", "control"], splits=0
        ... )
        >>> list(result.genes.columns)
        ['gene_set', 'gene', 'share', 'p_value']
        >>> figure = result.plot_network("SIMULATED_REWIRED_01")
        >>> figure = result.plot_pair("SIM001", "SIM002")
        >>> result.plot_summary().savefig("summary.pdf")
        >>> result.save("results")
    """

    def __init__(self, results: ResultTables, name: str = "") -> None:
        self._results = results
        self._name = name  # of the folder that it was loaded from

    def _make(self, file: str) -> pd.DataFrame:
        if file == "stratum_effects.tsv" and not self._results.has_strata:
            raise InputError("This study has no strata. Run it with strata='COLUMN'.")
        with threadpool_limits(1):
            return make_table(self._results, file)

    @cached_property
    def table(self) -> pd.DataFrame:
        """Return one row for each tested set, as in results.tsv."""
        return self._make(RESULTS)

    @cached_property
    def edges(self) -> pd.DataFrame:
        """Return every pair of genes of each significant set, as in edges.tsv."""
        return self._make("edges.tsv")

    @cached_property
    def genes(self) -> pd.DataFrame:
        """Return each gene's part in the change of each significant set, as in gene_shares.tsv."""
        return self._make("gene_shares.tsv")

    @property
    def set_scores(self) -> pd.DataFrame:
        """Return each sample's score on each significant set, and its influence on the change, as in set_scores.tsv."""
        return self._make("set_scores.tsv")

    @property
    def values(self) -> pd.DataFrame:
        """Return samples × usable genes as their wiring was tested: logged, with gaps drawn and the noise levelled."""
        study = self._results.study
        samples = pd.Index(study.samples, name="sample")
        return pd.DataFrame(np.hstack(study.usable_values), samples, study.usable_genes).sort_index(axis=1)

    @property
    def skipped(self) -> pd.DataFrame:
        """Return every gene, sample and set that was left out, with the reason, as in skipped.tsv."""
        return self._make("skipped.tsv")

    @property
    def whole_network(self) -> pd.DataFrame:
        """Return the test of the whole network in one row, as in whole_network.tsv."""
        return self._make("whole_network.tsv")

    @property
    def gene_changes(self) -> pd.DataFrame:
        """Return each scanned gene's part in the whole change, as in gene_changes.tsv. Quote only significant ones."""
        return self._make("gene_changes.tsv")

    @property
    def modules(self) -> dict[str, list[str]]:
        """Return the genes of each module that was learnt, as in modules.gmt. They serve as another cohort's sets."""
        return self._results.study.module_genes

    @property
    def group_effects(self) -> pd.DataFrame:
        """Return each significant set's effect between each two groups, as in group_effects.tsv."""
        return self._make("group_effects.tsv")

    @property
    def stratum_effects(self) -> pd.DataFrame:
        """Return each significant set's effect in each stratum, as in stratum_effects.tsv."""
        return self._make("stratum_effects.tsv")

    @property
    def factors(self) -> pd.DataFrame:
        """Return the hidden factors with their markers, as in factors.tsv."""
        return self._make("factors.tsv")

    @property
    def factor_scores(self) -> pd.DataFrame:
        """Return each sample's score on each factor, as in factor_scores.tsv."""
        return self._make("factor_scores.tsv")

    @property
    def fingerprint(self) -> str:
        """Return the hash of what was analysed, as `netgsa check` prints it."""
        return self._results.study.fingerprint()

    @for_python_callers()
    def plot_summary(self, ax: "Target" = None) -> "Figure":
        """Draw the leading sets, as in figures/summary.pdf.

        Args:
            ax: A Matplotlib Axes or subfigure to draw in. By default, a new figure.
        """
        from netgsa.report.figures import summary_figure

        return summary_figure(self._results, ax)

    def plot_effects(self, ax: "Target" = None) -> "Figure":
        """Draw each set's effect against its size, over the band of random sets, as in figures/effect_by_size.pdf.

        Args:
            ax: A Matplotlib Axes or subfigure to draw in. By default, a new figure.
        """
        from netgsa.report.figures import effect_figure

        if not self._results.permutation:
            raise InputError("Effects come from the permutation test. Run again without permutations=0.")
        return effect_figure(self._results, ax)

    def _view(self, name: str) -> "SetView":
        from netgsa.report.set_view import SetView

        names = self._results.study.set_names
        if name not in names:
            close = difflib.get_close_matches(str(name), names, 3) or list(self.table.gene_set[:3])
            cause = self._results.study.journal.why("set", name)
            raise InputError(f"No set named {name!r} was tested{cause}. Name one of .table, such as {examples(close)}.")
        with threadpool_limits(1):
            return SetView(self._results, next(findings(self._results, [names.index(name)])))

    @for_python_callers()
    def plot_network(self, name: str, ax: "Target" = None) -> "Figure":
        """Draw a set's genes and their links once for each group, in one layout, with the difference beside them.

        Args:
            name: Any tested set, as the column `gene_set` spells it.
            ax: A Matplotlib Axes or subfigure to draw in. By default, a new figure.
        """
        from netgsa.report.network_figure import network_figure

        return network_figure(self._view(name), ax)

    @for_python_callers()
    def plot_set(self, name: str, ax: "Target" = None) -> "Figure":
        """Draw a set's correlations in each group as heatmaps, their difference, and its most changed pair.

        Args:
            name: Any tested set, as the column `gene_set` spells it.
            ax: A Matplotlib Axes or subfigure to draw in. By default, a new figure.
        """
        from netgsa.report.figures import set_figure

        return set_figure(self._view(name), ax)

    def _gene(self, name: str) -> "GeneValues":
        from netgsa.report.set_view import other_gene, tested_gene

        study = self._results.study
        known = study.usable_genes
        found = match_genes({str(name)}, known, Journal()).get(str(name))
        if found is None:
            close = difflib.get_close_matches(str(name), known, 3) or known[:3]
            cause = study.journal.why("gene", name)
            raise InputError(
                f"No gene named {name!r} can be drawn{cause}. Name a usable one, such as {examples(close)}."
            )
        position = known.index(found)
        if position < len(study.genes):
            return tested_gene(self._results, position)
        return other_gene(self._results, position - len(study.genes))

    def plot_pair(self, first: str, second: str, ax: "Target" = None) -> "Figure":
        """Draw two genes against each other, with their correlation in each group.

        Args:
            first: The gene on the horizontal axis. It need not be in a set.
            second: The gene on the vertical axis.
            ax: A Matplotlib Axes or subfigure to draw in. By default, a new figure.
        """
        from netgsa.report.figures import pair_figure
        from netgsa.report.set_view import pair_view

        design = self._results.study.design
        return pair_figure(pair_view(self._gene(first), self._gene(second), design), design, ax)

    @for_python_callers()
    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write what `netgsa run` does: the tables, the report and the figures.

        Args:
            folder: It is made if need be. No file is replaced that netgsa did not write.
        """
        from netgsa.report.figures import write_figures
        from netgsa.report.page import render_page
        from netgsa.report.paper_figures import write_paper_figures

        results = self._results
        with staged_for(Path(folder), RESULT_FILES) as stage, threadpool_limits(1):
            write_tables(results, [stage / "part"], [write_edges(results, stage / "part")], stage)
            write_text(stage / "report.html", render_page(results))
            write_figures(results, stage / FIGURES)
            if results.has_paper_figures:
                write_paper_figures(results, stage)

    @for_python_callers()
    def __repr__(self) -> str:
        answer = summary(self._results)
        lines = [*answer["opening"], answer["reason"], *answer["caveats"]]
        if answer["top"]:
            lines.append(pd.DataFrame(answer["top"]).to_string(index=False))
        if answer["more"]:
            lines.append(f"… and {answer['more']} more")
        return "\n".join(lines)

    @for_python_callers()
    def _repr_html_(self) -> str:
        answer = summary(self._results)
        finding, *sentences = map(escape, [*answer["opening"], answer["reason"], *answer["caveats"]])
        page = f"<p><b>{finding}</b></p>" + "".join(f"<p>{sentence}</p>" for sentence in sentences)
        if answer["top"]:
            page += pd.DataFrame(answer["top"]).to_html(index=False)
        if answer["more"]:
            page += f"<p>… and {answer['more']} more, in <code>.table</code></p>"
        return page


class EarlierResult(Result):
    """The tables of a folder without an archive, as they were written; and its plots, if its study is there too."""

    def __init__(self, folder: Path, table: pd.DataFrame, results: ResultTables | None) -> None:
        self._folder, self._name = folder, folder.resolve().name
        self.table = table
        self._rebuilt = results

    @property
    def _results(self) -> ResultTables:  # type: ignore[override]
        if self._rebuilt is None:
            raise InputError(
                f"{self._folder} holds its tables, but not the values behind them: it has no {ARCHIVE}, which "
                "releases before 0.3.0 did not write. Run the study again to draw its sets, or to replicate them."
            )
        return self._rebuilt

    def _make(self, file: str) -> pd.DataFrame:
        path = self._folder / file
        return read_result_table(path) if path.exists() else pd.DataFrame(columns=columns_of(file))

    @property
    def modules(self) -> dict[str, list[str]]:
        """Return the sets of modules.gmt, if there is one."""
        path = self._folder / "modules.gmt"
        lines = csv.reader(path.read_text("utf-8").splitlines(True), delimiter="\t") if path.exists() else iter(())
        return {name: genes for name, _, *genes in lines}

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Refuse, since today's files would pass earlier results off as today's."""
        raise InputError(f"{self._folder} is of an earlier release, or lacks {ARCHIVE}. Copy it, or run it again.")

    def __repr__(self) -> str:
        return f"The tables of {self._folder}, of an earlier release or without {ARCHIVE}:\n{self.table.iloc[:10, :6]}"

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


def load(folder: str | os.PathLike[str]) -> Result:
    """Open the results that `netgsa run`, the workflow or `Result.save` wrote.

    The folder may have been moved, and the input files are not needed. One of an earlier release gives what it has:
    always its tables, and its plots if the command wrote it and its `.netgsa` folder is still there.

    Args:
        folder: The folder that holds results.tsv.

    Returns:
        A `Result`, as `analyse` gives it.

    Raises:
        InputError: The folder holds no results, or they are damaged.

    Examples:
        >>> import netgsa
        >>> expression, samples, gene_sets = netgsa.example_study()
        >>> design = {"column": "group", "groups": ["treated", "control"]}
        >>> netgsa.analyse(expression, gene_sets, samples=samples, **design, splits=0).save("results")
        >>> figure = netgsa.load("results").plot_set("SIMULATED_NULL_07")
    """
    if not isinstance(folder, str | os.PathLike):
        raise wrong_type("folder", folder, "Pass the path of a folder of results.")
    path = Path(folder)
    OutputFolder(path).finish_publishing()
    if (path / ARCHIVE).is_file():
        return Result(read_archive(path / ARCHIVE), path.resolve().name)
    if not (path / "results.tsv").is_file():
        raise InputError(f"{path} is no folder of results: it has no results.tsv. Name the folder that a run wrote.")
    table = read_result_table(path / "results.tsv")
    if "factor" in table:  # so its release wrote an archive
        running.warn(
            f"{path / ARCHIVE} is missing, so only the tables can be read. Restore it, or run the study again."
        )
        return EarlierResult(path, table, None)
    running.warn(f"{path} was written by an earlier release. The manual's page on upgrading says when to run again.")
    return EarlierResult(path, table, earlier_results(path, table))
