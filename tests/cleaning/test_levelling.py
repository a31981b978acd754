"""Placeholders, gaps, added noise and noisy samples, against data whose truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import netgsa
from netgsa.api.analyse import make_study
from netgsa.cleaning.genes.set_members import _profiles
from netgsa.cleaning.samples.noisy import noisy_samples
from netgsa.cleaning.values import gaps, placeholders
from netgsa.cleaning.values.centring import sample_offsets
from netgsa.cleaning.values.neighbours import Guides, closest
from netgsa.cleaning.values.noise import noise_to_add
from netgsa.cleaning.values.own_scales import shifts_on_own_scales
from netgsa.cleaning.values.placeholders import BETWEEN, EMPTY, FAR, HIGHEST, LOWEST
from netgsa.design import Design
from netgsa.methods.permutation.scores import base_scores
from netgsa.methods.permutation.stages import permute
from netgsa.runtime.wording import Journal
from netgsa.settings import Request, Settings
from tests.support.data import noted, warned
from validation.levels import adjusted

pytestmark = pytest.mark.filterwarnings("ignore::netgsa.StudyWarning")
N = 100
DESIGN, IN_X = Design.of_sizes(N, N), np.arange(2 * N) < N


@pytest.fixture
def generator():
    return np.random.default_rng(0)


@pytest.fixture
def values(generator):
    """Genes × samples: 30 modules of 20 genes that correlate by 0.6, with variance 1 and levels around 8."""
    factors = np.repeat(generator.standard_normal((30, 2 * N)), 20, axis=0)
    own = generator.standard_normal((600, 2 * N))
    return np.sqrt(0.6) * factors + np.sqrt(0.4) * own + generator.normal(8, 2, (600, 1))


def study_of(values, sets=None, settings=None, **options):
    frame = pd.DataFrame(values.T, columns=[f"G{gene:04}" for gene in range(len(values))]).rename(index="S{:03}".format)
    sheet = pd.DataFrame({"group": np.where(IN_X, "x", "y")}, frame.index)
    sets = sets or {f"M{start}": list(frame.columns[start : start + 20]) for start in range(0, len(values), 20)}
    return make_study(frame, sets, sheet, Request(column="group", groups=["x", "y"], **options), settings or Settings())


def tightness(study):
    """Return each group's mean correlation within the sets."""
    groups = study.design.split(study.values)
    return [np.mean([np.median(np.corrcoef(rows[:, genes].T)) for genes in study.members]) for rows in groups]


def test_the_closest_genes_are_those_of_a_full_search(generator):
    scores = generator.standard_normal((333, 40))
    unit = scores / np.linalg.norm(scores, axis=1, keepdims=True)
    strengths = np.abs(unit @ unit.T) - np.eye(333)
    assert_array_equal(closest(scores, np.arange(333), 10).positions, np.argsort(-strengths, axis=1)[:, :10])


def test_unrelated_genes_do_not_follow_their_guides(generator):
    scores = generator.standard_normal((2000, 2 * N)).astype(np.float32)
    assert abs(np.corrcoef(scores.ravel(), Guides(scores, DESIGN).of(scores).ravel())[0, 1]) < 0.02


@pytest.mark.parametrize("digits", [1, 2, 9])
def test_rounding_makes_no_placeholders(values, digits):
    assert not placeholders.mark_repeated(values.round(digits), DESIGN).any()


@pytest.mark.parametrize("share", [0.02, 0.15])
def test_a_fraction_of_the_minimum_is_found_even_where_it_stands_once(values, generator, share):
    is_gap = (generator.random(values.shape) < share) & IN_X
    filling = np.min(values, axis=1, where=~is_gap, initial=np.inf, keepdims=True) - 1
    assert_array_equal(placeholders.mark_repeated(np.where(is_gap, filling, values), DESIGN), is_gap * LOWEST)


@pytest.mark.parametrize(("quantile", "kind"), [(0.5, BETWEEN), (1.0, HIGHEST)])
def test_other_repeated_values(values, generator, quantile, kind):
    is_gap = (generator.random(values.shape) < 0.15) & IN_X
    filled = np.where(is_gap, np.quantile(values, quantile, axis=1, keepdims=True) + 1e-3, values)
    assert_array_equal(placeholders.mark_repeated(filled, DESIGN), is_gap * kind)


