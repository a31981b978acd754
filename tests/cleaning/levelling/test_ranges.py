"""Samples whose ranges of values vary more in one group. Both groups start as the same samples."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netgsa.cleaning.values.centring import unlike_ranges
from tests.support.data import noted
from tests.support.modules import DESIGN, IN_X, N, on_own_scales, study_of

pytestmark = pytest.mark.filterwarnings("ignore::netgsa.StudyWarning")


@pytest.fixture
def twins(values):
    return np.tile(values[:, :N], 2)


def stretched(values, generator, is_hit=IN_X, power=1):
    levels = values.mean(axis=1, keepdims=True) - 8
    return values + levels * np.abs(levels / 2) ** (power - 1) * generator.normal(0, 0.2, 2 * N) * is_hit


def rewiring(samples_by_genes):
    x, y = np.split(samples_by_genes, 2)
    return np.abs(np.corrcoef(x.T) - np.corrcoef(y.T)).mean()


@pytest.mark.parametrize(("n_genes", "power"), [(600, 1), (600, 2), (120, 1)])
def test_the_groups_correlations_are_alike_again(twins, generator, n_genes, power):
    given = stretched(twins[:n_genes], generator, power=power)
    study = study_of(given)
    assert rewiring(study.values) < rewiring(given.T) / 3 and noted(study, "ranges of values vary more")


def test_also_where_the_genes_then_got_scales_of_their_own(twins, generator):
    given = on_own_scales(stretched(twins, generator), generator)
    assert rewiring(study_of(given).values) < rewiring(given.T) / 3


def test_a_finding_must_also_show_with_the_ranges_as_they_were(twins, generator):
    given = stretched(twins[:120], generator)
    assert_allclose(study_of(given).unrepaired[0], given.T, rtol=1e-6)


def test_ranges_that_vary_alike_or_in_two_samples_are_left(twins, generator):
    assert not np.any(unlike_ranges(stretched(twins, generator, is_hit=True), DESIGN))
    twins[:, :2] = 8 + 2 * (twins[:, :2] - 8)
    assert not np.any(unlike_ranges(twins, DESIGN))


def test_ratios_have_no_range_to_allow_for(twins, generator):
    """Their levels are what the groups differ by, so a trend along them is biology, such as a tumour's purity."""
    assert not np.any(unlike_ranges(stretched(twins, generator) - 0.7 * twins.mean(axis=1, keepdims=True), DESIGN))


def test_each_stratum_has_levels_of_its_own(twins, generator):
    other = twins - twins.mean(axis=1, keepdims=True) + generator.normal(8, 2, (600, 1))
    one, two = (np.hsplit(stretched(values, generator), 2) for values in (twins, other))
    given = np.hstack([one[0], two[0], one[1], two[1]])
    design = replace(
        DESIGN.of_sizes(2 * N, 2 * N), strata="site", stratum_names=["a", "b"], stratum_labels=np.tile(~IN_X, 2) * 1
    )
    cells = np.hsplit(given - unlike_ranges(given, design), 4)
    assert all(rewiring(np.hstack(cells[first::2]).T) < 0.01 for first in (0, 1))
