"""A study's results without the workflow."""

from netgsa.results.table import ResultTables
from netgsa.settings import Settings
from netgsa.stages.in_python import Scheduler, in_one_chunk, make_products
from netgsa.study import Study


def run_stages(study: Study, settings: Settings, schedule: Scheduler = in_one_chunk) -> ResultTables:
    """Run every stage that the design and the settings call for, and join their products."""
    return ResultTables.of_products(make_products(study, settings, schedule), settings)
