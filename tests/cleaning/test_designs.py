import numpy as np
import pytest

from netgsa.cleaning.study_design import cut_into_bins
from netgsa.errors import InputError
from netgsa.settings import Settings
from tests.support.data import reasons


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


def test_a_person_who_loses_a_sample_goes_whole(study):
    gone = list(study.samples.index[study.samples.person == "P3"])
    read = study.read(pair="person", exclude=gone[:1])
    first, second = read.design.split(study.samples.person[read.samples].to_numpy())
    assert list(first) == list(second) and len(first) == 29 and "P3" in reasons(read)[gone[1]]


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
        ({"pair": "grade"}, "has two samples in the group"),
        ({"pair": "person", "covariates": ["person"]}, "Leave it out of --covariates"),
        ({"column": "grade", "groups": None, "trend": True}, "in their order, with --groups"),
        ({"column": "dose", "groups": None, "trend": True, "pair": "person"}, "--pair needs named groups"),
        ({"column": "dose", "groups": None, "trend": True, "subset": {"grade": ["low"]}}, "two bins of 15"),
        ({"groups": ["case"]}, "two or more"),
        ({"subset": {"grade": ["top"]}}, "no value 'top'"),
        ({"pair": "person", "settings": Settings(permutations=0)}, "leaves no test"),
    ],
)
def test_a_design_that_cannot_be_run(study, changes, message):
    with pytest.raises(InputError, match=message):
        study.read(**changes)