def test_low_draws_are_found_only_where_one_group_has_more(values, generator):
    is_gap, draws = generator.random(values.shape) < 0.1, generator.normal(3.5, 0.5, values.shape)
    for marked, expected in ((is_gap & IN_X, 0.95), (is_gap, 0)):
        kinds = np.zeros(values.shape, np.int8)
        placeholders.mark_far(np.where(marked, draws, values), kinds, DESIGN)
        assert np.mean(kinds[marked] == FAR) == pytest.approx(expected, abs=0.05)


def test_low_values_of_high_genes_put_no_ordinary_value_in_doubt(values, generator):
    is_low = (generator.random(values.shape) < 0.1) & IN_X & (values.mean(axis=1, keepdims=True) > 10.5)
    kinds = np.zeros(values.shape, np.int8)
    placeholders.mark_far(np.where(is_low, generator.normal(7, 0.5, values.shape), values), kinds, DESIGN)
    assert np.mean(kinds[is_low] == FAR) > 0.5 and np.mean(kinds[~is_low] == FAR) < 0.01


def test_a_missing_value_is_drawn_as_rejection_sampling_would(generator):
    means, spreads, curves, limits = (np.full(20_000, value) for value in (0.4, 0.7, 0.8, -1.0))
    candidates = generator.normal(0.4, 0.7, 500_000)
    missing = candidates[0.8 * candidates + 0.6 * generator.standard_normal(len(candidates)) < -1]
    assert stats.ks_2samp(gaps._draw_missing(means, spreads, curves, limits, generator), missing).pvalue > 0.01


@pytest.mark.parametrize("curve", [0, 0.6, 1, -1])
def test_the_curve_is_estimated_and_the_gaps_are_drawn_where_they_were(values, generator, curve):
    scores = stats.zscore(values, axis=1)
    is_gap = (curve * scores + np.sqrt(1 - curve**2) * generator.standard_normal(values.shape) < -1) & IN_X
    seen, kinds = np.where(is_gap, np.nan, values), (is_gap * EMPTY).astype(np.int8)
    curves = gaps.estimate_curves(seen, kinds, DESIGN, {})
    assert curves[EMPTY] == pytest.approx(curve, abs=0.1)
    drawn = gaps.fill(seen, kinds, DESIGN, curves, np.zeros(2 * N), 1).into(seen, 0)
    assert np.mean((drawn - values)[is_gap]) == pytest.approx(0, abs=0.15)
    mirror = gaps.mirrored(seen, kinds, DESIGN, curves) > 0
    assert_array_equal(mirror[:, N:].sum(axis=1), is_gap.sum(axis=1))
    assert scores[:, N:][mirror[:, N:]].mean() == pytest.approx(scores[is_gap].mean(), abs=0.15)


def with_a_floor_in_x(values):
    return np.where(IN_X, np.maximum(values, np.quantile(values[:, :N], 0.35, axis=1, keepdims=True)), values)


def test_a_floor_in_one_of_two_like_groups_leaves_them_alike_after_centring(values, generator):
    values += generator.normal(0, 0.6, 2 * N)
    study = study_of(with_a_floor_in_x(np.tile(values[:, :N], 2)))
    x, y = study.design.split(study.values)
    assert np.median(x.var(axis=0) / y.var(axis=0)) == pytest.approx(1, abs=0.04)


def test_a_sharp_floor_is_not_blurred_by_centring(values, generator):
    values *= np.exp(generator.normal(0, 1, (len(values), 1)))
    values += generator.normal(0, 1, 2 * N)
    assert noted(study_of(with_a_floor_in_x(values)), "under a limit of detection")


def test_a_low_sample_is_centred_with_what_lies_under_its_floor(values, generator):
    loading = generator.normal(0, 0.8, 2 * N)
    seen = with_a_floor_in_x(values + loading)
    kinds = np.where(seen > values + loading, LOWEST, 0).astype(np.int8)
    offsets = gaps.offsets_despite_gaps(seen, kinds, DESIGN, np.full(6, gaps.SHARPEST))
    assert np.polyfit(loading[:N], offsets[:N], 1)[0] > 0.7  # from the measured values alone, it is 0.55


def test_a_floor_does_not_hide_that_its_group_is_noisier(values, generator):
    study = study_of(with_a_floor_in_x(values + generator.normal(0, 1.3, values.shape) * IN_X))
    assert np.ptp(tightness(study)) < 0.025


def test_the_option_overrules_the_curve(values, generator):
    values[generator.random(values.shape) < 0.05] = np.nan
    assert noted(study_of(values), "missing by chance") and noted(study_of(values, gaps="floor"), "under a limit")


