"""The compiled test against plain NumPy, and its stages."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from netgsa.design import Design
from netgsa.methods.permutation import kernel, stages
from netgsa.methods.permutation.combining import combined_p_value, next_stage, stage_near_alpha
from netgsa.methods.permutation.links import WORDS, describe_changes, links
from netgsa.methods.permutation.records import CHANGES, latest
from netgsa.methods.permutation.scores import base_scores, random_labellings, score_table
from netgsa.methods.permutation.statistics import Batch, pooled_precisions, unpacked
from netgsa.networks.glasso import precision_by_bic
from netgsa.networks.ranks import residuals
from netgsa.paper.design import as_study
from netgsa.runtime.chunks import Chunk
from netgsa.settings import Settings
from tests.support.data import correlated
from tests.support.designs import DESIGNS, changed_study, contrast_square
from validation.nulls import study_of
from validation.nulls import tested as outcomes_of

LARGEST = float(np.float32(1 - 1e-6))  # the kernel clips in single precision


def plain(data, precision, labels, observed):
    """The five statistics, each pair's z(D)² and z(C)², and each gene's sum."""
    places, size = np.argsort(data.orders, axis=1).T, len(precision)
    lower, square = np.tri(size, k=-1, dtype=bool), contrast_square(data.design, observed)
    fishers = []
    for group, n in enumerate(data.design.cell_sizes):
        c = np.corrcoef(stats.norm.ppf((stats.rankdata(places[labels == group], axis=0) - 3 / 8) / (n + 1 / 4)).T)
        d = precision @ c @ precision
        both = [c[lower], (d / np.sqrt(np.outer(d.diagonal(), d.diagonal())))[lower]]
        fishers.append(np.arctanh(np.clip(both, -LARGEST, LARGEST)))
    f_c, f_d = np.swapaxes(fishers, 0, 1)
    z_c, z_d = (np.einsum("gp,gh,hp->p", f, square, f) for f in (f_c, f_d))
    along = f_c @ (-precision / np.sqrt(np.outer(precision.diagonal(), precision.diagonal())))[lower]
    both = np.zeros((size, size))
    both[lower] = z_c + z_d
    genes = (both + both.T).sum(axis=0)
    return [z_d.sum(), special.logsumexp(z_d / 2), genes.max(), z_c.sum(), along @ square @ along], z_d, z_c, genes


def plain_p(statistics):
    ranks = stats.rankdata(-statistics, method="max", axis=1)
    keys = list(zip(ranks.min(axis=0), ranks.prod(axis=0)))
    return np.mean([key <= keys[0] for key in keys])


def test_the_network_is_fitted_to_the_scores_with_their_ties_broken():
    data = base_scores(study_of(np.maximum(correlated(8, 40, 8), -0.5), Design.of_sizes(15, 25)))
    groups = data.design.split_cells(np.argsort(data.orders, axis=1).T)
    scores = [stats.norm.ppf((stats.rankdata(places, axis=0) - 3 / 8) / (len(places) + 1 / 4)) for places in groups]
    expected = precision_by_bic(np.vstack([stats.zscore(group, ddof=1) for group in scores]))
    assert_allclose(next(pooled_precisions(data, data.members)), expected, atol=1e-6)


def test_the_network_is_fitted_to_all_draws_alike_and_counts_their_samples_once():
    def fitted(first, *redrawn):
        study = replace(study_of(first, Design.of_sizes(15, 25)), redrawn=np.array(redrawn))
        return next(pooled_precisions(base_scores(study), study.members))

    a, b, c = correlated(8, 40, 8) + 0.5 * np.random.default_rng(0).standard_normal((3, 40, 8))
    assert_allclose(fitted(a, b, c), fitted(c, a, b), atol=1e-6)
    assert np.array_equal(fitted(a, a, a, a, a) != 0, fitted(a, a) != 0)


def test_ties_fall_in_every_draw_as_they_do_in_the_first():
    values = np.random.default_rng(0).integers(3, size=(40, 8)).astype(float)
    data = base_scores(replace(study_of(values, Design.of_sizes(15, 25)), redrawn=np.array([values] * 4)))
    with_draws, without = (
        Batch(scores, data.members, [np.eye(8)]).observed()[0] for scores in (data, replace(data, redrawn=[]))
    )
    assert_allclose(with_draws.plain, without.plain)


@pytest.mark.parametrize("size", [5, 23])
@pytest.mark.parametrize("name", DESIGNS)
def test_the_kernel_matches_plain_numpy(name, size):
    study = study_of(correlated(size, len(DESIGNS[name].labels), size).round(1), DESIGNS[name])  # with ties
    data, found = base_scores(study), outcomes_of(study, Settings(permutations=99))
    precision, [labellings] = unpacked(found.precision[0]), random_labellings(data.design, 0, 99, 0, 99)
    every = [plain(data, precision, own, at == 0) for at, own in enumerate([data.design.cells, *labellings])]
    statistics, *families = (np.array(part) for part in zip(*every))

    batch, rows = Batch(data, data.members, [precision]), np.empty((1, kernel.N_ROWS, 99), np.float32)
    batch.random([labellings], rows)
    assert_allclose(np.vstack([batch.observed()[0].statistics, rows[0].T])[:, :5], statistics, rtol=5e-4, atol=5e-4)
    assert found.p[0] == pytest.approx(plain_p(statistics.T))
    assert found.change[0] == np.nanargmax(stats.zscore(statistics)[0])
    for p_values, values in zip((found.partial_p, found.plain_p, found.gene_p), families):
        assert_allclose(p_values[0], (values.max(axis=1)[:, None] >= values[0]).mean(axis=0), atol=0.011)
    own = links(data, data.members[0], precision, score_table(data.design))
    assert_allclose([own.z**2, own.correlation_z**2], [families[0][0], families[1][0]], atol=1e-8)


@pytest.mark.parametrize("name", DESIGNS)
def test_a_design_draws_labellings_of_its_own_kind(name):
    design = DESIGNS[name]
    drawn = design.draw(np.random.default_rng(0), 500)
    assert (np.sort(drawn) == design.cells).all() and len(np.unique(drawn, axis=0)) > 490
    assert (design.cell_strata[drawn] == design.cell_strata[design.cells]).all()
    by_person = np.sort(design.cell_groups[drawn].reshape(500, len(design.groups), -1), axis=1) if design.pair else None
    assert by_person is None or (by_person == np.arange(len(design.groups))[:, None]).all()


def test_with_two_groups_a_trend_is_the_same_test():
    plain_design, trend = Design.of_sizes(20, 45), replace(Design.of_sizes(20, 45), steps=np.array([0.0, 1]))
    assert_allclose(trend.contrast(), plain_design.contrast())
    assert trend.effect_scale == pytest.approx(plain_design.effect_scale) == pytest.approx(1 / 17 + 1 / 42)
    assert plain_design.contrast()[0, 0] > 0


def test_residuals_are_divided_by_their_leverage():
    values, columns = np.random.default_rng(0).random((30, 3)), DESIGNS["covariates"].adjustment[:30]
    hat = columns @ np.linalg.pinv(columns)
    assert_allclose(
        residuals(values, columns), (values - hat @ values) / np.sqrt(1 - hat.diagonal())[:, None], atol=1e-8
    )


def test_a_wild_sample_does_not_spread_into_the_other_residuals():
    values, columns = np.random.default_rng(0).standard_normal((30, 40)), DESIGNS["covariates"].adjustment[:30]
    wild = values.copy()
    wild[0] += 100
    assert np.abs(residuals(wild, columns) - residuals(values, columns))[1:].mean() < 0.4
    assert np.abs((columns @ np.linalg.pinv(columns) @ (wild - values))[1:]).mean() > 3


def test_a_fit_that_is_exact_for_most_samples_stays_finite():
    values = np.zeros((30, 1))
    values[:4, 0] = [5, -5, 2, -2]
    assert_allclose(residuals(values, np.column_stack([np.ones(30), np.arange(30) < 15]))[4:], 0, atol=1e-9)


def test_strata_weigh_their_differences_by_their_information():
    design = DESIGNS["strata"]
    information = 1 / (1 / np.array([11, 22]) + 1 / np.array([27, 9]))
    assert_allclose(design.contrast()[0], np.append(information, -information) / np.sqrt(information.sum()))
    assert design.effect_scale == pytest.approx(1 / information.sum())
    assert_allclose(design.pooling, np.kron(np.eye(2), information / information.sum()))


@pytest.mark.parametrize("levels", [1, 4, 1000])
def test_combining_ranks_with_ties(levels):
    generator = np.random.default_rng(0)
    for _ in range(50):
        statistics = generator.integers(levels, size=(5, 60)).astype(np.float32)
        assert combined_p_value(statistics) == plain_p(statistics)


def test_an_empty_graph_never_names_strength():
    found = outcomes_of(
        as_study(*np.random.default_rng(3).standard_normal((2, 200, 5)), [5]), Settings(permutations=99)
    )
    assert np.count_nonzero(unpacked(found.precision[0])) == 5 and CHANGES[found.change[0]] != "strength"


def test_genes_with_the_same_ranks_do_no_harm():
    x, y = correlated(0, 30, 6), correlated(0, 30, 6)[::-1].copy()
    x[:, 1], y[:, 1] = np.exp(x[:, 0]), np.exp(y[:, 0])
    assert outcomes_of(as_study(x, y, [6]), Settings()).p[0] > 0.5


@pytest.mark.parametrize(
    ("sets", "at_floor", "used", "most", "count"),
    [
        (50, 50, 999, None, 0),
        (50, 1, 999, None, 9999),
        (10, 5, 999, None, 9999),
        (6000, 300, 999, None, 4000),
        (6000, 700, 999, None, 0),
        (6000, 2, 9999, None, 99999),
        (6000, 2, 99999, None, 600000),
        (50, 50, 999, 1200, 1200),
        (50, 50, 9999, 20000, 20000),
        (50, 50, 999, 999, 0),
    ],
)
def test_the_next_stage(sets, at_floor, used, most, count):
    p_values = np.where(np.arange(sets) < at_floor, 1, 21) / (used + 1)
    found, again = next_stage(p_values, used, most)
    assert found == count and list(again) == list(range(at_floor * bool(count)))


def test_only_small_p_values_go_on():
    x, y = np.random.default_rng(0).standard_normal((2, 50, 60))
    x[:, :6] += 3 * x[:, [-1]]
    quick, exact = (outcomes_of(as_study(x, y, [6] * 10), Settings(permutations=12000, exact=e)) for e in (False, True))
    assert quick.permutations[0] == 12000 and quick.p[0] < 0.001
    assert exact.permutations[0] == 12000 and set(exact.permutations[1:]) == {999, 9999}
    assert 199 in quick.permutations and (quick.p[quick.permutations == 199] > 0.2).all()


def test_chunks_and_batches_change_nothing(monkeypatch):
    members = [np.arange(start, start + 5 + start % 7) for start in range(0, 40, 3)]
    data, settings = base_scores(changed_study(DESIGNS["pairs"], 52, members)), Settings(permutations=299)
    whole = stages.permute(data, settings)
    monkeypatch.setattr(stages, "MOST_SCORES", 500)
    parts = latest(stages.permute(data, settings, Chunk(number, 3)) for number in (1, 2, 3))
    assert (whole.p == parts.p).all() and (np.concatenate(whole.gene_p) == np.concatenate(parts.gene_p)).all()


def test_links_estimate_each_groups_partial_correlation():
    precision_x = np.eye(5) - 0.4 * (np.eye(5, k=1) + np.eye(5, k=-1))
    precision_y = precision_x.copy()
    precision_y[0, 1] = precision_y[1, 0] = 0
    generator = np.random.default_rng(0)
    x, y = (generator.multivariate_normal(np.zeros(5), np.linalg.inv(own), 20000) for own in (precision_x, precision_y))
    study = as_study(x, y, [5])
    precision = unpacked(outcomes_of(study, Settings(permutations=1)).precision[0])
    found = links(base_scores(study), np.arange(5), precision, score_table(study.design))
    assert_allclose(found.partial, -np.array([precision_x, precision_y])[:, found.first, found.second], atol=0.02)
    assert found.z.argmax() == 0 and found.gene_shares().sum() == pytest.approx(1)


def test_a_shown_partial_correlation_is_given_the_strongest_neighbours():
    study = changed_study(Design.of_sizes(15, 40), 12)
    data, precision = base_scores(study), unpacked(outcomes_of(study, Settings(permutations=1)).precision[0])
    found = links(data, np.arange(12), precision, score_table(study.design))
    strength = np.abs(precision) / np.sqrt(np.outer(precision.diagonal(), precision.diagonal()))
    for pair, ends in enumerate(zip(found.first, found.second)):
        nearest = strength[list(ends)].max(axis=0)
        given = [gene for gene in np.argsort(-nearest) if gene not in ends and nearest[gene] > 0][:3]
        inverse = np.linalg.inv(np.corrcoef(data.base[[*ends, *given], :15]))
        assert found.partial[0, pair] == pytest.approx(-inverse[0, 1] / np.sqrt(inverse[0, 0] * inverse[1, 1]))


def test_words_for_changes():
    x, y = np.array([(0.5, 0.05), (0.0, -0.5), (0.4, -0.4), (-0.7, -0.3), (0.3, 0.6)]).T
    assert list(np.take(WORDS, describe_changes(x, y, 100))) == ["gained", "lost", "reversed", "stronger", "weaker"]


def test_labellings_that_repeat_the_observed_one_tie_with_it():
    """A labelling that only renames the groups gives the observed statistics, but rounds them differently."""
    design, generator = replace(Design.of_sizes(4, 4, 4), pair="person"), np.random.default_rng(0)
    values = generator.standard_normal((12, 2000))
    values[:4] += 9 * np.arange(4)[:, None]
    found = outcomes_of(study_of(values, design, np.split(np.arange(2000), 200)), Settings(permutations=999))
    drawn = np.concatenate(list(random_labellings(design, 0, 999, 0, 999)))
    repeats = np.count_nonzero((np.ptp(drawn.reshape(999, 3, 4), axis=2) == 0).all(axis=1))
    assert repeats and np.nanmin(found.p) >= (1 + repeats) / 1000


def test_only_sets_whose_q_is_near_alpha_get_more_labellings():
    p_values, used = np.array([1e-6, 1e-3, *np.linspace(0.3, 1, 98)]), np.array([999_999, 9999, *[999] * 98])
    count, sets = stage_near_alpha(p_values, used, 0.05)
    assert (count, sets.tolist()) == (50_000, [1])
    used[1] = count
    assert stage_near_alpha(p_values, used, 0.05)[0] == 0
