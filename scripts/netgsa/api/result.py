"""What `analyse` returns."""

import difflib
import os
import tempfile
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
from threadpoolctl import threadpool_limits

from netgsa.errors import InputError, examples
from netgsa.io.atomic import write_text
from netgsa.results.edges import edges_and_genes, write_edges
from netgsa.results.files import write_tables
from netgsa.results.findings import findings
from netgsa.results.folder import OutputFolder
from netgsa.results.table import ResultTables
from netgsa.results.verdict import summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """The answer of `netgsa.analyse`. A notebook shows it as the verdict and the leading sets.

    Examples:
        >>> import netgsa
        >>> expression, samples, gene_sets = netgsa.example_study()
        >>> result = netgsa.analyse(
        ...     expression, gene_sets, samples=samples, column="group", groups=["treated", "control"], splits=0
        ... )
        >>> list(result.genes.columns)
        ['gene_set', 'gene', 'share', 'p_value']
        >>> figure = result.plot_set("SIMULATED_REWIRED_01")
        >>> result.plot_summary().savefig("summary.pdf")
        >>> result.save("results")
    """

    def __init__(self, results: ResultTables) -> None:
        self._results = results

    @cached_property
    def table(self) -> pd.DataFrame:
        """Return one row for each tested set, as in results.tsv."""
        return self._results.table.reset_index(drop=True).copy()

    @cached_property
    def _inside_sets(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        with threadpool_limits(1):
            return edges_and_genes(self._results)

    @property
    def edges(self) -> pd.DataFrame:
        """Return every pair of genes of each significant set, as in edges.tsv."""
        return self._inside_sets[0]

    @property
    def genes(self) -> pd.DataFrame:
        """Return each gene's part in the change of each significant set, as in gene_shares.tsv."""
        return self._inside_sets[1]

    @property
    def skipped(self) -> pd.DataFrame:
        """Return every gene, sample and set that was left out, with the reason, as in skipped.tsv."""
        return self._results.skipped

    @property
    def factors(self) -> pd.DataFrame:
        """Return the hidden factors with their markers, as in factors.tsv."""
        return self._results.factor_table

    @property
    def factor_scores(self) -> pd.DataFrame:
        """Return each sample's score on each factor, as in factor_scores.tsv."""
        return self._results.factor_scores

    @property
    def fingerprint(self) -> str:
        """Return the hash of what was analysed, as `netgsa check` prints it."""
        return self._results.study.fingerprint()

    def plot_summary(self) -> "Figure":
        """Draw the leading sets, as in figures/summary.pdf."""
        from netgsa.report.figures import summary_figure

        return summary_figure(self._results)

    def plot_effects(self) -> "Figure":
        """Draw each set's effect against its size, over the band of random sets, as in figures/effect_by_size.pdf."""
        from netgsa.report.figures import effect_figure

        if not self._results.permutation:
            raise InputError("Effects come from the permutation test. Run again without permutations=0.")
        return effect_figure(self._results)

    def plot_set(self, name: str) -> "Figure":
        """Draw a set's correlations in each group, their difference, and its most changed pair.

        Args:
            name: Any tested set, as the column `gene_set` spells it.
        """
        from netgsa.report.set_figure import set_figure
        from netgsa.report.set_view import SetView

        names = self._results.study.set_names
        if name not in names:
            reasons = [reason for *what, reason in self._results.study.journal.skipped if what == ["set", name]]
            close = difflib.get_close_matches(str(name), names, 3) or list(self.table.gene_set[:3])
            cause = f" ({reasons[0]})" if reasons else ""
            raise InputError(f"No set named {name!r} was tested{cause}. Name one of .table, such as {examples(close)}.")
        with threadpool_limits(1):
            return set_figure(SetView(self._results, next(findings(self._results, [names.index(name)]))))

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write what `netgsa run` does: the tables, the report and the figures.

        Args:
            folder: It is made if need be. No file is replaced that netgsa did not write.
        """
        from netgsa.report.figures import write_figures
        from netgsa.report.page import render_page

        output = OutputFolder(Path(folder))
        output.refuse_to_overwrite([])
        output.acquire()
        try:
            with tempfile.TemporaryDirectory(dir=output.work) as name, threadpool_limits(1):
                stage = Path(name)
                write_tables(self._results, [stage / "part"], [write_edges(self._results, stage / "part")], stage)
                write_text(stage / "report.html", render_page(self._results))
                write_figures(self._results, stage / "figures")
                output.publish(stage)
        finally:
            output.release()

    def __repr__(self) -> str:
        answer = summary(self._results)
        lines = [answer["verdict"], answer["advice"]]
        if answer["top"]:
            lines.append(pd.DataFrame(answer["top"]).to_string(index=False))
        if answer["more"]:
            lines.append(f"… and {answer['more']} more")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        answer = summary(self._results)
        page = f"<p><b>{escape(answer['verdict'])}</b></p><p>{escape(answer['advice'])}</p>"
        if answer["top"]:
            page += pd.DataFrame(answer["top"]).to_html(index=False)
        if answer["more"]:
            page += f"<p>… and {answer['more']} more, in <code>.table</code></p>"
        return page
