"""Small, seeded versions of `make validate`. A bound here is about three standard errors from the nominal value."""

import pytest

from netgsa.design import Design
from netgsa.runtime.chunks import stream
from validation import artefacts, confounding, designs, explanations, levels, power, replication, short_cuts, standing
from validation.__main__ import pooled
from validation.nulls import collection, gene_names, groups, numeric_trend, pairs, real_set, tight_module

pytestmark = pytest.mark.simulation
OTHER_DESIGNS = {"three groups": groups(12, 28, 100), "numeric trend": numeric_trend(120), "pairs": pairs(30, 0.8)}


def means(experiment, runs, *arguments):
    outcomes = pooled(experiment(stream(1, experiment.__name__, run), *arguments) for run in range(runs))
    return {name: values.mean() for name, values in outcomes.items()}


@pytest.mark.parametrize("case", [(12, 150, 0.85), (25, 250, 0.9)])
def test_unequal_groups_and_equal_correlations(case):
    assert 0.01 <= means(levels.equal_correlations, 300, *case)["sets"] <= 0.09


@pytest.mark.parametrize("samples", [groups(10, 200), *OTHER_DESIGNS.values()], ids=["10 and 200", *OTHER_DESIGNS])
def test_tight_real_modules(shared, samples):
    assert all(0.01 <= share <= 0.09 for share in means(levels.real_null, 300, tight_module, samples).values())


def test_multi_split_diffnet_is_not_liberal(shared):
    assert means(levels.diffnet, 100, 90, 90, 9)["median of the splits"] <= 0.115


def test_covariates(shared):
    batch = means(levels.batch_effect, 200, groups(40, 40))
    assert batch["unadjusted"] >= 0.9 and batch["adjusted"] <= 0.095
    assert means(levels.noise_covariates, 250, 6)["adjusted"] <= 0.09
    assert means(levels.renamed_samples, 10)["effect within 1e-6"] == 1


def test_power_and_links():
    found = means(power.papers_simulation, 10, 0.5, 0)
    assert found["true positive rate"] >= 0.9 and found["top pair really changed"] >= 0.7
    assert means(power.papers_simulation, 15, 0.25, 2)["false discovery rate"] <= 0.15


def test_one_gene_and_pairs(shared):
    assert means(power.real_change, 30, 50, "one gene")["tested alone"] >= 0.75
    assert means(power.pairing, 60, tight_module, 0.7)["gain"] >= 0.2


def test_intervals_cover_the_truth(shared):
    assert all(share >= 0.85 for share in means(designs.coverage, 40, Design.of_sizes(60, 60)).values())


@pytest.mark.parametrize("fault", ["varying depth", "shallow", "dominant gene"])
def test_counts(shared, fault):
    assert means(artefacts.counts, 30, fault, fault == "varying depth")["sets"] <= 0.11


def test_gaps_and_cells(shared):
    assert means(artefacts.gaps, 40)["sets"] <= 0.11 and means(artefacts.cells, 15, 20)["sets"] <= 0.11


def test_means(shared):
    assert 0.02 <= means(levels.means, 600, groups(20, 100), 0)["sets"] <= 0.078


def test_background(shared):
    assert means(standing.between_random_groups, 3, groups(90, 90))["BioCarta sets"] <= 0.11
    found = means(standing.planted, 1)
    assert found["planted sets that stand out"] >= 0.8 and found["the whole network is said to differ"] == 1


def test_the_bic_path_is_not_left_while_it_rises(shared):
    e2f = next(own for own in collection("Hallmark") if {"E2F8", "MCM2", "RPA1", "POLD1"} <= set(gene_names()[own]))
    assert means(short_cuts.bic_path, 2, lambda generator: e2f, 50)["same penalty"] == 1


def test_a_wild_sample_with_a_covariate(shared):
    assert means(confounding.wild_sample, 30, tight_module, groups(20, 100))["sets"] <= 0.12


def test_thinning_mends_a_change_in_means(shared):
    found = means(confounding.dimmed_counts, 30, tight_module, groups(60, 60), True)
    assert found["sets"] <= 0.12 and found["without thinning"] >= 0.2


def test_floors_with_covariates(shared):
    found = means(confounding.floors, 30, tight_module, groups(60, 60), True)
    assert found["sets"] <= 0.12 and not found["refused"]


def test_cohorts_in_opposite_shares(shared):
    assert means(confounding.cohorts, 30, tight_module, groups(60, 20), groups(20, 60))["sets"] <= 0.12


def test_explanations_name_what_was_planted_and_nothing_else(shared):
    assert means(explanations.planted_batch, 1, groups(60, 60))["column, real sets"] >= 0.8
    assert means(explanations.truly_rewired, 3, tight_module, True)["all three shares under a half"] >= 0.8
    assert means(explanations.random_groups, 20, "cptac_breast", (60, 60))["studies with a warning"] <= 0.15


def test_replication(shared):
    assert means(replication.shuffled_labels, 40, tight_module, groups(10, 10))["sets"] <= 0.11
    found = means(replication.power, 6, real_set, 20)
    assert found["replicate"] > found["found by an ordinary run"]
