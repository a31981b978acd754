"""What becomes of noisy samples, and how the tests take the levelled values."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import netgsa
from netgsa.cleaning.genes.set_members import _profiles
from netgsa.cleaning.samples.checks import _near_copies
from netgsa.cleaning.samples.noisy import noisy_samples
from netgsa.cleaning.values import levelling
from netgsa.methods.permutation.scores import base_scores
from netgsa.methods.permutation.stages import permute
from netgsa.settings import Settings
from tests.support.data import warned
from tests.support.modules import DESIGN, IN_X, N, study_of

pytestmark = pytest.mark.filterwarnings("ignore::netgsa.StudyWarning")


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


def test_genes_that_a_draw_left_flat_in_one_group_are_not_taken_for_identical(values):
    values[:2, :N] = 1.0
    assert len(set(_profiles(values[:2], DESIGN))) == 2


def test_values_that_are_no_numbers_never_reach_the_tests(values, monkeypatch):
    monkeypatch.setattr(levelling, "noise_to_add", lambda values, *_: np.full((2, len(values), 2), np.nan))
    monkeypatch.setattr(levelling, "_noise_sentences", lambda *_: [])
    with pytest.raises(FloatingPointError, match="no numbers"):
        study_of(values)


def test_a_copied_sample_is_found_beside_a_flat_gene(values):
    values[0], values[:, -1] = 8.0, values[:, 0]
    assert _near_copies(values.T) == [(0, 2 * N - 1, True)]
