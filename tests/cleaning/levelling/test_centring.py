"""Centring the samples, against data whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.decomposition import TruncatedSVD

from netgsa.cleaning.values.centring import bias_of_medians, sample_offsets
from netgsa.cleaning.values.own_scales import shifts_on_own_scales, were_standardised
from netgsa.design import Design
from netgsa.runtime.wording import Journal
from netgsa.settings import Settings
from tests.support.data import noted, warned
from tests.support.modules import DESIGN, IN_X, N, on_own_scales, standardised, study_of, tightness, with_a_floor_in_x
from validation.levels import adjusted

pytestmark = pytest.mark.filterwarnings("ignore::netgsa.StudyWarning")


def centred(values, design=DESIGN):
    """Return the values after their offsets are taken, and what else is then taken from them."""
    offsets = sample_offsets(values, np.zeros(values.shape, bool), design, Journal())
    return values - offsets, shifts_on_own_scales(
        values - offsets, offsets, 0.0, design, were_standardised(values, design)
    ).values


@pytest.mark.parametrize("n", [100, 400])
def test_the_bias_of_medians_lies_along_the_first_components(generator, n):
    values = generator.normal(0.5, 1, (600, 5)) @ generator.standard_normal((5, 2 * n))
    values += generator.standard_normal(values.shape)
    deviations = np.hstack([group - group.mean(axis=1, keepdims=True) for group in np.hsplit(values, 2)])
    components = TruncatedSVD(5, algorithm="arpack").fit(deviations / deviations.std(axis=1)[:, None]).components_
    expected = np.median(deviations @ components.T, axis=0) @ components
    assert_allclose(bias_of_medians(values, Design.of_sizes(n, n)), expected, atol=1e-4)


def test_a_wild_sample_does_not_put_the_genes_on_their_own_scales(values, generator):
    values[:, 0] += generator.normal(0, 30, len(values))
    assert not np.any(centred(values)[1])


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
    x, y = np.hsplit(values - shifts_on_own_scales(values, level + loading, 0.0, DESIGN, False).values, 2)
    differences = np.abs(np.corrcoef(x) - np.corrcoef(y))
    assert differences[:20, 20:40].mean() < 0.03 and differences[40:60, 40:60].mean() < 0.06


@pytest.mark.parametrize(("is_hit", "lost"), [(IN_X, [1, 0]), (~IN_X, [0, 1]), (True, [0, 0])])
def test_a_slope_for_each_gene_costs_its_group_one_sample(values, generator, is_hit, lost):
    loading = np.tile(generator.standard_normal(N), 2) * is_hit
    design = study_of(on_own_scales(values, generator) + loading, settings=Settings(keep_outliers=True)).design
    assert (design.weights(observed=False) - design.weights()).tolist() == lost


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
