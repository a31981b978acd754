"""The example's two batches as two cohorts, in Python, with the command and in the workflow."""

from copy import copy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import netgsa
from netgsa.errors import InputError, StudyWarning
from netgsa.results.replication import verdicts
from netgsa.results.table import ResultTables
from tests.support.running import EXAMPLE, read_tsv, snakemake

EXPRESSION, SAMPLES, SETS = netgsa.example_study()


def cohort(batch, expression=EXPRESSION, samples=SAMPLES, groups=("treated", "control"), **options):
    quick = {"splits": 0, "permutations": 999, "cores": 1, "progress": False, "subset": {"batch": batch}}
    return netgsa.analyse(expression, SETS, samples=samples, column="group", groups=groups, **quick | options)


@pytest.fixture(scope="module")
def cohorts():
    return cohort("first"), cohort("second")


def test_rewired_sets_replicate_whatever_the_order_scale_and_case(cohorts):
    table = netgsa.replicate(*cohorts).table
    rewired = table[table.gene_set.str.contains("REWIRED")]
    assert len(rewired) >= 3 and rewired.call.isin(["stands out again", "replicates"]).all()
    assert (abs(rewired.retained - 1) < 0.5).all() and list(table.gene_set) == list(
        cohorts[0].table.gene_set[: len(table)]
    )
    other = cohort("second", 3 * EXPRESSION.rename(columns=str.lower) - 20, groups=["control", "treated"])
    turned = netgsa.replicate(cohorts[0], other).table
    np.testing.assert_allclose(turned[["agreement", "retained"]], table[["agreement", "retained"]], atol=1e-6)


def test_a_failure_is_told_from_too_few_samples(cohorts):
    shuffled = SAMPLES.assign(group=np.random.default_rng(0).permutation(SAMPLES.group))
    replication = netgsa.replicate(cohorts[0], cohort("second", samples=shuffled))
    assert not (replication.table.replication_q <= 0.05).any() and "did not replicate" in repr(replication)
    table = replication._tables.by_cohort[0]
    assert list(table.call == "not replicated") == list(table.retained + 2 * table.retained_se < 0.5)
    table["call"] = "inconclusive"
    assert "too few samples to say" in repr(replication) and "did not" not in repr(replication)


def test_a_set_with_too_few_shared_genes_is_untested(cohorts):
    name = cohorts[0].table.gene_set[0]
    replication = netgsa.replicate(cohorts[0], cohort("second", EXPRESSION.drop(columns=SETS[name][4:])))
    assert list(replication.table.iloc[0][["n_genes", "call"]]) == [4, "untested"]
    assert replication.plot().axes and replication.plot_set(name).axes


def test_groups_of_other_names(cohorts):
    renamed = cohort("second", samples=SAMPLES.replace({"treated": "drug"}), groups=["control", "drug"])
    with pytest.raises(InputError, match=r"rename_groups=\{'drug': '…'\}"):
        netgsa.replicate(cohorts[0], renamed)
    assert (netgsa.replicate(cohorts[0], renamed, rename_groups={"drug": "treated"}).table.agreement[:3] > 0.5).all()


