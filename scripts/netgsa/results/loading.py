"""A study's results from the files of its stages."""

from typing import Any

from netgsa.io.store import load
from netgsa.methods.diffnet.aggregation import gather_backtests, gather_permutations
from netgsa.methods.records import Background, Classic, MultiSplit, Permuted, Prepared, Tested
from netgsa.results.table import Results
from netgsa.settings import Settings
from netgsa.study import Study


def load_results(paths: Any, settings: Settings) -> Results:
    """`paths` has the attributes that `stage_results` names in rules/common.smk."""
    diffnet = load(paths.diffnet, MultiSplit)
    backtests = (load(path, Tested) for path in paths.backtests)
    return Results(
        load(paths.study, Study),
        load(paths.prepared, Prepared),
        settings,
        diffnet,
        load(paths.classic, Classic),
        gather_permutations([load(path, Permuted) for path in paths.permuted]),
        load(paths.background[0], Background) if paths.background else None,
        gather_backtests(backtests, diffnet.significant(settings.alpha), settings),
    )
