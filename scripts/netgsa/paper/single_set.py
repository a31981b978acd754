"""Models 1 and 2: one set and one split, under each way to infer the graphs."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from netgsa.methods.diffnet.lrt import likelihood_ratio_test
from netgsa.methods.diffnet.split import Graphs, evaluate, screen
from netgsa.methods.permutation.scores import base_scores
from netgsa.methods.permutation.stages import permute
from netgsa.networks.glasso import ConvergenceError
from netgsa.networks.inference import PRECISION_ESTIMATORS, support, thresholded_support
from netgsa.networks.moments import standardise
from netgsa.paper.design import MODEL_MEASURES, MODEL_METHODS, MODEL_SCENARIOS, OURS, ModelRuns
from netgsa.paper.models import Precisions, as_study, autoregressive_precision, draw, random_precisions
from netgsa.runtime.chunks import Chunk
from netgsa.runtime.streams import stream
from netgsa.settings import FIRST_STAGE, Settings

GENES, SAMPLES, EDGES = 50, 100, 10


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
    return float(permute(base_scores(as_study(x, y, [GENES]), settings.seed), settings).p[0])


def _run(model: int, parameter: float, generator: np.random.Generator) -> np.ndarray:
    """Run every method on one draw of the model, and return methods × measures."""
    if model == 1:
        truth = random_precisions(generator, GENES, EDGES, parameter)
    else:
        truth = Precisions(autoregressive_precision(GENES, 0.7), autoregressive_precision(GENES, parameter))
    x, y = (standardise(draw(generator, precision, SAMPLES)) for precision in truth)
    true_graphs = support(truth.x), support(truth.y), support(truth.x) | support(truth.y)
    half = SAMPLES // 2
    watch = _Stopwatch()
    rows = {}
    for method, graphs, seconds in _screenings(x[:half], y[:half]):
        watch.lap()
        result = evaluate(x[half:], y[half:], graphs)
        seconds += watch.lap()
        held, sparsity = [False], np.nan
        if graphs:
            held = [bool((found >= true).all()) for found, true in zip(graphs, true_graphs)]
            sparsity = np.mean([graph.sum() / (n * GENES) for graph, n in zip(graphs, (half, half, SAMPLES))])
        rows[method] = [
            result.p_value,
            np.mean(held),
            all(held),
            sparsity,
            seconds,
            result.failure is not None,
        ]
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
        _run(1, 1.0, stream(seed, "warm-up"))  # loading the kernels is no part of a method's time
    for row, number in enumerate(numbers.tolist()):
        scenario = MODEL_SCENARIOS[number // runs]
        measures[row] = _run(*scenario, stream(seed, "model", *scenario, number % runs))
    return ModelRuns(numbers, numbers // runs, measures)