def with_samples_of_the_discovery(count, noise=0.0, prefix="b", unchanged=False):
    """Move so many of the first batch into a copy of the second, on another scale."""
    samples, generator = SAMPLES.copy(), np.random.default_rng(1)
    if unchanged:
        is_second = samples.batch == "second"
        samples.loc[is_second, "group"] = generator.permutation(samples.group[is_second])
    samples.loc[SAMPLES[SAMPLES.batch == "first"].groupby("group").head(count // 2).index, "batch"] = "second"
    values = 2 * (EXPRESSION + noise * generator.normal(0, EXPRESSION.std(), EXPRESSION.shape))
    return cohort("second", values.add_prefix(prefix, axis=0), samples.add_prefix(prefix, axis=0))


@pytest.mark.parametrize(("noise", "prefix"), [(0.0, "b"), (1.3, "b"), (1.8, "")])
def test_shared_samples_cannot_make_a_set_replicate(cohorts, noise, prefix):
    other = with_samples_of_the_discovery(60, noise, prefix, unchanged=True)
    with pytest.warns(StudyWarning, match="60 samples of cohort 2 match one of the discovery by their values"):
        replication = netgsa.replicate(cohorts[0], other)
    assert not (replication.table.replication_q <= 0.05).any() and replication.whole_network.replication_p[0] > 0.05
    own = SAMPLES.group[SAMPLES.batch == "second"].value_counts()
    assert f"({own.treated} treated and {own.control} control, without 60 samples shared with the discovery)" in repr(
        replication
    )


def test_a_true_change_replicates_without_the_shared_samples(cohorts):
    with pytest.warns(StudyWarning, match="left out of cohort 2"):
        table = netgsa.replicate(cohorts[0], with_samples_of_the_discovery(60)).table
    np.testing.assert_allclose(table.retained, netgsa.replicate(*cohorts).table.retained, atol=0.05)


def test_a_person_goes_with_a_shared_sample(cohorts):
    samples = SAMPLES[SAMPLES.batch == "second"].assign(person=lambda rows: rows.groupby("group").cumcount())
    values = EXPRESSION.copy()
    values.loc[samples.index[0]] = EXPRESSION[SAMPLES.batch == "first"].iloc[0]
    with pytest.warns(StudyWarning, match="these persons are left out"):
        replication = netgsa.replicate(cohorts[0], cohort("second", values, samples, pair="person"))
    assert "without 2 samples shared" in repr(replication)


def test_the_same_samples(cohorts):
    with pytest.raises(InputError, match="own cohort"):
        netgsa.replicate(cohorts[0], cohort("first", seed=1, covariates=["age"]))
    with pytest.raises(InputError, match="or a part of it"):
        netgsa.replicate(cohorts[0], cohort("first", exclude=SAMPLES.index[SAMPLES.batch == "first"][:5]))
    few_others = SAMPLES.copy()
    few_others.loc[SAMPLES[SAMPLES.batch == "second"].groupby("group").head(9).index, "batch"] = "first"
    with pytest.raises(InputError, match="too small to confirm"):
        netgsa.replicate(cohorts[0], cohort("first", samples=few_others))
    names = dict(zip(SAMPLES.index, SAMPLES.index[::-1]))
    with pytest.warns(StudyWarning, match="shares the names"):
        netgsa.replicate(cohorts[0], cohort("second", EXPRESSION.rename(index=names), SAMPLES.rename(index=names)))


@pytest.mark.slow
def test_python_the_command_and_the_workflow_agree(cohorts, command, tmp_path, monkeypatch):
    files = {name: str(EXAMPLE / f"{name}.tsv") for name in ("expression", "samples")}
    study = {
        **files,
        "gene_sets": [str(EXAMPLE / "gene_sets.gmt")],
        "column": "group",
        "groups": ["treated", "control"],
    }
    config = {
        "studies": [{"name": batch, "subset": {"batch": batch}, **study} for batch in ("first", "second")],
        "replications": [{"name": "both", "discovery": "first", "others": ["second"]}],
        "settings": {"splits": 0, "permutations": 999},
    }
    snakemake(tmp_path, config | {"chunks": 1}, "replications")
    folders = [tmp_path / "results" / batch for batch in ("first", "second")]
    printed = command("replicate", *folders, "--permutations", 999, "--out", tmp_path / "out")
    assert "In second (" in printed and " replicated" in printed
    assert (tmp_path / "out/replication.tsv").read_bytes() == (tmp_path / "results/both/replication.tsv").read_bytes()
    assert "data:image/png" in (tmp_path / "out/report.html").read_text()
    monkeypatch.setattr("netgsa.api.replicate._WORTH_WORKERS", 0)
    table = netgsa.replicate(*cohorts, names=["first", "second"], permutations=999, cores=2).table
    pd.testing.assert_frame_equal(table, read_tsv(tmp_path / "out/replication.tsv"), check_dtype=False, rtol=1e-9)
    assert "holds the results of a run" in command("replicate", *folders, "--out", folders[0], status=2)


def test_where_the_whole_network_differs_the_text_tells_it_from_a_pathway(cohorts, monkeypatch):
    tables = netgsa.replicate(*cohorts, names=["first", "second"])._tables
    table, discovery = tables.by_cohort[0], copy(tables.discovery)
    monkeypatch.setattr(ResultTables, "whole_network_differs", True)
    table["call"] = "replicates"

    def said(calls):
        discovery.table = tables.discovery.table.assign(call=pd.Series(calls, table.index[: len(calls)], object))
        return " ".join(verdicts(replace(tables, discovery=discovery)))

    text = said(["stands out"])
    assert f"One set stood out in first, {table.gene_set.iloc[0]}, and it replicated." in text
    assert f"without standing out, {len(table) - 1} replicated, which speaks for the whole network" in text
    text = said([])
    assert f"Of the {len(table)} sets that differed" in text and "no evidence for any pathway" in text


def two_factors(seed, tight_cells, **design):
    """Analyse one set, whose genes share a factor in these combinations of drug and genotype."""
    generator = np.random.default_rng(seed)
    sheet = pd.DataFrame({"drug": np.repeat(["on", "off"], 80), "genotype": np.tile(["KO", "WT"], 80)})
    sheet["person"] = [f"p{number}" for number in [*range(80), *range(40, 120)]]
    is_tight = (sheet.drug + " " + sheet.genotype).isin(tight_cells).to_numpy()
    values = generator.standard_normal((160, 10)) + (1.5 * generator.standard_normal(160) * is_tight)[:, None]
    sheet.index = names = [f"{seed}-{row}" for row in range(160)]
    expression = pd.DataFrame(values, names).add_prefix("G")
    options = {"samples": sheet, "column": "drug", "groups": ["on", "off"], "thinning": False, "progress": False}
    return netgsa.analyse(expression, {"set": list(expression)}, **options, **design)


@pytest.mark.parametrize(
    ("design", "changed", "other_change"),
    [
        ({"strata": "genotype", "interaction": True}, ["on KO"], ["on KO", "on WT"]),
        ({"pair": "person"}, ["on KO", "on WT"], ["on KO", "off KO"]),
    ],
    ids=["an interaction", "incomplete pairs"],
)
def test_only_the_change_that_a_design_asks_about_replicates(design, changed, other_change):
    studies = [two_factors(seed, cells, **design) for seed, cells in enumerate([changed, changed, other_change])]
    again, other = netgsa.replicate(*studies, progress=False).table.itertuples()
    assert again.call == "replicates" and again.retained == pytest.approx(1, abs=0.4)
    assert other.replication_p > 0.05 and other.retained == pytest.approx(0, abs=0.4)
