"""Each rule on made-up results, both ways."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

from netgsa.paper.claims import (
    FAILS,
    HOLDS,
    INCONCLUSIVE,
    NOT_TESTED,
    model_1_claims,
    model_2_claims,
    ranking_claims,
    row_claims,
    study_claims,
    survival,
    wilson_interval,
)
from netgsa.paper.design import MODEL_METHODS
from netgsa.paper.page import shortfalls
from netgsa.paper.run import PaperRun, Simulations, StudyRun
from netgsa.settings import Settings

SHH = "BIOCARTA_SHH_PATHWAY"


def failing(claims):
    return [claim.claim for claim in claims if claim.verdict != HOLDS]


def model(number):
    """One in which every claim holds."""
    parameters = [1.0, 0.9, 0.7] if number == 1 else [0.7, 0.76, 0.8]
    index = pd.MultiIndex.from_product([parameters, MODEL_METHODS], names=["parameter", "method"])
    table = pd.DataFrame(
        {"power": 0.6, "power_se": 0.01, "screening": 0.11, "screening_se": 0.01, "cpu_seconds": 1.0, "runs": 250},
        index,
    )
    table["runs"] = 2000
    table["screening"] = 0.3 if number == 1 else 0.11
    null = [0.07] * 6 if number == 1 else [0.071, 0.07, 0.071, 0.07, 0.071, 0.5]
    table.loc[parameters[0], "power"] = [*null, 0.51, 0.0, 0.05]
    table.loc[(slice(None), "LRT-diag"), "power"] = 0.07
    table.loc[(slice(None), "GL-CV"), "cpu_seconds"] = 10
    table.loc[(parameters[2], "Shrink"), "power"] = 0.59
    table.loc[(parameters[1], "MB-CV"), "power"] = 0.7
    return table


@pytest.mark.parametrize(
    ("number", "row", "column", "value", "claim"),
    [
        (1, (1.0, "MB-CV"), "power", 0.071, "MB-CV holds its level"),
        (1, (0.9, "MB-CV"), "power", 0.701, "GL and MB have comparable power"),
        (1, (0.7, "Shrink"), "power", 0.6, "Shrink has less power"),
        (1, (slice(None), "GL-CV"), "cpu_seconds", 2.9, "BIC is faster than CV"),
        (1, (slice(None), "GL-CV"), "cpu_seconds", 31, "BIC is faster than CV"),
        (1, (1.0, "Shrink"), "screening", 0.14, "Shrink's graphs hold all true edges in a minority of runs"),
        (1, (1.0, "Shrink"), "screening", 0.46, "Shrink's graphs hold all true edges in a minority of runs"),
        (1, (1.0, "LRT"), "power", 0.5, "LRT is far too liberal"),
        (1, (0.9, "LRT-diag"), "power", 0.071, "LRT-diag detects nothing"),
        (2, (0.7, "GL-BIC"), "power", 0.07, "GL-BIC rejects too often"),
        (2, (0.7, "GL-CV-AT"), "power", 0.071, "GL-CV-AT holds its level"),
        (2, (0.7, "Shrink"), "power", 0.34, "Shrink rejects about half of the nulls"),
        (2, (0.7, "Shrink"), "power", 0.66, "Shrink rejects about half of the nulls"),
        (2, (0.7, "Shrink"), "screening", 0.12, "Shrink's graphs seldom hold all true edges"),
    ],
)
def test_a_models_claim_fails_alone_just_past_its_limit(number, row, column, value, claim):
    judge, table = model_1_claims if number == 1 else model_2_claims, model(number)
    assert failing(judge(table.reset_index())) == []
    table.loc[row, column] = value
    assert failing(judge(table.reset_index())) == [claim]


def curves(scenario, areas):
    """A curve through (0, 0), (0, 2a − 1) and (1, 1) has the area a. A run writes them method by method."""
    return pd.concat(
        pd.DataFrame({scenario: key, "method": method, "fpr": [0, 0, 1], "tpr": [0, 2 * both[place] - 1, 1]})
        for place, method in enumerate(["Net(MS)", "Net(SS)"])
        for key, both in areas.items()
    )


@pytest.mark.parametrize(
    ("normal", "outliers", "failed"),
    [
        ({}, {}, []),
        ({0.5: (0.8, 0.8)}, {}, ["Many splits rank better than one"]),
        ({}, {"t3": (0.9, 0.91)}, ["Many splits rank better than one, with outliers too"]),
        ({}, {"t2": (0.85, 0.8)}, ["Outliers degrade the ranking only gradually"]),
    ],
)
def test_the_claims_about_ranking(normal, outliers, failed):
    normal = {1.0: (0.5, 0.6), 0.5: (0.81, 0.8), 0.0: (1, 0.9)} | normal
    outliers = {"none": (0.95, 0.9), "t3": (0.9, 0.8), "t2": (0.851, 0.8)} | outliers
    assert failing(ranking_claims(curves("alpha", normal), curves("contamination", outliers), 50)) == failed


def test_each_area_is_quoted_with_its_own_scenario():
    normal = curves("alpha", {1.0: (0.51, 0.52), 0.5: (0.8, 0.7), 0.0: (1, 0.9)})
    outliers = curves("contamination", {"none": (0.95, 0.9), "t3": (0.9, 0.8), "t2": (0.86, 0.6)})
    assert [claim.here for claim in ranking_claims(normal, outliers, 50)] == [
        "1.000 against 0.900 (α = 0); 0.800 against 0.700 (α = 0.5)",
        "0.860 against 0.600 (outliers from t, 2 df); 0.900 against 0.800 (outliers from t, 3 df)",
        "from 0.950 to 0.860",
    ]


def test_wilsons_interval_against_scipy():
    interval = binomtest(18, 250).proportion_ci(method="wilson")
    assert wilson_interval(18 / 250, 250) == pytest.approx((interval.low, interval.high))


@pytest.mark.parametrize(
    ("rate", "verdict"), [(0.06, HOLDS), (0.064, INCONCLUSIVE), (0.076, INCONCLUSIVE), (0.08, FAILS)]
)
def test_a_level_is_inconclusive_where_its_interval_covers_both(rate, verdict):
    table = model(1).assign(runs=250)
    table.loc[(1.0, "GL-CV"), "power"] = rate
    assert next(model_1_claims(table.reset_index())).verdict == verdict


def test_few_runs_confirm_no_rate():
    claims = [
        *model_1_claims(model(1).assign(runs=2).reset_index()),
        *model_2_claims(model(2).assign(runs=2).reset_index()),
    ]
    assert [claim.claim for claim in claims if claim.verdict != INCONCLUSIVE] == ["BIC is faster than CV"]


def test_two_perfect_rankings_are_inconclusive():
    outliers = curves("contamination", {"none": (1, 0.9), "t3": (1, 0.8), "t2": (1, 0.8)})
    normal = curves("alpha", {1.0: (0.5, 0.5), 0.5: (0.9, 0.8), 0.0: (1, 1)})
    assert [claim.verdict for claim in ranking_claims(normal, outliers, 50)] == [INCONCLUSIVE, HOLDS, HOLDS]


@pytest.mark.parametrize(
    ("ours", "error", "cells", "runs", "verdict"),
    [
        (0.52, 0, 4, 50, HOLDS),
        (0.521, 0, 1, 50, HOLDS),
        (0.521, 0, 2, 50, FAILS),
        (0.359, 0.05, 4, 50, HOLDS),
        (0.358, 0.05, 2, 50, FAILS),
        (0.51, np.nan, 4, 1, INCONCLUSIVE),
    ],
)
def test_a_row_of_twelve_cells(ours, error, cells, runs, verdict):
    row = {"method": "Net(MS)", "runs": runs}
    for rate in ("tpr", "fdr", "fpr"):
        row |= {rate: 0.5, f"{rate}_se": error, f"paper_{rate}": 0.5}
    rows = [row | {"tpr": ours}] * cells + [row] * (4 - cells)
    table = pd.DataFrame([*rows, row | {"method": "Classic (shift only)"}, row | {"paper_tpr": np.nan}])
    assert [claim.verdict for claim in row_claims(table, "Table 2")] == [verdict]


def lung(**changes):
    table = pd.DataFrame(
        {
            "gene_set": [SHH, "B", "C", "D", "E"],
            "diffnet_q": [0.01, 0.01, 0.5, 0.7, 1],
            "diffnet_p": [0.001, 0.002, 0.4, 0.6, 1],
            "classic_q": [0.9, 0.11, 0.1, 0.01, 0.01],
            "classic_p": [0.9, 0.1, 0.05, 0.002, 0.001],
            "permutation_q": [0.01, 0.01, 0.01, 1, 1],
            "background_q": 1.0,
            "diffnet_in_range": "yes",
            "diffnet_genes": 3,
            "n_genes": 9,
        }
    )
    samples = pd.DataFrame({"group": np.repeat(["cancer", "control"], changes.pop("sizes", [97, 90]))})
    counts = {"significant_sets": 2, "backtests": 10, "backtests_with_a_significant_set": 0}
    backtests = pd.Series(counts | changes.pop("backtests", {}))
    unlike = changes.pop("unlike", "")
    return StudyRun(Path(), table.assign(**changes), table, samples, backtests, unlike)


@pytest.mark.parametrize(
    ("changes", "claim", "words"),
    [
        ({"sizes": [97, 89]}, "the groups' sizes", "97 and 89"),
        ({"classic_q": [0.9, 0.11, 0.11, 0.01, 0.01]}, "Net(MS) finds fewer sets than Classic", "2 against 2"),
        ({"classic_p": [0.1, 0.2, 0.3, 0.5, 0.4]}, "the two order the sets very differently", "0.90"),
        ({"classic_q": [0.9, 0.1, 0.1, 0.01, 0.01]}, "some sets are found by Net(MS) alone", "1"),
        ({"backtests": {"backtests_with_a_significant_set": 1}}, "no back-test finds a set", "1 of 10"),
        ({"diffnet_p": [0.003, 0.002, 0.4, 0.6, 1]}, f"the top set is {SHH}", "rank 2 of 5, q = 0.01, significant"),
        ({"diffnet_q": [np.nan, 0.01, 0.01, 0.7, 1], "classic_q": [0, 1, 1, 0, 0]}, f"the top set is {SHH}", "filter"),
    ],
)
def test_a_studys_claim_fails_alone(changes, claim, words):
    assert failing(study_claims("lung", lung())) == []
    [failed] = [claim for claim in study_claims("lung", lung(**changes)) if claim.verdict != HOLDS]
    assert (failed.claim, failed.verdict) == (f"Lung: {claim}", FAILS) and words in failed.here


@pytest.mark.parametrize(("sizes", "verdict"), [([61, 61], HOLDS), ([61, 60], FAILS)])
def test_the_cell_lines_groups_are_equal(sizes, verdict):
    run = lung()
    run.samples = pd.DataFrame({"group": np.repeat(["resistant", "sensitive"], sizes)})
    assert study_claims("ccle", run)[0].verdict == verdict


def test_a_first_set_that_is_not_significant_is_called_so():
    top = study_claims("lung", lung(diffnet_q=0.87))[-1]
    assert top.verdict == HOLDS and "q = 0.87, not significant" in top.here


def test_what_cannot_be_tested_is_not():
    stand_in = replace(lung(), real_stand_in="Other arrays.")
    assert study_claims("lung", stand_in)[0].here == "on the stand-in: 97 and 90"
    for run in (None, lung(unlike="run with other gene_sets"), replace(lung(), is_made_up=True), stand_in):
        assert {claim.verdict for claim in study_claims("lung", run)} == {NOT_TESTED}
    claims = study_claims("lung", lung(backtests={"backtests": 0, "significant_sets": 0}))
    assert [claim.here for claim in claims if claim.verdict == NOT_TESTED] == ["no significant set to test"]


def test_which_findings_survive():
    run = lung()
    run.second_table = run.table.assign(diffnet_q=np.nan, permutation_q=[0.06, 0.05, 0.01, 0.01, 1])
    diffnet, permutation, _ = survival(run, 0.05)
    assert (diffnet.found, diffnet.surviving) == ([SHH, "B"], None)
    assert (permutation.found, permutation.surviving, permutation.new) == ([SHH, "B", "C"], ["B", "C"], 1)


def test_a_smaller_run_says_so():
    def said(splits, model_runs, set_runs):
        models, sets = pd.DataFrame({"runs": [model_runs]}), pd.DataFrame({"runs": [set_runs]})
        return shortfalls(PaperRun(Simulations(models, models, sets, sets, sets, sets), Settings(splits=splits)))

    assert said(50, 250, 50) == []
    assert [sentence.split()[0] for sentence in said(49, 249, 48)] == ["49", "249", "48"]
