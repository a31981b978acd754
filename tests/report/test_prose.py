"""The text to paste is true."""

from dataclasses import replace

import numpy as np

from netgsa.design import Design
from netgsa.report.paragraphs import methods_paragraph
from netgsa.report.prose import measured
from netgsa.results.inspection import plan_warnings
from netgsa.results.names import group_names, q_statement
from netgsa.results.table import run_stages
from netgsa.settings import Settings
from netgsa.stages.cost import Workload
from netgsa.stages.plan import Plan
from tests.support.designs import changed_study


def test_the_methods_count_what_was_filled_and_left_out(large):
    large.samples["person"] = "P" + large.samples.groupby("group").cumcount().astype(str)
    large.samples.loc["S0", "person"] = "alone"
    large.values.loc["GENE1", large.samples.group == "case"] = np.nan
    large.values.loc["GENE2", ["S5", "S6", "S7"]] = np.nan
    results = run_stages(large.read(pair="person"), Settings(permutations=19))
    text = methods_paragraph(results)
    assert f"{len(results.study.gaps)} missing values" in text and "among persons with equally many" in text
    assert "1 (missing in over 20% of a group's samples)" in text
    assert measured(results, 0) == "23 of 24 genes tested; 24 were measured, and 1 of those left out"


def test_names_for_a_reader():
    design = replace(Design.of_sizes(10, 10), column="er", groups=["positive", "negative"])
    assert group_names(design) == ["ER-positive", "ER-negative"]
    assert group_names(replace(design, groups=["tumour", "normal"])) == ["tumour", "normal"]
    assert [q_statement("background_q", q) for q in (1e-17, 0.0123)] == [
        "background q < 0.0001",
        "background q = 0.012",
    ]


def test_diffnet_is_spoken_of_only_where_it_runs():
    study = changed_study(Design.of_sizes(20, 60), 12)
    study.values **= 5
    assert "out of its range" in range_warning(Plan(Workload.of(study), Settings()))
    assert not range_warning(Plan(Workload.of(study), Settings(splits=0)))
    assert not range_warning(Plan(Workload.of(changed_study(Design.of_sizes(30, 60), 12)), Settings()))
    for splits in (0, 1):
        warnings = list(run_stages(study, Settings(splits=splits, permutations=19)).diffnet_warnings())
        assert any("normality filter" in warning for warning in warnings) == bool(splits)


def range_warning(plan):
    return "".join(plan_warnings(plan))