def test_noise_is_estimated_and_levelled_for_the_wiring_only(values, generator):
    noisy = values + generator.normal(0, 0.8, values.shape) * IN_X
    shares, _ = noise_to_add(noisy, DESIGN)
    assert not shares[:, 0].any() and np.median(shares[:, 1]) == pytest.approx(0.64, rel=0.15)
    study = study_of(noisy)
    assert np.ptp(tightness(study)) < 0.03 and noted(study, "noisier in the x group; a true loosening")
    assert_array_equal(study.mean_values, noisy.T)
    assert np.ptp(tightness(study_of(noisy, settings=Settings(thinning=False)))) > 0.2


def test_a_little_noise_is_levelled_where_chance_made_the_same_genes_narrower(generator):
    factor = generator.standard_normal(N)
    shared = np.concatenate([0.9 * factor, factor])  # by 1.5 standard errors
    values = np.sqrt(0.85) * shared + np.sqrt(0.15) * generator.standard_normal((80, 2 * N))
    shares, spreads = noise_to_add(values + generator.normal(0, 0.3, values.shape) * IN_X, DESIGN)
    assert np.median(shares[:, 1] * spreads[:, 1] ** 2) == pytest.approx(0.3**2, rel=0.25)


def test_a_little_noise_is_seen_in_tight_genes_among_many_loose_ones(generator):
    tight = np.sqrt(0.97) * generator.standard_normal(2 * N) + np.sqrt(0.03) * generator.standard_normal((40, 2 * N))
    loose = generator.standard_normal((1000, 2 * N)) * np.tile(np.exp(generator.normal(0, 0.3, N)), 2)
    values = np.vstack([tight, loose])
    assert noise_to_add(values + generator.normal(0, 0.12, values.shape) * IN_X, DESIGN)[0][:40, 1].mean() > 0.007


def test_a_module_that_the_noise_spared_is_not_made_to_differ(values, generator):
    values[:20, N:] = values[:20, :N]
    values[20:] += generator.normal(0, 0.4, values[20:].shape) * IN_X
    shares = noise_to_add(values, DESIGN)[0][:, 1]
    assert shares[:20].mean() < 0.03 and np.median(shares[20:]) == pytest.approx(0.4**2, rel=0.25)


@pytest.mark.parametrize(("correlation", "noise", "least"), [(0.97, 0.4, 0.75), (0.15, 1.0, 0.4)])
def test_a_spared_gene_among_noisy_neighbours_gets_little_noise(generator, correlation, noise, least):
    values = np.sqrt(correlation) * np.repeat(generator.standard_normal((30, 2 * N)), 20, axis=0)
    values += np.sqrt(1 - correlation) * generator.standard_normal(values.shape)
    is_spared = np.arange(600) % 10 == 0
    values *= np.exp(generator.normal(0, 0.5, (600, 1)))
    values += generator.normal(0, noise * values.std(axis=1, keepdims=True), values.shape) * np.outer(~is_spared, IN_X)
    shares = noise_to_add(values, DESIGN)[0][:, 1] / noise**2
    assert np.median(shares[is_spared]) < 0.25 and np.median(shares[~is_spared]) > least


def test_a_gene_that_is_no_wider_but_looser_does_not_count_as_spared(values, generator):
    values += generator.standard_normal(values.shape) * IN_X
    levels = values[::10].mean(axis=1, keepdims=True)
    values[::10] = levels + (values[::10] - levels) * np.where(IN_X, 0.6, 1)
    values *= np.exp(generator.normal(0, 0.5, (600, 1)))
    assert np.median(noise_to_add(values, DESIGN)[0][::10, 1]) > 0.4


def test_noise_that_falls_unevenly_is_followed_and_a_true_loosening_among_it_stays(generator):
    factors = np.repeat(generator.standard_normal((30, 2 * N)), 20, axis=0)
    values = np.sqrt(0.9) * factors + np.sqrt(0.1) * generator.standard_normal(factors.shape)
    noise = np.tile([0.1, 0.3, 0.5], 200)
    values[:10, :N] = 0.7 * (values[:10, :N] + generator.standard_normal((10, N))) / np.sqrt(1.3)
    values[10:, :N] += generator.normal(0, np.sqrt(noise[10:, None]), (590, N))
    values *= np.exp(generator.normal(0, 0.5, (600, 1)))
    shares = noise_to_add(values, DESIGN)[0][:, 1]
    usual, most, loosened = (np.median(shares[genes]) for genes in (noise == 0.3, noise == 0.5, slice(10)))
    assert most > 1.3 * usual and loosened < 1.15 * usual


