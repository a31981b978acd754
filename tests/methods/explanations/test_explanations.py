"""The shares against plain NumPy, and on planted causes."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netgsa.cleaning.ingest import read_study
from netgsa.design import Design
from netgsa.methods.explanations.columns import Correlations, Removal, cell_bases, codings, find_suspects
from netgsa.methods.explanations.factors import dimmed_share, find_factors
from netgsa.methods.permutation.scores import base_scores
from netgsa.results.table import run_stages
from netgsa.settings import Settings, StudyFiles
from tests.support.designs import DESIGNS, changed_study, with_batch
from validation.nulls import study_of


def test_the_excess_after_a_removal_against_least_squares():
    design, columns = DESIGNS["unequal groups"], np.random.default_rng(1).random((147, 2))
    base = base_scores(changed_study(design, 9)).base
    fishers = []
    for rows, regressors in zip(design.split(base.T), design.split(np.column_stack([np.ones(147), columns]))):
        left = rows - regressors @ np.linalg.lstsq(regressors, rows)[0]
        fishers.append(np.arctanh(np.corrcoef(left.T)[np.triu_indices(9, 1)]))
    expected = np.mean((fishers[0] - fishers[1]) ** 2) - 1 / (17 - 5) - 1 / (130 - 5)
    removal = Removal.of(cell_bases(columns, design), design)
    assert Correlations(base, design).excess(removal) == pytest.approx(expected, rel=1e-4)


def test_how_columns_are_coded():
    traits = {
        "words": ["a", "b", ""] * 10,
        "whole": ["1", "2", "3"] * 10,
        "fractions": ["0.5", "1.5", "2.5"] * 10,
        "name": [f"s{number}" for number in range(30)],
        "(index)": list(map(str, range(30))),
        "constant": ["a"] * 30,
        "used": ["1", "2", "3"] * 10,
    }
    study = study_of(np.zeros((30, 5)), replace(Design.of_sizes(15, 15), covariates=["used"]))
    found = [coding[:2] for coding in codings(replace(study, traits=traits, numeric_covariates=["used"]))]
    numbered = "numbered categories"
    assert found == [
        ("fractions", "ranks"),
        ("used", numbered),
        ("whole", "ranks"),
        ("whole", numbered),
        ("words", "categories"),
    ]


def test_the_factor_is_the_leading_eigenvector_of_the_difference():
    study = with_batch(Design.of_sizes(50, 60))
    data = base_scores(study)
    factors = find_factors(study, data, 0)
    x, y = map(np.corrcoef, np.split(data.base, [50], axis=1))
    values, vectors = np.linalg.eigh(x - y)
    expected = vectors[:, np.abs(values).argmax()] @ data.base
    assert_allclose(np.abs(factors.scores[0][data.rows]), np.abs(expected), atol=1e-6)
    assert factors.strongest == [0] and factors.followed_by == ["kit"]
    assert len(factors.markers[0]) == 8 and set(factors.markers[0]) <= set(study.genes[:20])


def test_a_factor_is_described_by_its_sets_its_share_and_what_goes_with_it():
    generator, design = np.random.default_rng(3), Design.of_sizes(60, 60)
    values, hidden = generator.standard_normal((120, 400)), generator.standard_normal(120) * (design.labels == 1)
    values[:, :30] += 2 * hidden[:, None]
    values[:, 40:60] -= 2 * hidden[:, None]
    study = study_of(values, design, np.split(np.arange(400), 20))
    study = replace(study, technical={"depth": list(hidden), "gaps": list(generator.random(120))})
    factors = find_factors(study, base_scores(study), 0)
    assert factors.strongest == [1] and factors.technical == ["depth"] and factors.share[0] > 0.9
    assert factors.higher_sets[0][0] == study.set_names[0] and factors.lower_sets == [[study.set_names[2]]]
    assert factors.far_samples == [[]]


def test_the_normal_prostates_of_one_site_lie_far_out_although_one_is_set_aside(shared):
    folder, sets = shared / "data/prostate_pairs", [str(shared / "data/gene_sets/h.all.v7.0.symbols.gmt")]
    design = {"column": "tissue", "groups": ["tumour", "normal"], "pair": "patient"}
    files = StudyFiles([str(folder / "expression.tsv.gz")], sets, str(folder / "samples.tsv"), **design)
    study = read_study(files, Settings())
    factors = find_factors(study, base_scores(study), 0)
    far = factors.far_samples[0]
    assert len(far) == 7 and all(name.startswith("TCGA-HC") and "-11A-" in name for name in far)
    is_far = np.isin(study.samples, far)
    assert (is_far & study.design.is_set_aside).any()
    assert factors.scores[0][is_far].max() < factors.scores[0][~is_far].min()


@pytest.mark.parametrize("name", ["unequal groups", "trend", "pairs", "strata", "covariates"])
def test_a_batch_is_named_in_each_design(name):
    study = with_batch(DESIGNS[name])
    first = run_stages(study, Settings(splits=0, permutations=499)).table.loc[0]
    assert first.explained_by == "kit" and first.explained_share >= 0.5
    assert first.factor == 1 and first.factor_share >= 0.5
    assert [suspect.coding.heading for suspect in find_suspects(study, 0, 0.25)] == ["kit"]


def test_a_column_that_follows_the_batch_in_one_set_does_not_take_its_place():
    study = with_batch(Design.of_sizes(60, 60))
    own = np.random.default_rng(5).standard_normal(120) * (study.design.labels == 0)
    study.values[:, :20] += own[:, None]
    study.traits["follower"] = list(map(str, study.values[:, :20].mean(axis=1)))  # a share of 0.86, against 0.81
    results = run_stages(study, Settings(splits=0, permutations=499))
    assert [suspect.coding.heading for suspect in find_suspects(study, 0)] == ["kit", "follower"]
    assert results.table.set_index("gene_set").explained_by[study.set_names[0]] == "kit"


def test_a_change_in_one_link_gets_no_share():
    study = with_batch(Design.of_sizes(60, 60))
    study.values[:, :40] = np.random.default_rng(0).standard_normal((120, 40))
    study.values[:60, 1] += study.values[:60, 0]
    study = replace(study, members=[np.arange(40), *study.members[1:]])
    row = run_stages(study, Settings(splits=0, permutations=499)).table.set_index("gene_set").loc[study.set_names[0]]
    assert row.permutation_q <= 0.05 and row.effect > 0 and np.isnan([row.explained_share, row.factor_share]).all()


def test_nothing_is_explained_where_nothing_differs():
    study = with_batch(Design.of_sizes(40, 40))
    study = replace(study, values=np.random.default_rng(2).standard_normal((80, 400)))
    results = run_stages(study, Settings(splits=0, alpha=0.01))
    assert not results.factors.markers and results.table.filter(regex="explained|factor|dimmed").isna().all(axis=None)


def test_a_pair_is_dimmed_only_where_it_is_looser():
    correlations = np.array([[0.1, 0.9, 0.0], [0.8, 0.2, -0.5]])  # the pairs (1, 0), (2, 0) and (2, 1)
    means = np.array([[5.0, 7, 7], [6.5, 7, 7.5]])
    assert dimmed_share(correlations, np.array([6.0, 3, 1]), means) == 0.6


def test_real_studies(shared, command):
    data = shared / "data"
    sets = ["--gene-sets", data / "gene_sets/h.all.v7.0.symbols.gmt"]
    files = ["--expression", data / "csf/expression.tsv.gz", "--samples", data / "csf/samples.tsv", *sets]
    design = ["--column", "primary biochemical AD classification", "--groups", "biochemical AD", "biochemical control"]
    assert "--strata 'collection site'" in command("check", *files, *design)
    assert "The column 'collection site' accounts" not in command(
        "check", *files, *design, "--strata", "collection site"
    )
