"""Against the results of the authors' R package, and closed forms."""

import json

import numpy as np
import pytest
from scipy import stats

import netgsa
from netgsa.errors import InputError, StudyWarning
from netgsa.methods.diffnet.reference_tests import likelihood_ratio_test
from netgsa.methods.diffnet.split import Graphs, evaluate
from netgsa.methods.diffnet.tail import weighted_chi2_tail
from tests.support.data import correlated
from tests.support.running import ROOT, read_tsv


@pytest.fixture(params=["simulated", "real"], scope="module")
def cases(request):
    simulated = request.param == "simulated"
    folder = ROOT / "tests/fixtures/reference" if simulated else request.getfixturevalue("shared") / "reference"
    groups = [read_tsv(folder / f"{name}.tsv.gz") for name in "xy"]
    cases = [json.loads(line) for line in (folder / "cases.jsonl").read_text().splitlines()]
    for case in cases:
        (x_in, x_out), (y_in, y_out) = (np.split(group[case["genes"]].to_numpy(), 2) for group in groups)
        graphs = np.zeros((3, x_in.shape[1], x_in.shape[1]), bool)
        for graph, name in zip(graphs, Graphs._fields):
            for first, second in case[f"edges_{name}"]:
                graph[first, second] = graph[second, first] = True
        case.update(halves=(x_in, y_in, x_out, y_out), graphs=Graphs(*graphs))
    return cases


def test_given_the_reference_graphs(cases):
    results = [evaluate(*case["halves"][2:], case["graphs"]) for case in cases]
    assert np.mean([abs(own.statistic - case["statistic"]) <= 0.05 for own, case in zip(results, cases)]) >= 0.95
    assert max(abs(own.p_value - case["p_value"]) for own, case in zip(results, cases)) <= 0.02


def test_tail_from_the_reference_weights(cases):
    for case in cases:
        assert weighted_chi2_tail(case["statistic"], case["weights"]) == pytest.approx(case["p_value"], rel=0.01, abs=0)


def test_end_to_end(cases):
    results = [netgsa.diffnet(*case["halves"]) for case in cases]
    same = [
        (ours == theirs).all() for own, case in zip(results, cases) for ours, theirs in zip(own.graphs, case["graphs"])
    ]
    assert np.mean(same) >= 0.95
    assert np.mean([abs(own.p_value - case["p_value"]) <= 0.02 for own, case in zip(results, cases)]) >= 0.9


@pytest.mark.parametrize(("diagonal", "freedom"), [(False, 15), (True, 5)])
def test_equal_graphs_give_the_ordinary_likelihood_ratio_test(diagonal, freedom):
    x, y = correlated(0, 30, 5) * 1.2, correlated(1, 50, 5)

    def likelihood(rows):
        moments = rows.T @ rows / len(rows)
        return stats.multivariate_normal(cov=np.diag(np.diag(moments)) if diagonal else moments).logpdf(rows).sum()

    statistic = 2 * (likelihood(x) + likelihood(y) - likelihood(np.vstack([x, y])))
    result = evaluate(x, y, Graphs(*[~np.eye(5, dtype=bool) & (not diagonal)] * 3))
    assert (result.statistic, result.delta_aic) == pytest.approx((statistic, statistic - 2 * freedom))
    for p_value in (result.p_value, likelihood_ratio_test(x, y, diagonal)):
        assert p_value == pytest.approx(stats.chi2.sf(statistic, freedom), rel=1e-4, abs=0)


def test_a_singular_fit_warns_and_gives_one():
    rows = correlated(0, 40, 6)
    rows[:, 1] = rows[:, 0]
    with pytest.warns(StudyWarning, match="singular"):
        result = netgsa.diffnet(rows, rows, rows, rows)
    assert result.p_value == 1 and np.isnan(result.delta_aic)


@pytest.mark.parametrize("bad", [np.ones((9, 5)), np.ones(6), np.full((9, 6), np.nan)])
def test_bad_arrays_are_named(bad):
    rows = correlated(0, 9, 6)
    with pytest.raises(InputError, match="x_out"):
        netgsa.diffnet(rows, rows, bad, rows)
