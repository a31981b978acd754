"""Preparation, the test of means, multiple testing and back-testing."""

from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

from netgsa.methods.adjustment import aggregate_splits, benjamini_hochberg, meinshausen
from netgsa.methods.diffnet import multisplit, records
from netgsa.methods.diffnet.multisplit import backtest, compare_networks, infer_networks, shuffled
from netgsa.methods.diffnet.preparation import filter_normality, looks_normal, remove_covariates
from netgsa.methods.diffnet.records import gather_backtests, gather_splits
from netgsa.methods.diffnet.reference_tests import adjusted_t, set_p_value, welch_t
from netgsa.networks.ranks import normal_scores
from netgsa.paper.design import as_study
from netgsa.results.table import run_stages
from netgsa.runtime.chunks import WHOLE, Chunk
from netgsa.settings import Settings
from tests.support.data import correlated


def one_round(data, earlier, settings, chunk=WHOLE):
    return compare_networks(data, infer_networks(data, earlier, settings, chunk), earlier, settings)


def test_benjamini_hochberg_leaves_out_missing_values():
    p_values = np.random.default_rng(0).random(30) ** 3
    adjusted = benjamini_hochberg(np.insert(p_values, 4, np.nan))
    assert np.isnan(adjusted[4])
    assert_allclose(np.delete(adjusted, 4), stats.false_discovery_control(p_values))


def test_aggregation():
    p_values = np.random.default_rng(0).random((50, 4)) ** [1, 3, 6, 12]
    levels = np.append(np.linspace(0.0501, 1, 20000), 1)
    ratios = np.quantile(p_values, levels, axis=0, method="inverted_cdf") / levels[:, None]
    assert_allclose(meinshausen(p_values), np.minimum(1, (1 - np.log(0.05)) * ratios.min(axis=0)), rtol=2e-3)
    assert_allclose(
        aggregate_splits(p_values, "median"), np.median(stats.false_discovery_control(p_values, axis=1), axis=0)
    )


def test_failed_splits_count_as_one_and_have_no_aic():
    tested = records.SplitTests(np.array([[0, 1], [1, 1], [2, 1]]), np.array([0.01, 1, 0.2]), np.array([8, np.nan, 2]))
    summary = gather_splits([tested], 2, Settings(splits=3))
    assert_allclose([summary.p, summary.q, summary.delta_aic, summary.failed], [[np.nan, v] for v in (0.2, 0.2, 5, 1)])


def test_splits_that_a_stopped_set_did_not_get_count_as_one_in_its_q():
    tested = records.SplitTests(np.array([[0, 0]]), np.array([0.3]), np.array([1.0]))
    summary = gather_splits([tested], 1, Settings(splits=3))
    assert (summary.p[0], summary.q[0]) == (0.3, 1)


@pytest.mark.parametrize("total", [1, 2, 7, 50, 500])
def test_chunks_cover_everything_once_and_evenly(total):
    costs = np.random.default_rng(0).integers(5, 90, 300)
    shares = [Chunk(number, total).share(costs) for number in range(1, total + 1)]
    assert sorted(np.concatenate(shares)) == list(range(300))
    assert np.ptp([costs[share].sum() for share in shares]) <= costs.max()


def test_normality_filter_applies_to_the_papers_tests_only():
    x, y = np.random.default_rng(0).standard_normal((2, 80, 12))
    y[:, :2] = np.exp(2 * y[:, :2])
    table = run_stages(as_study(x, y, [6, 6]), Settings(splits=3, permutations=99)).table.sort_index()
    assert list(table.diffnet_genes) == [4, 6] and table.permutation_p.notna().all()
    assert table.loc[0, ["diffnet_q", "diffnet_p"]].isna().all()
    assert table.loc[1, "diffnet_q"] == table.loc[1, "diffnet_p"]


def test_normal_scores_give_ties_their_mean_rank():
    expected = stats.zscore(stats.norm.ppf((np.array([4, 1, 2.5, 2.5]) - 3 / 8) / 4.25), ddof=1)
    assert_allclose(normal_scores(np.array([[9.0], [1], [5], [5]]))[:, 0], expected)


