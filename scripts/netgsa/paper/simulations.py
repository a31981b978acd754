"""The paper's simulations: one set and one split in Models 1 and 2; and twenty sets, of which three change."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from netgsa.methods.adjustment import benjamini_hochberg
from netgsa.methods.diffnet.multisplit import compare_networks, infer_networks, run_tasks, split_tasks
from netgsa.methods.diffnet.preparation import filter_normality
from netgsa.methods.diffnet.records import DiffNetInput, MultiSplit, SplitTests, aggregate
from netgsa.methods.diffnet.reference_tests import classic, gene_t, likelihood_ratio_test, shift_p_value
from netgsa.methods.diffnet.split import Graphs, evaluate, screen
from netgsa.methods.permutation.scores import base_scores
from netgsa.methods.permutation.stages import permute, settle
from netgsa.networks.glasso import ConvergenceError
from netgsa.networks.inference import PRECISION_ESTIMATORS, support, thresholded_support
from netgsa.networks.ranks import standardise
from netgsa.paper.design import (
    CHANGED_SETS,
    MODEL_MEASURES,
    MODEL_METHODS,
    MODEL_SCENARIOS,
    OURS,
    SET_METHODS,
    SET_SCENARIOS,
    SETS,
    ModelRuns,
    Precisions,
    SetRuns,
    as_study,
    autoregressive_precision,
    draw,
    random_precisions,
)
from netgsa.runtime.chunks import Chunk, stream
from netgsa.settings import FIRST_STAGE, Settings
from netgsa.study import Study

GENES, MODEL_SAMPLES, EDGES = 50, 100, 10

SAMPLES, FEWEST_GENES = 40, 20
_MEAN_SHIFTS = ((0.2, 0.2), (0.0, 0.4), (-0.2, 0.2))  # in y, for each changed set's first and second half


@dataclass
class _Stopwatch:
    started: float = 0.0

    def lap(self) -> float:
        """Return the CPU seconds since the last call."""
        before, self.started = self.started, time.process_time()
        return self.started - before


def _screenings(x_in: np.ndarray, y_in: np.ndarray) -> Iterator[tuple[str, Graphs | None, float]]:
    """Yield each method's graphs and CPU seconds. A thresholded twin shares its path, and is charged for it too."""
    halves = x_in, y_in, np.concatenate([x_in, y_in])
    watch = _Stopwatch()
    for method, estimator in PRECISION_ESTIMATORS.items():
        watch.lap()
        try:
            precisions = [estimator(rows) for rows in halves]
            plain = Graphs(*map(support, precisions))
            thresholded = Graphs(*map(thresholded_support, precisions, map(len, halves)))
            twins: tuple[Graphs | None, ...] = plain, thresholded
        except ConvergenceError:
            twins = None, None
        seconds = watch.lap()
        yield method.upper(), twins[0], seconds
        yield f"{method.upper()}-AT", twins[1], seconds
    for method, name in (("mb-cv", "MB-CV"), ("shrink", "Shrink")):
        watch.lap()
        yield name, screen(x_in, y_in, method), watch.lap()


def _permutation_p(x: np.ndarray, y: np.ndarray, generator: np.random.Generator) -> float:
    settings = Settings(permutations=FIRST_STAGE, seed=int(generator.integers(2**63)))
    return float(permute(base_scores(as_study(x, y, [GENES])), settings).p[0])


def _run_model(model: int, parameter: float, generator: np.random.Generator) -> np.ndarray:
    """Run every method on one draw of the model, and return methods × measures."""
    if model == 1:
        truth = random_precisions(generator, GENES, EDGES, parameter)
    else:
        truth = Precisions(autoregressive_precision(GENES, 0.7), autoregressive_precision(GENES, parameter))
    x, y = (standardise(draw(generator, precision, MODEL_SAMPLES)) for precision in truth)
    true_graphs = support(truth.x), support(truth.y), support(truth.x) | support(truth.y)
    half = MODEL_SAMPLES // 2
    watch = _Stopwatch()
    rows = {}
    for method, graphs, seconds in _screenings(x[:half], y[:half]):
        watch.lap()
        result = evaluate(x[half:], y[half:], graphs)
        seconds += watch.lap()
        held, sparsity = [False], np.nan
        if graphs:
            held = [bool((found >= true).all()) for found, true in zip(graphs, true_graphs)]
            sparsity = np.mean([graph.sum() / (n * GENES) for graph, n in zip(graphs, (half, half, MODEL_SAMPLES))])
        rows[method] = [result.p_value, np.mean(held), all(held), sparsity, seconds, result.failure is not None]
    others: dict[str, Callable[[np.ndarray, np.ndarray], float]] = {
        "LRT": likelihood_ratio_test,
        "LRT-diag": partial(likelihood_ratio_test, diagonal=True),
        OURS: partial(_permutation_p, generator=generator),
    }
    for method, test in others.items():
        watch.lap()
        rows[method] = [test(x, y), np.nan, np.nan, np.nan, watch.lap(), False]
    return np.array([rows[method] for method in MODEL_METHODS], dtype=float)


