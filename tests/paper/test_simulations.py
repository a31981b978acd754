import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from netgsa.paper.design import SET_METHODS, SET_SCENARIOS, SetRuns, autoregressive_precision, draw, random_precisions
from netgsa.paper.simulations import simulate_models, simulated_study
from netgsa.paper.summary import discovery_rates, model_table, roc_table
from netgsa.runtime.chunks import WHOLE, Chunk
from tests.support.running import EXAMPLE
from validation.example import write_example


@pytest.mark.parametrize(("concordance", "shared"), [(1, 10), (0.7, 7), (0, 0)])
def test_model_1(concordance, shared):
    x, y = random_precisions(np.random.default_rng(0), 50, 10, concordance)
    for own in (x, y):
        assert sorted(own[np.triu(own, 1) != 0]) == [0.8] * (10 - shared) + [0.9] * shared
        assert np.linalg.eigvalsh(own)[0] == pytest.approx(0.1)
    assert np.count_nonzero(np.triu(x * y, 1)) == shared


def test_model_2_and_drawing():
    expected = 0.7 ** np.abs(np.subtract.outer(range(5), range(5)))
    precision = autoregressive_precision(5, 0.7)
    assert_allclose(np.linalg.inv(precision), expected)
    assert_allclose(np.cov(draw(np.random.default_rng(0), precision, 100_000).T), expected, atol=0.02)


def test_a_tenth_of_the_samples_are_t():
    rows = draw(np.random.default_rng(0), np.eye(2), 400_000, t_freedom=2)
    assert np.mean(np.abs(rows) > 5) == pytest.approx(0.1 * 2 * stats.t.sf(5, 2), rel=0.1)


def test_only_the_first_three_sets_change():
    study, truths = simulated_study(np.random.default_rng(0), 0.5, 0)
    assert [(truth.x != truth.y).any() for truth in truths] == [True] * 3 + [False] * 17
    assert list(study.design.sizes) == [40, 40] and all(20 <= len(genes) < 40 for genes in study.members)


def test_discovery_rates():
    q_values = np.ones((2, 20))
    q_values[0, [0, 1, 7]] = 0.05
    assert_allclose(discovery_rates(q_values).T, [[2 / 3, 1 / 3, 1 / 17], [0, 0, 0]])


def test_chunks_do_not_change_the_runs():
    whole, parts = (
        model_table([simulate_models(1, 0, chunk) for chunk in chunks]).drop(columns="cpu_seconds")
        for chunks in ([WHOLE], [Chunk(1, 2), Chunk(2, 2)])
    )
    assert whole.equals(parts)


def test_the_example_is_what_its_generator_writes(tmp_path):
    write_example(tmp_path)
    for name in ("expression.tsv", "samples.tsv", "gene_sets.gmt"):
        assert (tmp_path / name).read_bytes() == (EXAMPLE / name).read_bytes()


@pytest.mark.parametrize("tied_p", [False, True])
def test_the_unadjusted_p_and_then_aic_break_ties_in_the_roc_curves(tied_p):
    ones = np.ones((len(SET_SCENARIOS), len(SET_METHODS), 20))
    rising = ones * np.linspace(0.3, 0.9, 20)
    runs = SetRuns(np.arange(len(SET_SCENARIOS)), ones, *((ones, -rising) if tied_p else (rising, rising)))
    curve = roc_table([runs]).query("method == 'Net(MS)'")
    assert curve.tpr[curve.fpr == 0].max() == 1