def test_covariates_go_even_when_one_is_constant_in_the_group():
    values, age = correlated(0, 30, 4), np.random.default_rng(1).random(30)
    design = np.column_stack([np.ones(30), np.zeros(30), age])
    rows = remove_covariates(values, design)
    assert_allclose(rows, (linalg.qr(design, pivoting=True)[0].T @ values)[2:], atol=1e-12)
    assert_allclose(remove_covariates(values + 7 + 50 * age[:, None], design), rows, atol=1e-10)


def test_classic_against_scipy():
    x, y = correlated(0, 30, 8) * 2 + 0.3, correlated(1, 50, 8) + np.linspace(-0.5, 0.5, 8)
    t = stats.ttest_ind(x, y, equal_var=False).statistic
    assert_allclose(welch_t(x, y), t)
    for own in (t, t + 1, t * 3):
        shift, scale = 2 * stats.norm.sf(abs(own.mean()) * 8**0.5), stats.chi2.sf(7 * own.var(ddof=1), 7)
        assert set_p_value(own) == pytest.approx(min(1, 2 * min(shift, scale)), rel=1e-9, abs=0)


def test_classic_with_covariates_is_least_squares():
    generator = np.random.default_rng(0)
    values, design = generator.standard_normal((50, 3)), np.column_stack([np.ones(50), generator.random(50)])
    study = as_study(values[:20], values[20:], [3])
    study.design.adjustment = design
    full = np.column_stack([np.arange(50) < 20, design])
    betas, squares, *_ = np.linalg.lstsq(full, values)
    assert_allclose(adjusted_t(study), betas[0] / np.sqrt(squares / 47 * np.linalg.inv(full.T @ full)[0, 0]))
    assert np.isnan(adjusted_t(replace(study, design=replace(study.design, adjustment=full)))).all()


def test_back_tests_lose_the_difference_and_ignore_the_chunks():
    study, settings = (
        as_study(correlated(0, 80, 12) + 5, correlated(1, 80, 12), [6, 6]),
        Settings(splits=5, backtests=4, exact=True),
    )
    results, data, sets = (
        run_stages(study, replace(settings, permutations=0)),
        filter_normality(study, settings),
        np.arange(2),
    )
    whole = gather_backtests([backtest(data, sets, settings)], sets, settings)
    parts = gather_backtests([backtest(data, sets, settings, Chunk(number, 3)) for number in (1, 2, 3)], sets, settings)
    assert results.paper.diffnet.q.max() < 1e-4 and np.median(whole) > 0.05 and (whole == parts).all()
    assert len(np.unique(whole[:, 0])) == 4
    assert not any("back-test" in text for text in results.diffnet_warnings())
    assert any(
        "back-test" in text
        for text in replace(results, paper=replace(results.paper, backtest_q=whole * 0)).diffnet_warnings()
    )


@pytest.mark.parametrize("aggregation", ["median", "meinshausen"])
def test_a_back_test_goes_on_for_as_long_as_a_set_may_become_significant(aggregation):
    settings = Settings(splits=20, backtests=1, alpha=0.3, aggregation=aggregation, normality_filter=False)
    data = filter_normality(as_study(correlated(0, 80, 120), correlated(1, 80, 120), [6] * 20), settings)
    tested, lengths = backtest(data, data.testable, settings), set()
    for position in data.testable:
        p_values = tested.p_values[tested.tasks[:, 2] == position]
        done, misses = np.arange(1, len(p_values) + 1), np.cumsum(p_values > 0.3)
        stops = (done == 20) | ((misses == done) & (done >= (5 if aggregation == "median" else 8)))
        if aggregation == "median":
            stops |= (misses > 10) | (stats.binom.cdf(done - misses, done, 0.5) <= 0.01)
            stops[1] = p_values[:2].min() > 0.9
        assert stops[-1] and not stops[:-1].any()
        lengths.add(len(p_values))
    assert bool(lengths - {8, 20}) == (aggregation == "median")


