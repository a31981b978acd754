"""The gene-set simulation: twenty sets, of which the first three change."""

import numpy as np

from netgsa.methods.adjustment import benjamini_hochberg
from netgsa.methods.diffnet.aggregation import aggregate
from netgsa.methods.diffnet.classic import classic, gene_t, shift_p_value
from netgsa.methods.diffnet.lrt import likelihood_ratio_test
from netgsa.methods.diffnet.multisplit import compare_networks, infer_networks, run_tasks, split_tasks
from netgsa.methods.diffnet.preparation import filter_normality
from netgsa.methods.diffnet.records import DiffNetInput, MultiSplit, SplitTests
from netgsa.methods.permutation.scores import base_scores
from netgsa.methods.permutation.stages import permute, settle
from netgsa.paper.design import CHANGED_SETS, SET_METHODS, SET_SCENARIOS, SETS, SetRuns
from netgsa.paper.models import Precisions, as_study, draw, random_precisions
from netgsa.runtime.chunks import Chunk
from netgsa.runtime.streams import stream
from netgsa.settings import Settings
from netgsa.study import Study

SAMPLES, FEWEST_GENES = 40, 20
_MEAN_SHIFTS = ((0.2, 0.2), (0.0, 0.4), (-0.2, 0.2))  # in y, for each changed set's first and second half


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
    """Run DiffNet's two rounds of splits, as the rules do for a real study."""
    tested: list[SplitTests] = []
    for _ in range(2):
        tested.append(compare_networks(data, infer_networks(data, tested, settings), settings))
    return aggregate(data, tested, settings)


def _run(concordance: float, t_freedom: int, splits: int, generator: np.random.Generator) -> np.ndarray:
    """Return the q-values, the unadjusted p-values and ΔAIC, each as SET_METHODS × sets."""
    study, _ = simulated_study(generator, concordance, t_freedom)
    # The paper filters for normality only on real data.
    settings = Settings(splits=splits, backtests=0, normality_filter=False, seed=int(generator.integers(2**63)))
    data = filter_normality(study, settings)
    means = classic(study, data, settings)
    diffnet = _many_splits(data, settings)
    scores = base_scores(study, settings.seed)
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
