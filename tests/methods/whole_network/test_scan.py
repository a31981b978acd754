"""The whole network and its genes, against the formulas written out with matrices of genes × genes."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from netgsa.design import Design
from netgsa.methods import whole_network as scan
from netgsa.methods.permutation.scores import base_scores
from netgsa.methods.replication import Alignment, replicate_network
from netgsa.methods.whole_network import Scan, WholeNetwork, rescaled
from netgsa.runtime.chunks import Chunk
from netgsa.settings import Settings
from netgsa.study import OtherGenes
from tests.support.designs import DESIGNS, changed_study
from validation.nulls import study_of

QUICK = Settings(permutations=39)


def scanned(study, settings=QUICK, **chunk):
    return scan.scan_network(study, base_scores(study), settings, **chunk)


def plain_changes(values, design):
    """rows × genes × genes"""
    matrices = []
    for cell, aside in zip(design.split_cells(values), design.split_cells(design.is_set_aside)):
        ranks = stats.rankdata(cell[~aside], axis=0)
        matrices.append(np.corrcoef(stats.norm.ppf((ranks - 3 / 8) / (len(ranks) + 1 / 4)).T))
    weights = np.bincount(design.cells[~design.is_set_aside]) - 1.0
    return np.tensordot(design.contrast_for(weights), matrices, 1)


@pytest.mark.parametrize("many_samples", [1000, 5])
@pytest.mark.parametrize("name", ["unequal groups", "three groups", "trend", "pairs", "strata with a missing cell"])
def test_the_statistics_are_those_of_the_formula(name, many_samples, monkeypatch):
    monkeypatch.setattr(scan, "MANY_SAMPLES", many_samples)
    study = changed_study(replace(DESIGNS[name], set_aside=np.array([2])), 30)
    squares = np.square(plain_changes(study.values, study.design))
    found = scanned(study)
    assert_allclose(found.change, squares.mean(axis=(0, 2)), rtol=1e-4)
    with_all = np.square(plain_changes(study.values, DESIGNS[name]))
    assert found.statistics[0] == pytest.approx(min(squares.mean(), with_all.mean()), rel=1e-4)
    assert_array_equal(found.partners, np.argsort(-squares.sum(axis=0))[:, :5])


def test_setting_samples_aside_makes_no_difference_of_the_network():
    generator = np.random.default_rng(0)
    factor = np.tile(stats.norm.ppf(np.linspace(0.02, 0.98, 60)), 2)
    design = replace(Design.of_sizes(60, 60), set_aside=np.r_[:10, 50:60])
    study = study_of(factor[:, None] + generator.standard_normal((120, 40)), design)
    found = scanned(study)
    assert np.square(plain_changes(study.values, design)).mean() > found.statistics[1:].max()
    assert WholeNetwork.of_scans([found]).p > 0.05


def test_rescaled_groups_fall_between_each_other_as_true_samples_do():
    cells, alternating = np.arange(60) % 2, np.arange(60)
    generator = np.random.default_rng(0)
    drawn = np.array([rescaled(np.array([alternating, alternating[::-1]]), cells, generator) for _ in range(500)])
    assert_array_equal(drawn[:, 0], drawn[:, 1, ::-1])
    assert all((np.diff(order[cells[order] == 0].astype(int)) > 0).all() for order in drawn[:, 0])
    rank_sums = np.argsort(drawn[:, 0], axis=1)[:, cells == 0].sum(axis=1)
    assert rank_sums.std() == pytest.approx(np.sqrt(30 * 30 * 61 / 12), rel=0.15)  # Wilcoxon's


def test_p_values_and_effects_from_the_labellings():
    numbers = {"labellings": [0, 1, 2, 3], "statistics": [5.0, 1, 5, 3], "genes": [0, 1], "change": [2.0, 4]}
    numbers |= {"by_chance": [3.0, 2], "largest": [1.0, 4, 3], "tighter_in": [0, 1], "partners": [[1], [0]]}
    found = WholeNetwork.of_scans(
        [Scan(**{key: np.array(row) for key, row in numbers.items()}, n_reference=2, scale=2)]
    )
    assert (found.p, found.effect) == (0.5, 2.0)
    assert (list(found.genes), list(found.gene_p), list(found.gene_effect)) == ([1, 0], [0.5, 0.75], [2.0, 0.0])


def hub_study(seed=0, strength=1.0):
    """The gene 'hub' is in no set, and follows the others' factor in the large group alone."""
    generator = np.random.default_rng(seed)
    factor = generator.standard_normal((150, 1))
    study = study_of(factor + generator.standard_normal((150, 40)), Design.of_sizes(50, 100))
    others = generator.standard_normal((150, 3))
    others[50:, 1] += 3 * strength * factor[50:, 0]
    others[0, 2] = np.nan
    return replace(study, others=OtherGenes(["plain", "hub", "gappy"], others.astype(np.float32)))