def test_a_set_out_of_range_stops_early_and_counts_as_one_afterwards():
    """Two equal groups are as alike as samples can be, so every p is near 1."""
    same = correlated(2, 80, 6)
    x, y = np.hstack([correlated(0, 80, 6), same]), np.hstack([correlated(1, 80, 6), same])
    settings = Settings(splits=12, normality_filter=False)
    data = filter_normality(as_study(x, y, [6, 6]), settings)
    first = one_round(data, [], settings)
    first.p_values[first.tasks[:, 1] == 1] = np.linspace(0.99, 1, 8)
    later = one_round(data, [first], settings)
    assert later.tasks.tolist() == [[split, 0] for split in range(8, 12)]
    assert len(one_round(data, [first], replace(settings, exact=True)).tasks) == 8
    found = gather_splits([first, later], 2, settings)
    assert found.in_range == ["yes", "no"] and found.p[1] == pytest.approx(0.995)
    assert found.q[0] == pytest.approx(2 * found.p[0]), "the stopped set still counts in the adjustment"


def test_the_range_ignores_failed_splits():
    tasks, p_values = np.array([[0, 0], [1, 0], [2, 0]]), np.array([0.3, 1, 1])
    for aic, verdict in (([1, np.nan, np.nan], "yes"), ([1, 1, 1], "no")):
        assert gather_splits(
            [records.SplitTests(tasks, p_values, np.array(aic, float))], 1, Settings(splits=3)
        ).in_range == [verdict]


@pytest.mark.parametrize("total", [1, 3])
def test_sets_with_the_same_genes_are_fitted_once(monkeypatch, total):
    settings = Settings(splits=2, normality_filter=False)
    apart = filter_normality(as_study(correlated(0, 40, 12), correlated(1, 40, 12), [5, 7]), settings)
    twins = replace(apart, members=[apart.members[position] for position in (1, 0, 1)], testable=np.arange(3))
    expected = gather_splits([one_round(apart, [], settings)], 2, settings).single_p[:, [1, 0, 1]]
    monkeypatch.setattr(multisplit, "screen", screen := Mock(wraps=multisplit.screen))
    chunks = [one_round(twins, [], settings, Chunk(number + 1, total)) for number in range(total)]
    assert_allclose(gather_splits(chunks, 3, settings).single_p, expected, rtol=0)
    assert screen.call_count == 4


def test_each_split_is_new_and_screens_on_other_samples_than_it_tests(monkeypatch):
    settings = Settings(splits=4, normality_filter=False)
    data = filter_normality(as_study(correlated(0, 41, 5), correlated(1, 30, 5), [5]), settings)
    monkeypatch.setattr(multisplit, "screen", screen := Mock(wraps=multisplit.screen))
    monkeypatch.setattr(multisplit, "evaluate", evaluate := Mock(wraps=multisplit.evaluate))
    one_round(data, [], settings)
    for group, (rows, half) in enumerate([(data.x, 20), (data.y, 15)]):
        screened = [frozenset(call.args[group][:, 0]) for call in screen.call_args_list]
        tested = [frozenset(call.args[group][:, 0]) for call in evaluate.call_args_list]
        assert len(set(screened)) == 4 and {len(first) for first in screened} == {half}
        assert tested == [frozenset(rows[:, 0]) - first for first in screened]


def test_the_normality_filter_allows_for_the_number_of_genes():
    normal = stats.norm.ppf(np.linspace(0.01, 0.99, 60))[:, None]
    skewed = np.exp(0.4 * normal)
    p_value = stats.shapiro(skewed[:, 0]).pvalue
    just_too_few = int(0.01 / p_value)
    assert 1 <= just_too_few < 1000
    assert [looks_normal(normal, skewed, genes)[0] for genes in (just_too_few, just_too_few + 1)] == [False, True]
    data = filter_normality(as_study(np.tile(normal, 1000), np.tile(skewed, 1000), [1000]), Settings())
    assert data.genes_not_normal == 0


def test_a_back_test_scales_its_new_groups_and_splits_them_anew():
    data = filter_normality(as_study(correlated(0, 20, 5), correlated(1, 30, 5), [5]), Settings())
    (dealt, settings), (_, again) = (shuffled(data, repeat, Settings()) for repeat in range(2))
    for rows, size in ((dealt.x, 20), (dealt.y, 30)):
        assert len(rows) == size
        assert_allclose([rows.mean(axis=0) + 1, rows.std(axis=0, ddof=1)], 1)
    assert len({0, settings.seed, again.seed}) == 3 and not np.allclose(dealt.x, data.x)
