"""The workflow's stages, one after another, without the workflow."""

from collections.abc import Callable
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from netgsa.methods.diffnet.aggregation import gather_backtests, gather_splits
from netgsa.methods.diffnet.backtest import backtest
from netgsa.methods.diffnet.classic import classic
from netgsa.methods.diffnet.multisplit import first_splits, later_splits
from netgsa.methods.diffnet.preparation import scale
from netgsa.methods.permutation.background import against_background
from netgsa.methods.permutation.means import compare_means
from netgsa.methods.permutation.records import Scores, latest
from netgsa.methods.permutation.scores import base_scores
from netgsa.methods.permutation.stages import permute, retest
from netgsa.results.table import OurTests, PaperTests, Results
from netgsa.runtime.chunks import WHOLE, Chunk
from netgsa.settings import Settings
from netgsa.study import Study

# Takes a stage's name and its work, and returns the results of chunks that together are the whole.
Runner = Callable[[str, Callable[[Chunk], Any]], list[Any]]


def in_one_chunk(stage: str, work: Callable[[Chunk], Any]) -> list[Any]:
    return [work(WHOLE)]


def our_tests(study: Study, scores: Scores, settings: Settings, run: Runner = in_one_chunk) -> OurTests:
    outcomes = latest(run("permute", partial(permute, scores, settings)))
    while len((again := latest(run("retest", partial(retest, scores, outcomes, settings)))).sets):
        outcomes = latest([outcomes, again])
    return OurTests(outcomes, against_background(scores, settings.seed), compare_means(study, scores, settings))


def paper_tests(study: Study, settings: Settings, run: Runner = in_one_chunk) -> PaperTests:
    data = scale(study, settings)
    first = run("first_splits", partial(first_splits, data, settings))
    later = run("later_splits", partial(later_splits, data, first, settings))
    diffnet = gather_splits(first + later, len(study.members), settings)
    sets = diffnet.significant(settings.alpha)
    backtest_q = gather_backtests(run("backtest", partial(backtest, data, sets, settings)), sets, settings)
    return PaperTests(data, diffnet, classic(study, data), backtest_q)


def run_stages(study: Study, settings: Settings, run: Runner = in_one_chunk) -> Results:
    # One thread is faster on small matrices, and rounds as the workflow's jobs do.
    with threadpool_limits(1):
        scores = base_scores(study, settings.seed)
        ours = our_tests(study, scores, settings, run) if settings.permutations != 0 else None
        return Results(study, settings, scores, ours, paper_tests(study, settings, run))
