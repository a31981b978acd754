"""Every stage between a study and its results, written once for the workflow and for Python.

A stage is a function. Its parameters name what it needs: the study, the settings, a chunk, or the products of earlier
stages. The product of a chunked stage arrives as the list of its chunks. To add a stage, write its function here, a
rule of the same name, and its entry in `runtime.workload.COSTS`.

Each function imports its own method, so that a job loads no other.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, get_args, get_type_hints

from netgsa.methods.diffnet.records import Classic, DiffNetInput, MultiSplit, SplitTests
from netgsa.methods.explanations.records import Explanations
from netgsa.methods.permutation.records import BackgroundComparison, Means, Outcomes, Scores, latest
from netgsa.runtime.chunks import Chunk
from netgsa.settings import Settings
from netgsa.study import Study


class Stage(NamedTuple):
    """A stage's function, with the names of what it takes and returns."""

    function: Callable[..., Any]
    needs: list[str]
    products: tuple[str, ...]

    def run(self, available: dict[str, Any]) -> dict[str, Any]:
        """Call the function with what it needs, and return its products by name."""
        returned = self.function(**{name: available[name] for name in self.needs})
        return dict(zip(self.products, returned if len(self.products) > 1 else [returned]))


STAGES: dict[str, Stage] = {}  # in an order in which they can run
RECORD_TYPES: dict[str, type] = {"study": Study}  # of each product, or of each of its chunks


def stage(*products: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Register a function as the stage that makes these products."""

    def register(function: Callable[..., Any]) -> Callable[..., Any]:
        types = get_type_hints(function)
        returned = types.pop("return")
        STAGES[function.__name__] = Stage(function, list(types), products)
        RECORD_TYPES.update(zip(products, get_args(returned) or [returned]))
        return function

    return register


@stage("scores", "prepared", "classic")
def prepare(study: Study, settings: Settings) -> tuple[Scores, DiffNetInput, Classic]:
    """Make the values that each test takes, and run the paper's test of means."""
    from netgsa.methods.diffnet.classic import classic
    from netgsa.methods.diffnet.preparation import scale
    from netgsa.methods.permutation.scores import base_scores

    prepared = scale(study, settings)
    return base_scores(study, settings.seed), prepared, classic(study, prepared)


@stage("permuted")
def permute(scores: Scores, settings: Settings, chunk: Chunk) -> Outcomes:
    """Give every set, and some random ones, the first labellings of the permutation test."""
    from netgsa.methods.permutation import stages

    return stages.permute(scores, settings, chunk)


@stage("retested")
def retest(
    scores: Scores, permuted: list[Outcomes], retested: list[Outcomes], settings: Settings, chunk: Chunk
) -> Outcomes:
    """Give more labellings to the sets whose p-value the earlier rounds did not resolve."""
    from netgsa.methods.permutation import stages

    return stages.retest(scores, latest(permuted + retested), settings, chunk)


@stage("outcomes")
def settle(scores: Scores, permuted: list[Outcomes], retested: list[Outcomes], settings: Settings) -> Outcomes:
    """Gather the rounds, and run those that a few sets still need."""
    from netgsa.methods.permutation import stages

    return stages.settle(scores, latest(permuted + retested), settings)


@stage("background")
def background(scores: Scores, settings: Settings) -> BackgroundComparison:
    """Test whether each set changed more than random sets did."""
    from netgsa.methods.permutation.background import against_background

    return against_background(scores, settings.seed)


@stage("means")
def means(study: Study, scores: Scores, settings: Settings) -> Means:
    """Test whether each set's mean expression differs."""
    from netgsa.methods.permutation.means import compare_means

    return compare_means(study, scores, settings)


@stage("explanations")
def explain(study: Study, scores: Scores, outcomes: Outcomes, settings: Settings) -> Explanations:
    """Find how much of each significant set's change a column, a hidden factor or lower expression accounts for."""
    from netgsa.methods.explanations.shares import explain_sets

    return explain_sets(study, scores, outcomes, settings)


@stage("first_splits")
def first_splits(prepared: DiffNetInput, settings: Settings, chunk: Chunk) -> SplitTests:
    """Run DiffNet's first splits on every set."""
    from netgsa.methods.diffnet import multisplit

    return multisplit.first_splits(prepared, settings, chunk)


@stage("later_splits")
def later_splits(
    prepared: DiffNetInput, first_splits: list[SplitTests], settings: Settings, chunk: Chunk
) -> SplitTests:
    """Run DiffNet's other splits on the sets that are within its range."""
    from netgsa.methods.diffnet import multisplit

    return multisplit.later_splits(prepared, first_splits, settings, chunk)


@stage("diffnet")
def aggregate(
    prepared: DiffNetInput, first_splits: list[SplitTests], later_splits: list[SplitTests], settings: Settings
) -> MultiSplit:
    """Adjust DiffNet's p-values within each split, and combine the splits."""
    from netgsa.methods.diffnet.aggregation import gather_splits

    return gather_splits(first_splits + later_splits, len(prepared.members), settings)


@stage("backtests")
def backtest(prepared: DiffNetInput, diffnet: MultiSplit, settings: Settings, chunk: Chunk) -> SplitTests:
    """Run DiffNet again on its significant sets, with the groups shuffled."""
    from netgsa.methods.diffnet import backtest

    return backtest.backtest(prepared, diffnet.significant(settings.alpha), settings, chunk)
