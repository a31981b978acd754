"""A study's results from the files of its stages."""

from typing import Any

from netgsa.results.stage_files import read_products
from netgsa.results.table import ResultTables
from netgsa.settings import Settings


def load_results(paths: Any, settings: Settings) -> ResultTables:
    """Join the products that `stage_results` names in rules/common.smk."""
    return ResultTables.of_products(read_products(paths), settings)