def simulate_models(runs: int, seed: int, chunk: Chunk) -> ModelRuns:
    """Run the chunk's share of all scenarios' runs."""
    numbers = chunk.share(np.ones(len(MODEL_SCENARIOS) * runs))
    measures = np.empty((len(numbers), len(MODEL_METHODS), len(MODEL_MEASURES)))
    if len(numbers):
        _run_model(1, 1.0, stream(seed, "warm-up"))  # loading the kernels is no part of a method's time
    for row, number in enumerate(numbers.tolist()):
        scenario = MODEL_SCENARIOS[number // runs]
        measures[row] = _run_model(*scenario, stream(seed, "model", *scenario, number % runs))
    return ModelRuns(numbers, numbers // runs, measures)


def simulated_study(
    generator: np.random.Generator, concordance: float, t_freedom: int
) -> tuple[Study, list[Precisions]]:
    """Draw one study of the simulation. Also return each set's true precision matrices."""
    sizes = generator.integers(FEWEST_GENES, SAMPLES, SETS).tolist()
    xs, ys, truths = [], [], []
    for position, size in enumerate(sizes):
        changed, half = position < CHANGED_SETS, (size + 1) // 2
        truths.append(random_precisions(generator, size, half, concordance if changed else 1.0))
        shift = np.repeat(_MEAN_SHIFTS[position], [half, size - half]) if changed else 0.0
        xs.append(draw(generator, truths[-1].x, SAMPLES, t_freedom))
        ys.append(draw(generator, truths[-1].y, SAMPLES, t_freedom) + shift)
    return as_study(np.hstack(xs), np.hstack(ys), sizes), truths


def _many_splits(data: DiffNetInput, settings: Settings) -> MultiSplit:
    """Run DiffNet's two rounds of splits, as the rules do for a real study. So few sets need no `weigh_medians`."""
    tested: list[SplitTests] = []
    for _ in range(2):
        tested.append(compare_networks(data, infer_networks(data, tested, settings), tested, settings))
    return aggregate(data, tested, [], settings)


def _run(concordance: float, t_freedom: int, splits: int, generator: np.random.Generator) -> np.ndarray:
    """Return the q-values, the unadjusted p-values and ΔAIC, each as SET_METHODS × sets."""
    study, _ = simulated_study(generator, concordance, t_freedom)
    # The paper filters for normality only on real data.
    settings = Settings(splits=splits, backtests=0, normality_filter=False, seed=int(generator.integers(2**63)))
    data = filter_normality(study, settings)
    means = classic(study, data)
    diffnet = _many_splits(data, settings)
    scores = base_scores(study)
    ours = settle(scores, permute(scores, settings), settings).p[:SETS]
    t_values = gene_t(study)
    lrt = np.array([likelihood_ratio_test(data.x[:, genes], data.y[:, genes]) for genes in study.members])
    shift = np.array([shift_p_value(t_values[genes]) for genes in study.members])
    single = run_tasks(data, split_tasks(data, np.arange(SETS), range(1)), settings)
    no_aic = np.full(SETS, np.nan)
    evidence = [
        (means.q, means.p, no_aic),
        (np.minimum(means.q, diffnet.q), np.minimum(means.p, diffnet.p), diffnet.delta_aic),
        (benjamini_hochberg(single.p_values), single.p_values, single.delta_aic),
        (diffnet.q, diffnet.p, diffnet.delta_aic),
        (benjamini_hochberg(lrt), lrt, no_aic),
        (benjamini_hochberg(ours), ours, no_aic),
        (benjamini_hochberg(shift), shift, no_aic),
    ]
    return np.swapaxes(evidence, 0, 1)


def simulate_gene_sets(runs: int, splits: int, seed: int, chunk: Chunk) -> SetRuns:
    """Run the chunk's share of all scenarios' runs."""
    numbers = chunk.share(np.ones(len(SET_SCENARIOS) * runs))
    values = np.empty((3, len(numbers), len(SET_METHODS), SETS))
    for row, number in enumerate(numbers.tolist()):
        scenario = SET_SCENARIOS[number // runs]
        values[:, row] = _run(*scenario, splits, stream(seed, "gene sets", *scenario, number % runs))
    return SetRuns(numbers // runs, *values)
