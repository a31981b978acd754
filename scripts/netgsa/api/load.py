"""`load`: a Result from the folder that a run wrote."""

import csv
import os
from html import escape
from pathlib import Path

import pandas as pd

from netgsa.api import running
from netgsa.api.arguments import wrong_type
from netgsa.api.result import Result
from netgsa.errors import InputError
from netgsa.results.archive import read_archive
from netgsa.results.earlier import earlier_results, read_result_table
from netgsa.results.folder import OutputFolder
from netgsa.results.outputs import ARCHIVE, columns_of
from netgsa.results.table import ResultTables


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
