"""A study's results from the files of its stages."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from netgsa.io.output.hdf5 import load
from netgsa.methods.diffnet.records import Classic, DiffNetInput, MultiSplit, SplitTests
from netgsa.methods.explanations.records import Explanations
from netgsa.methods.permutation.records import BackgroundComparison, Means, Outcomes, Scores
from netgsa.methods.whole_network.records import Scan
from netgsa.results.table import ResultTables
from netgsa.settings import Settings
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
