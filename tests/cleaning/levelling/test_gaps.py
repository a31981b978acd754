"""Placeholders and gaps, against data whose truth is known."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

from netgsa.cleaning.values import gaps, placeholders
from netgsa.cleaning.values.placeholders import BETWEEN, EMPTY, FAR, HIGHEST, LOWEST
from tests.support.data import noted, reasons
from tests.support.modules import DESIGN, IN_X, N, study_of, tightness, with_a_floor_in_x

pytestmark = pytest.mark.filterwarnings("ignore::netgsa.StudyWarning")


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


def test_a_panel_of_unrelated_genes_does_not_turn_a_floor_into_a_ceiling(generator):
    for _ in range(10):
        values = generator.standard_normal((100, 2 * N))
        kinds = ((values < -0.4) * LOWEST).astype(np.int8)
        curves = gaps.estimate_curves(np.where(kinds > 0, np.nan, values), kinds, DESIGN, {})
        assert curves[LOWEST] > 0


@pytest.mark.parametrize(("sign", "kind"), [(1, LOWEST), (-1, HIGHEST)])
def test_a_limit_that_shows_in_one_group_holds_in_the_other(values, sign, kind):
    is_at_limit = np.broadcast_to(np.arange(2 * N) <= N, values.shape) & (np.arange(2 * N) > 0.8 * N)
    limited = sign * np.where(is_at_limit, values.min(axis=1, keepdims=True) - 0.01, values)
    assert_array_equal(placeholders.mark_repeated(limited, DESIGN), is_at_limit * kind)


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


def test_a_gene_with_one_value_beside_its_placeholders_is_left_out(values):
    values[0, :N] = np.where(np.arange(N) % 2, 3.0, 8.0)
    values[1, :N] = np.where(np.arange(N) % 2, 3.0, values[1, :N])
    values[0, :N:2] += 1e-13 * np.arange(N // 2)  # or 8 would be a placeholder too
    listed = reasons(study_of(values))
    assert listed["G0000"] == "constant in a group, but for placeholders: x" and "G0001" not in listed