def test_a_gene_in_no_set_is_found():
    study = hub_study()
    found = WholeNetwork.of_scans([scanned(study)])
    assert [study.usable_genes[gene] for gene in found.genes[found.gene_p <= 0.05]] == ["hub"]
    assert found.tighter_in[0] == 1 and len(found.genes) == 43  # the gene with a gap too


def test_a_small_group_is_not_called_tighter_for_its_noise():
    generator = np.random.default_rng(0)
    values = generator.standard_normal((312, 200))
    values[12:] += 0.5 * generator.standard_normal((300, 1))  # correlations of 0.2, whose square is under 1 / 11
    assert scanned(study_of(values, Design.of_sizes(12, 300))).tighter_in.mean() > 0.9


@pytest.mark.parametrize("name", ["unequal groups", "pairs"])
def test_the_labellings_take_turns_among_several_orders(name):
    labelled = scan.Labelled(base_scores(changed_study(DESIGNS[name], 30)), 9, 0)
    labelled.labellings[1:] = labelled.labellings[1]
    statistics = [labelled.statistic(number) for number in range(1, 10)]
    assert len(set(statistics)) == 8 and statistics[0] == statistics[8]


def test_covariates_cost_only_the_observed_labelling_its_freedom():
    labelled = scan.Labelled(base_scores(changed_study(DESIGNS["covariates"], 30)), 1, 0)
    for number, weights in enumerate([(22, 32), (24, 34)]):
        assert_allclose(np.abs(labelled.sample_weights(number)), (1 / weights[0] + 1 / weights[1]) ** -0.5, rtol=1e-6)


@pytest.mark.parametrize("name", ["three groups", "pairs"])
def test_chunks_change_nothing(name, monkeypatch):
    monkeypatch.setattr(scan, "_GENES_AT_ONCE", 16)
    study = changed_study(DESIGNS[name], 40)
    whole = WholeNetwork.of_scans([scanned(study)])
    parts = WholeNetwork.of_scans([scanned(study, chunk=Chunk(number, 5)) for number in range(1, 6)])
    for field, value in vars(whole).items():
        assert_array_equal(getattr(parts, field), value)


def test_the_whole_network_in_a_second_cohort():
    def cohort(seed):
        generator = np.random.default_rng(seed)
        values = generator.standard_normal((400, 30))
        values[:200] += generator.standard_normal((200, 1))
        return study_of(values, Design.of_sizes(200, 200))

    def replicated(groups):
        genes = np.column_stack([np.arange(30)] * 2)
        return replicate_network(Alignment.of(*(base_scores(study) for study in studies), genes, groups), QUICK)

    studies = cohort(0), cohort(1)
    first, second = (plain_changes(study.values, study.design).ravel() for study in studies)
    same, swapped = replicated(np.array([0, 1])), replicated(np.array([1, 0]))
    assert same.agreement == pytest.approx(first @ second / np.linalg.norm(first) / np.linalg.norm(second), rel=1e-4)
    assert (same.replication_p, swapped.replication_p) == (1 / 40, 1) and same.retained == pytest.approx(1, abs=0.2)


def test_a_noisy_discovery_does_not_shrink_what_is_retained():
    def cohort(seed, n):
        generator = np.random.default_rng(seed)
        values, factor = generator.standard_normal((2 * n, 150)), stats.zscore(generator.standard_normal((n, 1)))
        values[:n] += 0.5 * factor  # a change of 0.2, against noise of 0.22
        return base_scores(study_of(values, Design.of_sizes(n, n)))

    genes, groups = np.column_stack([np.arange(150)] * 2), np.arange(2)
    found = [
        replicate_network(Alignment.of(cohort(seed, 40), cohort(9, 300), genes, groups), QUICK) for seed in range(4)
    ]
    assert np.mean([test.retained for test in found]) == pytest.approx(1, abs=0.2)
