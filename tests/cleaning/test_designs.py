import numpy as np
import pandas as pd
import pytest
from scipy import stats

from netgsa.cleaning.samples.study_design import cut_into_bins
from netgsa.errors import InputError
from tests.support.data import Small, noted, reasons, warned


@pytest.fixture
def study(large):
    person = "P" + large.samples.groupby("group").cumcount().astype(str)
    large.samples = large.samples.assign(person=person, grade=["low", "mid", "high"] * 20, dose=np.arange(60) / 2)
    return large


@pytest.mark.parametrize(
    ("counts", "sizes"),
    [
        ([1] * 100, [25] * 4),
        ([1] * 45, [15] * 3),
        ([1] * 29, [29]),
        ([60, 5, 20, 15], [60, 40]),
        ([14, 50], [64]),
        ([40, 40], [40, 40]),
    ],
)
def test_bins(counts, sizes):
    assert list(np.bincount(cut_into_bins(np.repeat(np.arange(len(counts)), counts)))) == sizes


def test_a_numeric_trend(study):
    design = study.read(column="dose", groups=None, trend=True).design
    assert design.groups == ["0 to 7", "7.5 to 14.5", "15 to 22", "22.5 to 29.5"]
    assert list(design.steps) == [8, 23, 38, 53] and list(design.weights()) == [11] * 4


def test_groups_keep_the_order_given(study):
    read = study.read(column="grade", groups=["mid", "low", "high"], trend=True)
    assert list(study.samples.grade[read.samples]) == ["mid"] * 20 + ["low"] * 20 + ["high"] * 20
    assert read.fingerprint() != study.read(column="grade", groups=["mid", "low", "high"]).fingerprint()


def test_a_person_who_loses_a_sample_stays(study):
    gone = list(study.samples.index[study.samples.person == "P3"])
    read = study.read(pair="person", exclude=gone[:1])
    assert gone[1] in read.samples and noted(read, "1 lack a sample in some group")
    assert pd.factorize(study.samples.person[read.samples])[0].tolist() == read.design.units.tolist()


@pytest.mark.parametrize("pair", [None, "person"])
def test_small_groups_are_told_what_they_can_find(study, pair):
    read = study.read(pair=pair, subset={"person": [f"P{number}" for number in range(12)]})
    assert warned(read, "only large changes")
    assert warned(read, "DiffNet's p-values are unreliable") == (pair is None)


def test_a_subset(study):
    read = study.read(subset={"grade": ["low", "mid"]})
    assert len(read.samples) == 40 and reasons(read)["S2"] == "outside the subset: grade is high"


def test_a_sample_alone_in_its_batch_is_left_out(study):
    study.samples["batch"] = ["own", *["a", "b"] * 29, "a"]
    read = study.read(covariates=["batch"])
    assert len(read.samples) == 59 and "alone in its batch" in reasons(read)["S0"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pair": "grade"}, "they leave 3 in"),
        ({"pair": "person", "covariates": ["person"]}, "Leave it out of --covariates"),
        ({"column": "grade", "groups": None, "trend": True}, "in their order, with --groups"),
        ({"column": "dose", "groups": None, "trend": True, "pair": "person"}, "must lie in one step"),
        ({"column": "dose", "groups": None, "trend": True, "subset": {"grade": ["low"]}}, "two bins of 15"),
        ({"interaction": True}, "needs the second factor"),
        ({"strata": "person"}, "No person holds 10 usable samples of two groups"),
        ({"strata": "grade", "pair": "person"}, "must lie in one stratum"),
        ({"covariates": ["GENE1+GENE99"]}, "no gene 'GENE99' was measured"),
        ({"groups": ["case"]}, "two or more"),
        ({"subset": {"grade": ["top"]}}, "no value 'top'"),
    ],
)
def test_a_design_that_cannot_be_run(study, changes, message):
    with pytest.raises(InputError, match=message):
        study.read(**changes)


def sites(study, cases, controls):
    for group, sizes in (("case", cases), ("contrôle", controls)):
        study.samples.loc[study.samples.group == group, "site"] = np.repeat(list("ABC"), sizes)


def test_a_small_cell_goes_and_then_its_lone_partner(study):
    sites(study, [12, 14, 4], [10, 10, 10])
    read = study.read(strata="site")
    assert list(read.design.cell_sizes) == [12, 14, 10, 10] and read.design.stratum_names == ["A", "B"]
    assert list(study.samples.site[read.samples]) == list(np.repeat(list("ABAB"), [12, 14, 10, 10]))
    assert warned(read, "4 samples of case in C") and warned(read, "10 samples of contrôle in C")
    assert not read.design.is_two_independent_groups


def test_strata_are_advised_only_for_clearly_different_shares(tmp_path):
    study = Small.make(tmp_path, n=60)
    sites(study, [45, 15, 0], [15, 45, 0])
    assert warned(study.read(covariates=["site"]), "Use --strata site")
    sites(study, [32, 28, 0], [28, 32, 0])
    assert not warned(study.read(covariates=["site"]), "--strata")


def test_a_marker_covariate_is_the_mean_of_normal_scores(study):
    read = study.read(covariates=["GENE1+gene2"])
    ranks = study.values.loc[["GENE1", "GENE2"], read.samples].T.groupby(read.design.labels).rank()
    np.testing.assert_allclose(
        read.design.adjustment[:, 1], stats.norm.ppf((ranks - 3 / 8) / 30.25).mean(axis=1), atol=1e-12
    )
    assert "GENE1" not in read.genes and reasons(read)["GENE2"] == "part of a marker covariate"


def test_numbers_can_be_categories(study):
    study.samples["batch"] = [1, 2, 3] * 20
    assert study.read(categorical=["batch"]).fingerprint() != study.read(covariates=["batch"]).fingerprint()
    assert study.read(categorical=["batch"]).design.adjustment.shape[1] == 3
