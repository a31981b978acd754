"""Results from files: the stages' products, the archive, and the folders of releases that wrote none."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from netgsa.errors import InputError
from netgsa.io.output.hdf5 import damaged, load, save
from netgsa.methods.diffnet.records import Classic, DiffNetInput, MultiSplit, SplitTests
from netgsa.methods.explanations.records import Explanations
from netgsa.methods.permutation.records import BackgroundComparison, Means, Outcomes, Scores
from netgsa.methods.permutation.scores import base_scores
from netgsa.methods.whole_network import Scan
from netgsa.results.folder import WORK_FOLDER
from netgsa.results.table import COLUMNS, PaperResults, PermutationResults, ResultTables
from netgsa.settings import Settings
from netgsa.stages.cost import Workload
from netgsa.stages.plan import Plan, Step
from netgsa.study import Study

_RECORD_TYPES: dict[str, type] = {
    "study": Study,
    "scores": Scores,
    "prepared": DiffNetInput,
    "classic": Classic,
    "outcomes": Outcomes,
    "background": BackgroundComparison,
    "means": Means,
    "explanations": Explanations,
    "network": Scan,
    "diffnet": MultiSplit,
    "backtests": SplitTests,
}

_NAME_COLUMNS = ("gene_set", "gene", "gene_1", "gene_2", "theme", "name", "sample", "group", "x", "y", "stratum")
_FORMAT_2_PRODUCTS = (
    "study",
    "scores",
    "prepared",
    "classic",
    "outcomes",
    "background",
    "means",
    "diffnet",
    "backtests",
)


def load_results(files: Mapping[str, Any], settings: Settings, folder: Path = Path()) -> ResultTables:
    """Join the products in these files, as `Plan.input_files` names them. One that is not named is empty."""
    named = dict(files.items())
    products: dict[str, Any] = {}
    for product, record_type in _RECORD_TYPES.items():
        paths = named.get(product, [])
        if isinstance(paths, str):
            products[product] = load(folder / paths, record_type)
        else:
            products[product] = [load(folder / path, record_type) for path in paths]
    return ResultTables.of_products(products, settings)


def load_early_results(files: Mapping[str, Any], settings: Settings) -> ResultTables:
    """Join the products that need no DiffNet, and mark them as early."""
    results = load_results(files, replace(Settings(**vars(settings)), splits=0))
    results.study.is_early = True
    return results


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
    study = replace(results.study, unrepaired=np.empty(0))  # only the tests need it
    save(path, Archive(study, results.settings, results.permutation, paper))


def read_archive(path: Path) -> ResultTables:
    """Restore the results."""
    stored = load(path, Archive)
    try:
        with threadpool_limits(1):
            scores = base_scores(stored.study)
        results = ResultTables(stored.study, stored.settings, scores, stored.permutation, stored.paper)
        _ = results.table  # a file of an earlier format has no checksum, and its damage may show only here
    except (ValueError, IndexError, TypeError, ArithmeticError) as error:
        raise damaged(path, error) from None
    return results


def read_result_table(path: Path) -> pd.DataFrame:
    """Read one of the TSV files, with names as text and without the quote that guards them from a spreadsheet."""
    try:
        table = pd.read_csv(
            path, sep="\t", keep_default_na=False, na_values=[""], dtype=dict.fromkeys(_NAME_COLUMNS, str)
        )
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({error}). Copy the folder again, or run the study again.") from None
    for column in table.columns.intersection(_NAME_COLUMNS):
        table[column] = table[column].map(lambda name: re.sub(r"^'(?=[=+\-@])", "", name), na_action="ignore")
    return table


def _from_stage_files(study: Study, settings: Settings, work: Path, chunks: int) -> ResultTables:
    """Join the files of release 0.2.0. A stage that did not run may have left those of an earlier run."""
    settings = replace(settings, paper_outputs=True)  # Classic always ran
    files = Plan(Workload.of(study), settings).input_files(Step("report"), "", lambda step: chunks)
    return load_results({product: files[product] for product in _FORMAT_2_PRODUCTS}, settings, work)


def _from_study_alone(study: Study, settings: Settings, table: pd.DataFrame) -> ResultTables:
    """Set the stored table beside the study, which is enough to draw any set. No test is run again."""
    untested = np.full(len(study.members), np.nan)
    products = {
        "study": study,
        "scores": base_scores(study),
        "prepared": DiffNetInput(np.empty((0, 0)), np.empty((0, 0)), study.members, np.empty(0, int)),
        "classic": Classic(untested, untested),
        "backtests": [],
    }
    results = ResultTables.of_products(products | dict.fromkeys(["outcomes", "diffnet"]), settings)
    results.table = table.reindex(columns=COLUMNS).set_axis([study.set_names.index(name) for name in table.gene_set])
    return results


def _agrees(results: ResultTables, table: pd.DataFrame) -> bool:
    numbers = table.select_dtypes("number")
    rebuilt = results.table[numbers.columns].to_numpy(float)
    return rebuilt.shape == numbers.shape and np.allclose(rebuilt, numbers.to_numpy(float), rtol=1e-6, equal_nan=True)


def earlier_results(folder: Path, table: pd.DataFrame) -> ResultTables | None:
    """Rebuild what the work folder allows. A later, unfinished run may have changed it: then only the tables hold."""
    work = folder / WORK_FOLDER / "work/study"
    try:
        config = json.loads((folder / WORK_FOLDER / "config.json").read_bytes())
        settings = Settings(**config["settings"])
        study = load(work / "study.h5", Study)
        if dict(zip(table.gene_set, table.n_genes)) != dict(zip(study.set_names, map(len, study.members))):
            return None
        if "call" not in table:
            return _from_study_alone(study, settings, table)
        results = _from_stage_files(study, settings, work, config["chunks"])
        return results if _agrees(results, table) else None
    except (OSError, ValueError, KeyError, IndexError):
        return None
