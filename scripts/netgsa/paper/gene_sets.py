"""The gene-set simulation: twenty sets, of which the first three change."""

import numpy as np

from netgsa.methods.adjustment import benjamini_hochberg
from netgsa.methods.chunks import Chunk
from netgsa.methods.diffnet.lrt import likelihood_ratio_test
from netgsa.paper.design import CHANGED_SETS, SET_METHODS, SET_SCENARIOS, SETS, SetRuns
from netgsa.paper.models import Precisions, as_study, draw, random_precisions
from netgsa.results.analysis import analyse
from netgsa.settings import Settings
from netgsa.streams import stream
from netgsa.study import Study

SAMPLES, FEWEST_GENES = 40, 20
_MEAN_SHIFTS = ((0.2, 0.2), (0.0, 0.4), (-0.2, 0.2))  # in y, for each changed set's first and second half


def simulated_study(
    generator: np.random.Generator, concordance: float, t_freedom: int
) -> tuple[Study, list[Precisions]]:
    sizes = generator.integers(FEWEST_GENES, SAMPLES, SETS).tolist()
    xs, ys, truths = [], [], []
    for position, size in enumerate(sizes):
        changed, half = position < CHANGED_SETS, (size + 1) // 2
        truths.append(random_precisions(generator, size, half, concordance if changed else 1.0))
        shift = np.repeat(_MEAN_SHIFTS[position], [half, size - half]) if changed else 0.0
        xs.append(draw(generator, truths[-1].x, SAMPLES, t_freedom))
        ys.append(draw(generator, truths[-1].y, SAMPLES, t_freedom) + shift)
    return as_study(np.hstack(xs), np.hstack(ys), sizes), truths


def _run(concordance: float, t_freedom: int, splits: int, generator: np.random.Generator) -> list[np.ndarray]:
    study, _ = simulated_study(generator, concordance, t_freedom)
    # The paper filters for normality only on real data.
    results = analyse(study, Settings(splits=splits, normality_filter=False, seed=int(generator.integers(2**63))))
    table, data = results.table.sort_index(), results.data
    lrt = np.array([likelihood_ratio_test(data.x[:, genes], data.y[:, genes]) for genes in study.members])
    single = benjamini_hochberg(results.diffnet.single_p[0])
    return [
        table.classic_q,
        table.combined_q,
        single,
        table.diffnet_q,
        benjamini_hochberg(lrt),
        table.permutation_q,
    ]


def simulate_gene_sets(runs: int, splits: int, seed: int, chunk: Chunk) -> SetRuns:
    numbers = chunk.share(np.ones(len(SET_SCENARIOS) * runs))
    q_values = np.empty((len(numbers), len(SET_METHODS), SETS))
    for at, number in enumerate(numbers.tolist()):
        scenario = SET_SCENARIOS[number // runs]
        q_values[at] = _run(*scenario, splits, stream(seed, "gene sets", *scenario, number % runs))
    return SetRuns(numbers // runs, q_values)
