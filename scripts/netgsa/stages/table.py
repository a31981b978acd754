"""Every stage from a study to its files, written once.

The rules, the Python call, the progress bar and the benchmark all read this table. The Snakefile imports it, so it uses
the standard library alone, and names each stage's function without importing it.
"""

from collections.abc import Callable
from typing import NamedTuple

from netgsa.settings import FIRST_SPLITS, FIRST_STAGE, SETTING_NAMES, Settings, estimates_weights
from netgsa.stages import cost
from netgsa.stages.cost import Workload


def _always(work: Workload, settings: Settings) -> int:
    return 1


def _with_permutations(work: Workload, settings: Settings) -> int:
    return int(settings.permutations != 0)


def _retest_rounds(work: Workload, settings: Settings) -> int:
    """Without a fixed cap, the rounds after the first have so few sets that `settle` runs them."""
    if settings.permutations is None:
        return 1
    rounds, count = 0, FIRST_STAGE
    while count < settings.permutations:
        rounds += 1
        count = 10 * count + 9
    return rounds


def _with_diffnet(work: Workload, settings: Settings) -> int:
    return int(work.runs_diffnet and settings.splits > 0)


def _split_rounds(work: Workload, settings: Settings) -> int:
    """The first splits show which sets are out of DiffNet's range. The second round leaves those out."""
    return _with_diffnet(work, settings) * (2 if settings.splits > FIRST_SPLITS else 1)


def _with_estimates(work: Workload, settings: Settings) -> int:
    return _with_diffnet(work, settings) * int(estimates_weights(work.sets, settings))


def _with_backtests(work: Workload, settings: Settings) -> int:
    return _with_diffnet(work, settings) * int(settings.backtests > 0)


def _with_paper_outputs(work: Workload, settings: Settings) -> int:
    return int(settings.paper_outputs)


def _with_paper_figures(work: Workload, settings: Settings) -> int:
    return _with_diffnet(work, settings) * int(settings.paper_outputs)


class Stage(NamedTuple):
    """One step of the analysis. Its rule and its script have the same name."""

    needs: tuple[str, ...]  # products of earlier stages and rounds; a chunked one arrives as the list of its chunks
    makes: tuple[str, ...]
    settings: tuple[str, ...]  # reading any other is an error
    function: str = ""  # as module:name; empty for a stage that reads or writes the user's files
    rounds: Callable[[Workload, Settings], int] = _always  # 0 where the design or the settings give it no work
    seconds: cost.Seconds = cost.one_pass
    megabytes: Callable[[Workload, Settings], float] = cost.usual_megabytes
    chunked: bool = False
    repeats: bool = False  # whether it can have several rounds
    follows: str = ""  # a stage that it goes with, chunk for chunk and round for round


_SCREENING = ("splits", "seed", "inference", "exact")
_WEIGHING = ("splits", "seed", "aggregation", "exact")
_PERMUTING = ("permutations", "seed", "exact")
_CALLS = ("study", "scores", "prepared", "classic", "outcomes", "background", "means")
_VERDICT = (*_CALLS, "explanations", "network")
DIFFNET_PRODUCTS = ("diffnet", "backtests")

