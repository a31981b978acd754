"""One file in the results folder, from which every table and plot can be made again."""

from dataclasses import dataclass, replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from netgsa.io.output.hdf5 import damaged, load, save
from netgsa.methods.permutation.scores import base_scores
from netgsa.results.table import PaperResults, PermutationResults, ResultTables
from netgsa.settings import Settings
from netgsa.study import Study


@dataclass
class Archive:
    """The results without the scores and DiffNet's values, which follow from the study and would triple its size."""

    study: Study
    settings: Settings
    permutation: PermutationResults | None
    paper: PaperResults


def write_archive(results: ResultTables, path: Path) -> None:
    """Store the results."""
    data = results.paper.data
    paper = replace(results.paper, data=replace(data, x=data.x[:, :0], y=data.y[:, :0]))
    save(path, Archive(results.study, results.settings, results.permutation, paper))


def read_archive(path: Path) -> ResultTables:
    """Restore the results."""
    stored = load(path, Archive)
    try:
        with threadpool_limits(1):
            scores = base_scores(stored.study, stored.settings.seed)
        results = ResultTables(stored.study, stored.settings, scores, stored.permutation, stored.paper)
        _ = results.table  # a file of an earlier format has no checksum, and its damage may show only here
    except (ValueError, IndexError, TypeError, ArithmeticError) as error:
        raise damaged(path, error) from None
    return results
