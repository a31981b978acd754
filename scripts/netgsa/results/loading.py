"""A study's results from the files of its stages."""

from typing import Any

from netgsa.io.store import load
from netgsa.methods.diffnet.aggregation import gather_backtests, gather_splits
from netgsa.methods.diffnet.records import Classic, MultiSplit, Scaled, Tested
from netgsa.methods.permutation.records import Means, Outcomes, Scores, Standing
from netgsa.results.table import OurTests, PaperTests, Results
from netgsa.settings import Settings
from netgsa.study import Study


def load_results(paths: Any, settings: Settings) -> Results:
    """`paths` has the attributes that `stage_results` names in rules/common.smk."""
    study, ours = load(paths.study, Study), None
    if paths.outcomes:
        ours = OurTests(load(paths.outcomes, Outcomes), load(paths.background, Standing), load(paths.means, Means))
    diffnet = load(paths.diffnet, MultiSplit) if paths.diffnet else gather_splits([], len(study.members), settings)
    backtests = (load(path, Tested) for path in paths.backtests)
    backtest_q = gather_backtests(backtests, diffnet.significant(settings.alpha), settings)
    paper = PaperTests(load(paths.prepared, Scaled), diffnet, load(paths.classic, Classic), backtest_q)
    return Results(study, settings, load(paths.scores, Scores), ours, paper)
