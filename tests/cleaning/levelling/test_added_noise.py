"""The noise that is added to the better group, against data whose truth is known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from netgsa.cleaning.values.neighbours import Guides, closest
from netgsa.cleaning.values.noise import noise_to_add
from netgsa.design import Design
from netgsa.settings import Settings
from tests.support.data import noted
from tests.support.modules import DESIGN, IN_X, N, on_own_scales, standardised, study_of, tightness

pytestmark = pytest.mark.filterwarnings("ignore::netgsa.StudyWarning")


def test_the_closest_genes_are_those_of_a_full_search(generator):
    scores = generator.standard_normal((333, 40))
    unit = scores / np.linalg.norm(scores, axis=1, keepdims=True)
    strengths = np.abs(unit @ unit.T) - np.eye(333)
    assert_array_equal(closest(scores, np.arange(333), 10).positions, np.argsort(-strengths, axis=1)[:, :10])


def test_unrelated_genes_do_not_follow_their_guides(generator):
    scores = generator.standard_normal((2000, 2 * N)).astype(np.float32)
    assert abs(np.corrcoef(scores.ravel(), Guides(scores, DESIGN).of(scores).ravel())[0, 1]) < 0.02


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


def test_genes_on_their_own_scales_are_taken_to_be_neither_noisier_nor_lower(values, generator):
    design, is_hit = Design.of_sizes(20, 180), np.arange(2 * N) < 20
    assert not noise_to_add(on_own_scales(values, generator, is_hit), design)[0].any()


def test_genes_on_their_own_scales_get_as_much_noise_as_the_other_group_had(values, generator):
    noisy = values + generator.normal(0, 0.8, values.shape) * IN_X
    shares, _ = noise_to_add(on_own_scales(noisy, generator), DESIGN)
    assert_allclose(np.median(shares, axis=0), [0, 0.8**2], rtol=0.12)


def test_standardised_genes_get_more_noise_where_they_lost_more(values, generator):
    is_noisiest = np.arange(len(values)) % 2 == 0
    noise = generator.standard_normal(values.shape) * np.where(is_noisiest, 1.0, 0.3)[:, None]
    shares = noise_to_add(standardised(values + noise * IN_X), DESIGN, is_standardised=True)[0][:, 1]
    assert shares[is_noisiest].mean() > 2 * shares[~is_noisiest].mean()


def test_one_set_that_sank_into_the_noise_is_levelled(values, generator):
    levels = values[:20].mean(axis=1, keepdims=True)
    values[:20, :N] = levels - 3 + 0.4 * (values[:20, :N] - levels) + generator.normal(0, 0.5, (20, N))
    study = study_of(values, {"dimmed": [f"G{gene:04}" for gene in range(20)]})
    assert np.ptp(tightness(study)) < 0.08


def test_noise_is_levelled_also_after_each_group_was_scaled(values, generator):
    values += generator.uniform(-0.5, 2, (len(values), 1)) * generator.standard_normal(2 * N)  # centring moves spreads
    noisy = values + generator.normal(0, 0.8 * values.std(axis=1, keepdims=True), values.shape) * IN_X
    assert np.ptp(tightness(study_of(standardised(noisy)))) < 0.04


def test_genes_that_are_flat_in_one_group_do_not_spoil_the_noise_of_the_others(values, generator):
    noisy = values + generator.normal(0, 0.8, values.shape) * IN_X
    noisy[::20, N:] = 8.0  # as when all values that are no placeholders are one number
    shares, _ = noise_to_add(noisy, DESIGN)
    assert np.isfinite(shares).all() and np.median(shares[:, 1]) == pytest.approx(0.64, rel=0.15)