def test_what_is_not_noise_is_left_alone(values, generator):
    levels = values.mean(axis=1, keepdims=True)
    stretched = levels + (values - levels) * np.where(IN_X, 1.5, 1)
    loosened = np.where(IN_X, levels + (values - levels + generator.standard_normal(values.shape)) / np.sqrt(2), values)
    assert not noise_to_add(values, DESIGN)[0].any()
    assert noise_to_add(stretched, DESIGN)[0].mean() < 0.02 and noise_to_add(loosened, DESIGN)[0].mean() < 0.05


def test_genes_that_are_each_wider_in_their_own_way_are_no_looser(values, generator):
    levels = values.mean(axis=1, keepdims=True)
    scales = np.exp(0.3 + (levels - 8) / 5)  # by their level, so that the smoothing does not average it away
    assert noise_to_add(levels + (values - levels) * np.where(IN_X, scales, 1), DESIGN)[0].mean() < 0.03


def on_own_scales(values, generator, is_hit=IN_X):
    levels = values.mean(axis=1, keepdims=True)
    return levels + (values - levels) * np.where(is_hit, np.exp(generator.uniform(-1.6, 1.6, levels.shape)), 1)


def standardised(values):
    return np.hstack([stats.zscore(group, axis=1) for group in np.hsplit(values, 2)])


def test_genes_on_their_own_scales_are_not_taken_to_be_noisier(values, generator):
    design, is_hit = Design.of_sizes(20, 180), np.arange(2 * N) < 20
    assert noise_to_add(on_own_scales(values, generator, is_hit), design)[0].mean() < 0.05


def test_genes_on_their_own_scales_get_as_much_noise_as_the_other_group_had(values, generator):
    noisy = values + generator.normal(0, 0.8, values.shape) * IN_X
    shares, _ = noise_to_add(on_own_scales(noisy, generator), DESIGN)
    assert_allclose(np.median(shares, axis=0), [0, 0.8**2], rtol=0.12)


def centred(values, design=DESIGN):
    """Return the values after their offsets are taken, and what else is then taken from them."""
    offsets = sample_offsets(values, np.zeros(values.shape, bool), design, Journal())
    return values - offsets, shifts_on_own_scales(values - offsets, offsets, design)


def test_a_wild_sample_does_not_put_the_genes_on_their_own_scales(values, generator):
    values[:, 0] += generator.normal(0, 30, len(values))
    assert not np.any(centred(values)[1])


def test_standardised_genes_get_more_noise_where_they_lost_more(values, generator):
    is_noisiest = np.arange(len(values)) % 2 == 0
    noise = generator.standard_normal(values.shape) * np.where(is_noisiest, 1.0, 0.3)[:, None]
    shares = noise_to_add(standardised(values + noise * IN_X), DESIGN, is_standardised=True)[0][:, 1]
    assert shares[is_noisiest].mean() > 2 * shares[~is_noisiest].mean()


@pytest.mark.parametrize("loading_comes", ["never", "before the scales", "after the scales"])
def test_centring_on_own_scales_leaves_the_groups_correlations_alike(values, generator, loading_comes):
    values += generator.normal(0, 0.5, 2 * N)  # biology that all genes share
    values *= np.exp(generator.normal(0, 0.4, (len(values), 1)))
    values[:, N:] = values[:, :N]
    loading = generator.normal(0, 0.7, 2 * N) * IN_X
    values = on_own_scales(values + loading * (loading_comes == "before the scales"), generator)
    values += loading * (loading_comes == "after the scales")
    x, y = np.hsplit(np.subtract(*centred(values)), 2)
    assert np.abs(np.corrcoef(x) - np.corrcoef(y)).mean() < 0.005
    assert np.corrcoef(y).mean() < 0.001  # what all genes share is gone, as after ordinary centring


def test_centring_on_own_scales_sets_in_gradually_and_before_one_offset_does_harm(values, generator):
    values += generator.normal(0, 0.5, 2 * N)
    values[:, N:] = values[:, :N]
    levels, widths = values.mean(axis=1, keepdims=True), generator.standard_normal((len(values), 1))
    scaled = [levels + (values - levels) * np.exp(scatter * widths * IN_X) for scatter in np.arange(0.1, 0.36, 0.01)]
    sizes = np.array([np.std(centred(each)[1]) for each in scaled])
    assert sizes[0] == 0 and np.diff(sizes).max() < sizes[-1] / 5
    x, y = np.hsplit(np.subtract(*centred(scaled[-1])), 2)
    assert np.abs(np.corrcoef(x) - np.corrcoef(y)).mean() < 0.002


