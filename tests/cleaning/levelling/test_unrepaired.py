"""A repair may take a finding away, but never make one."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netgsa.design import Design
from netgsa.methods.permutation.scores import base_scores
from netgsa.methods.permutation.stages import permute
from netgsa.methods.whole_network import scan_network
from netgsa.report.paragraphs import methods_paragraph
from netgsa.results.table import run_stages
from netgsa.runtime.chunks import Chunk
from netgsa.settings import Settings
from tests.support.data import noted
from tests.support.modules import IN_X, N, on_own_scales, study_of
from validation import nulls
from validation.levels import adjusted

pytestmark = pytest.mark.filterwarnings("ignore::netgsa.StudyWarning")
SETTINGS = Settings(permutations=99)


def test_centring_makes_no_finding_where_a_new_influence_moves_most_other_genes(values, generator):
    values[100:] += generator.standard_normal(2 * N) * IN_X
    values[20:30, :N] = 16 - values[20:30, :N]
    study = study_of(values)
    p_values = dict(zip(study.set_names, permute(base_scores(study), SETTINGS).p))
    assert p_values["M20"] <= 0.05 < p_values["M0"] and "also showed without the centring" in study.safeguard
    assert permute(base_scores(replace(study, unrepaired=np.empty(0))), SETTINGS).p[0] == 0.01


def test_repairs_that_treat_the_groups_alike_cost_no_further_test(values, generator):
    study = study_of(values + np.tile(generator.standard_normal(N), 2))
    assert not len(study.unrepaired) and noted(study, "was centred") and not study.safeguard


def test_own_scales_are_checked_although_the_offsets_scatter_alike(values, generator):
    given = on_own_scales(values, generator) + np.tile(generator.standard_normal(N), 2)
    assert_allclose(study_of(given).unrepaired[0], given.T, rtol=1e-6)


def test_the_values_without_added_noise_are_still_centred(values, generator):
    given = values + np.tile(generator.standard_normal(N), 2) + generator.normal(0, 0.8, values.shape) * IN_X
    study = study_of(given)
    [without_noise] = study.unrepaired
    assert_allclose(without_noise[:N], study.values[:N], atol=1e-4)
    assert np.ptp(without_noise - given.T, axis=1).max() < 1e-4 < np.std(without_noise[N:] - study.values[N:])
    assert study.safeguard.endswith("also showed without the added noise.")


def test_the_methods_say_which_test_took_which_values(values, generator):
    study = study_of(values + generator.normal(0, 0.8, values.shape) * IN_X)
    only_diffnet = Settings(splits=2, permutations=0, backtests=0)
    assert "also showed without" in methods_paragraph(run_stages(study, Settings(splits=0, permutations=99)))
    methods = methods_paragraph(run_stages(study, only_diffnet))
    assert "noise was added" in methods and "also showed" not in methods and "without centring" not in methods
    assert "without centring" in methods_paragraph(run_stages(replace(study, title="The paper's"), only_diffnet))


def test_a_set_must_differ_in_every_version(generator):
    alike = np.tile(generator.standard_normal((N, 10)), (2, 1))
    unlike = alike + (generator.standard_normal(2 * N) * IN_X)[:, None]

    def p_value(values, *unrepaired):
        study = replace(nulls.study_of(values, Design.of_sizes(N, N)), unrepaired=np.array(unrepaired))
        return permute(base_scores(study), SETTINGS).p[0]

    assert p_value(unlike, unlike, unlike) == 0.01
    assert min(p_value(unlike, unlike, alike), p_value(unlike, alike, unlike), p_value(alike, unlike)) > 0.9


def test_each_gene_and_the_network_count_with_their_smallest_change(generator):
    design = adjusted(replace(Design.of_sizes(20, 30, 25), set_aside=np.array([3])), generator.standard_normal((75, 1)))
    first, second = generator.standard_normal((2, 75, 1100))
    first[:20] += generator.standard_normal((20, 1)) * (np.arange(1100) < 30)

    def scanned(values, *unrepaired):
        study = replace(nulls.study_of(values, design), unrepaired=np.array(unrepaired))
        scans = [scan_network(study, base_scores(study), Settings(permutations=3), Chunk(part, 2)) for part in (1, 2)]
        return np.concatenate([scans[0].statistics[:1], *(scan.change for scan in scans)])

    smallest = np.minimum(scanned(first), scanned(second))
    assert_allclose([scanned(first, second), scanned(second, first)], [smallest, smallest], rtol=1e-4)