STAGES = {
    "normalise": Stage(
        (), ("study",), ("seed", "thinning", "keep_outliers", "min_genes", "max_genes"), seconds=cost.reading
    ),
    # The paper's method
    "filter_normality": Stage(
        needs=("study",),
        makes=("prepared",),
        settings=("normality_filter", "min_genes"),
        function="netgsa.methods.diffnet.preparation:filter_normality",
    ),
    "classic": Stage(
        needs=("study", "prepared"),
        makes=("classic",),
        settings=(),
        function="netgsa.methods.diffnet.reference_tests:classic",
        rounds=_with_paper_outputs,
    ),
    "infer_networks": Stage(
        needs=("prepared", "tested"),
        makes=("graphs",),
        settings=_SCREENING,
        function="netgsa.methods.diffnet.multisplit:infer_networks",
        rounds=_split_rounds,
        seconds=cost.infer_networks,
        chunked=True,
        repeats=True,
    ),
    "test_gene_sets": Stage(
        needs=("prepared", "graphs", "tested"),
        makes=("tested",),
        settings=_WEIGHING,
        function="netgsa.methods.diffnet.multisplit:compare_networks",
        rounds=_split_rounds,
        seconds=cost.test_gene_sets,
        megabytes=cost.diffnet_megabytes,
        chunked=True,
        repeats=True,
        follows="infer_networks",
    ),
    "weigh_medians": Stage(
        needs=("prepared", "graphs", "tested"),
        makes=("weighed",),
        settings=_WEIGHING,
        function="netgsa.methods.diffnet.multisplit:weigh_medians",
        rounds=_with_estimates,
        seconds=cost.weigh_medians,
        megabytes=cost.diffnet_megabytes,
        chunked=True,
    ),
    "aggregate": Stage(
        needs=("prepared", "tested", "weighed"),
        makes=("diffnet",),
        settings=("splits", "aggregation"),
        function="netgsa.methods.diffnet.records:aggregate",
        rounds=_with_diffnet,
        seconds=cost.about(0.1),
    ),
    "backtest": Stage(
        needs=("prepared", "diffnet"),
        makes=("backtests",),
        settings=("aggregation", "alpha", "backtest_alpha", "backtests", *_SCREENING),
        function="netgsa.methods.diffnet.multisplit:backtest_significant",
        rounds=_with_backtests,
        seconds=cost.backtest,
        megabytes=cost.diffnet_megabytes,
        chunked=True,
    ),
    # Our tests
    "score": Stage(("study",), ("scores",), (), "netgsa.methods.permutation.scores:base_scores"),
    "permute": Stage(
        needs=("scores",),
        makes=("permuted",),
        settings=_PERMUTING,
        function="netgsa.methods.permutation.stages:permute",
        rounds=_with_permutations,
        seconds=cost.permute,
        chunked=True,
    ),
    "retest": Stage(
        needs=("scores", "permuted", "retested"),
        makes=("retested",),
        settings=_PERMUTING,
        function="netgsa.methods.permutation.stages:retest_round",
        rounds=_retest_rounds,
        seconds=cost.retest,
        chunked=True,
        repeats=True,
    ),
    "settle": Stage(
        needs=("scores", "permuted", "retested"),
        makes=("outcomes",),
        settings=(*_PERMUTING, "alpha"),
        function="netgsa.methods.permutation.stages:settle_rounds",
        rounds=_with_permutations,
    ),
    "background": Stage(
        needs=("scores",),
        makes=("background",),
        settings=(),
        function="netgsa.methods.permutation.background:against_background",
        rounds=_with_permutations,
    ),
    "means": Stage(
        needs=("study", "scores"),
        makes=("means",),
        settings=("permutations", "seed"),
        function="netgsa.methods.permutation.means:compare_means",
        rounds=_with_permutations,
    ),
    "whole_network": Stage(
        needs=("study", "scores"),
        makes=("network",),
        settings=_PERMUTING,
        function="netgsa.methods.whole_network:scan_network",
        rounds=_with_permutations,
        seconds=cost.whole_network,
        chunked=True,
    ),
    "explain": Stage(
        needs=("study", "scores", "outcomes"),
        makes=("explanations",),
        settings=("alpha", "seed", "thinning"),
        function="netgsa.methods.explanations.factors:explain_sets",
        rounds=_with_permutations,
    ),
    # The files. Links and figures show only what decides the verdict, so they need not wait for DiffNet.
    "links": Stage(_CALLS, ("edges", "digests"), SETTING_NAMES, seconds=cost.links, chunked=True),
    "figures": Stage(_VERDICT, (), SETTING_NAMES, seconds=cost.about(2.2)),
    "early_tables": Stage((*_VERDICT, "edges", "digests"), (), SETTING_NAMES, seconds=cost.writing),
    "early_report": Stage(_VERDICT, (), SETTING_NAMES, seconds=cost.writing),
    "tables": Stage((*_VERDICT, *DIFFNET_PRODUCTS, "edges", "digests"), (), SETTING_NAMES, seconds=cost.writing),
    "report": Stage((*_VERDICT, *DIFFNET_PRODUCTS), (), SETTING_NAMES, seconds=cost.writing),
    "study_figures": Stage((*_VERDICT, *DIFFNET_PRODUCTS), (), SETTING_NAMES, "", _with_paper_figures, cost.about(3.0)),
}
MAKERS = {product: name for name, stage in STAGES.items() for product in stage.makes}


def needs_of(name: str, settings: Settings) -> tuple[str, ...]:
    """List what a stage needs. Without permutations, it is DiffNet that decides the verdict."""
    needs = STAGES[name].needs
    if needs in (_CALLS, _VERDICT) and settings.permutations == 0:
        return (*needs, *DIFFNET_PRODUCTS)
    return needs