def test_loading_is_removed_from_groups_that_were_standardised_after_it(values, generator):
    values *= np.exp(generator.normal(0, 0.6, (len(values), 1)))
    values[:, N:] = values[:, :N]
    values = standardised(values + generator.normal(0, 1, 2 * N) * IN_X)
    plain, shifts = centred(values)
    errors = [np.abs(np.subtract(*map(np.corrcoef, np.hsplit(each, 2)))).mean() for each in (plain, plain - shifts)]
    assert errors[1] < errors[0] / 3


def test_each_genes_own_share_of_loading_goes_and_biology_that_follows_the_offsets_stays(values, generator):
    level, loading = np.tile(generator.standard_normal(N), 2), generator.normal(0, 1.7, 2 * N) * IN_X
    values[:, N:] = values[:, :N]
    values[:40] += np.repeat([1, -1], 20)[:, None] * level
    values[40:60] += 0.5 * loading
    values = on_own_scales(values, generator)
    x, y = np.hsplit(values - shifts_on_own_scales(values, level + loading, DESIGN), 2)
    differences = np.abs(np.corrcoef(x) - np.corrcoef(y))
    assert differences[:20, 20:40].mean() < 0.03 and differences[40:60, 40:60].mean() < 0.06


def test_samples_that_are_set_aside_are_centred_on_own_scales_too(values, generator):
    values = on_own_scales(values + generator.normal(0, 1, 2 * N), generator)
    with_all, without_one = (centred(values, replace(DESIGN, set_aside=np.arange(count)))[1] for count in (0, 1))
    assert np.corrcoef(with_all[:, 0], without_one[:, 0])[0, 1] > 0.95


def test_covariates_do_not_put_the_genes_on_their_own_scales(values, generator):
    batch = IN_X & (np.arange(2 * N) % 2 == 1)
    values += np.outer(generator.normal(0, 3, len(values)), batch)
    assert np.any(centred(values)[1]) and not np.any(centred(values, adjusted(DESIGN, batch[:, None] * 1.0))[1])


def test_loading_is_removed_from_genes_on_their_own_scales_that_have_a_floor(values, generator):
    values = on_own_scales(values, generator) + generator.normal(0, 0.7, 2 * N) * IN_X
    study = study_of(with_a_floor_in_x(values))
    x, y = (np.abs(np.corrcoef(group.T)).mean() for group in study.design.split(study.values))
    assert x == pytest.approx(y, abs=0.005) and noted(study, "own scales")


def test_one_set_that_sank_into_the_noise_is_levelled(values, generator):
    levels = values[:20].mean(axis=1, keepdims=True)
    values[:20, :N] = levels - 3 + 0.4 * (values[:20, :N] - levels) + generator.normal(0, 0.5, (20, N))
    study = study_of(values, {"dimmed": [f"G{gene:04}" for gene in range(20)]})
    assert np.ptp(tightness(study)) < 0.08


def test_samples_are_centred(values, generator):
    study = study_of(values + generator.normal(0, 1, 2 * N) * IN_X)
    assert np.ptp(tightness(study)) < 0.04 and warned(study, "may not be normalised")


@pytest.mark.parametrize("transform", ["none", "counts"])
def test_centring_does_not_hand_a_new_influence_on_to_the_genes_that_it_spared(generator, transform):
    values = generator.normal(8, 0.5, (600, 2 * N))
    values[400:] += generator.standard_normal(2 * N) * IN_X
    study = study_of(generator.poisson(2**values) if transform == "counts" else values, transform=transform)
    spared = study.design.split(study.values)[0][:, :400]
    assert np.corrcoef(spared.T).mean() < 0.02


@pytest.mark.parametrize("scales", [(1, 1), (0.2, 5)])
def test_a_panels_shared_biology_is_not_taken_for_loading(values, generator, scales):
    panel = values[:80] + np.repeat([0.3, 0.8, 1.3, 1.8], 20)[:, None] * np.tile(generator.standard_normal(N), 2)
    panel[:, :N] *= generator.uniform(*scales, (80, 1))
    assert not sample_offsets(panel, np.zeros(panel.shape, bool), DESIGN, Journal()).any()


@pytest.mark.parametrize("is_hit", [IN_X, True])
def test_a_panel_is_centred_where_one_group_or_all_were_not_normalised(values, generator, is_hit):
    loading = np.tile(generator.normal(0, 1, N), 2) * is_hit
    panel = values[::5] + loading
    if is_hit is IN_X:  # beside shared biology, only the groups' difference tells
        panel += generator.uniform(-1, 2, (len(panel), 1)) * generator.standard_normal(2 * N)
    offsets = sample_offsets(panel, np.zeros(panel.shape, bool), DESIGN, Journal())
    assert offsets.any() and np.corrcoef(offsets[:N], loading[:N])[0, 1] > 0.8


@pytest.mark.parametrize(("is_hit", "is_said"), [(IN_X, True), (True, False), (False, False)])
def test_a_few_genes_are_not_centred_but_a_group_that_moves_as_a_whole_is_named(values, generator, is_hit, is_said):
    panel, journal = values[::20] + generator.normal(0, 0.5, 2 * N) * is_hit, Journal()
    assert not sample_offsets(panel, np.zeros(panel.shape, bool), DESIGN, journal).any()
    assert any(f"times as much in {DESIGN.groups[0]!r}" in warning for warning in journal.warnings) == is_said


@pytest.mark.parametrize("n_genes", [60, 600])
def test_noisy_samples_are_found_and_extreme_ones_are_not(values, generator, n_genes):
    values[:, :3] += generator.normal(0, 2, (600, 3))
    values[:, 3] += np.repeat(generator.normal(0, 3, 30), 20)
    assert noisy_samples(values[:n_genes], DESIGN).tolist() == [0, 1, 2]


def test_a_swapped_label_is_named(values, generator):
    values[:, 1:N] += generator.normal(0, 1.5, (600, 1))
    values[:, 5] += generator.normal(0, 2, 600)
    study = study_of(values)
    assert warned(study, "'S000' is listed under 'x', but lies closer to 'y'") and not warned(study, "'S005' is listed")


def test_a_set_is_judged_by_its_median_draw(values, generator):
    values[generator.random(values.shape) < 0.1] = np.nan
    study = study_of(values[:40])
    scores, settings = base_scores(study), Settings(permutations=99)
    assert len(scores.draws) == 5 and not np.array_equal(*scores.draws[1:3])
    scores.redrawn[:2, :20, :N] = generator.permuted(scores.redrawn[:2, :20, :N], axis=2)
    assert permute(scores, settings).p[0] > 0.01
    scores.redrawn[2] = scores.redrawn[0]
    assert permute(scores, settings).p[0] == 0.01


def test_neither_the_sets_nor_the_seed_decide_what_is_said_of_the_network(values, generator):
    values = np.vstack([values, values[::-1] + generator.standard_normal(values.shape)])
    values[100:400, :N] += generator.standard_normal(N)
    values[generator.random(values.shape) < 0.01] = np.nan
    frame = pd.DataFrame(values.T).add_prefix("G")

    def result(genes, seed):
        sets = {"set": list(frame.columns[genes])}
        design = {"samples": pd.DataFrame({"group": np.where(IN_X, "x", "y")}), "column": "group", "groups": ["x", "y"]}
        return netgsa.analyse(frame, sets, splits=0, permutations=39, seed=seed, progress=False, **design)

    one, other, again = result(slice(20), 0), result(slice(900, 1000), 0), result(slice(20), 1)
    pd.testing.assert_frame_equal(one.whole_network, other.whole_network, rtol=1e-4)
    changes = [found.gene_changes.set_index("gene").sort_index() for found in (one, other)]
    assert len(changes[0]) == 1200 and one.factors.markers.tolist() == other.factors.markers.tolist() != []
    assert_allclose(changes[0].p_value, changes[1].p_value)
    assert one.table.background_p[0] == again.table.background_p[0]


def test_noise_is_levelled_also_after_each_group_was_scaled(values, generator):
    values += generator.uniform(-0.5, 2, (len(values), 1)) * generator.standard_normal(2 * N)  # centring moves spreads
    noisy = values + generator.normal(0, 0.8 * values.std(axis=1, keepdims=True), values.shape) * IN_X
    assert np.ptp(tightness(study_of(standardised(noisy)))) < 0.04


def test_genes_that_a_draw_left_flat_in_one_group_are_not_taken_for_identical(values):
    values[:2, :N] = 1.0
    assert len(set(_profiles(values[:2], DESIGN))) == 2
