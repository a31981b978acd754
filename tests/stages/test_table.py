"""The table of stages, and the plans, chunks and hashes that follow from it."""

import inspect
import time
from dataclasses import replace
from pkgutil import resolve_name

import pytest

from netgsa.errors import InputError
from netgsa.paper.design import as_study
from netgsa.settings import Settings
from netgsa.stages.configuration import Configuration
from netgsa.stages.cost import Workload
from netgsa.stages.in_python import make_products
from netgsa.stages.plan import Plan, Step, earlier_cut, files_behind
from netgsa.stages.table import STAGES
from tests.support.data import correlated
from tests.support.running import ROOT

PAPER_SIZED = Workload([187, 68], 1300, [10, 20, 35] * 72, True)
LARGE = Workload([300, 100], 8000, [40] * 1500 + [150] * 100, True)
STUDY = {"name": "a", "expression": "e.tsv", "gene_sets": ["g.gmt"], "groups": ["x", "y"]}


def stages_of(workload, **settings):
    return [step.stage for step in Plan(workload, Settings(**settings)).steps]


@pytest.mark.parametrize("name", STAGES)
def test_each_stage_has_a_rule_and_a_script_that_takes_what_it_needs(name):
    rules = "".join(path.read_text() for path in ROOT.glob("rules/*.smk"))
    assert f" {name}:" in rules and f'"../scripts/{name}.py"' in rules and f'declared("{name}")' in rules
    if function := STAGES[name].function:
        assert set(inspect.signature(resolve_name(function)).parameters) - {"settings", "chunk"} == {
            *STAGES[name].needs
        }
        assert f"run_as_job({function.partition(':')[2]})" in (ROOT / f"scripts/{name}.py").read_text()


def test_a_setting_that_is_read_but_not_declared_is_an_error(monkeypatch):
    monkeypatch.setitem(STAGES, "means", STAGES["means"]._replace(settings=()))
    with pytest.raises(LookupError, match="'permutations' is read, but not declared"):
        make_products(as_study(correlated(0, 20, 6), correlated(1, 20, 6), [6]), Settings(splits=0))


def test_work_follows_from_the_real_design():
    assert {"infer_networks", "aggregate", "backtest"} <= set(stages_of(LARGE))
    assert not {"infer_networks", "aggregate", "backtest"} & set(stages_of(replace(LARGE, runs_diffnet=False)))
    with pytest.raises(InputError, match="leaves no test"):
        stages_of(replace(LARGE, runs_diffnet=False), permutations=0)
    caps = (None, 0, 999, 1000, 9999, 10000)
    assert [stages_of(LARGE, permutations=cap).count("retest") for cap in caps] == [1, 0, 0, 1, 1, 2]


def test_a_large_study_fills_50_cores_and_a_small_one_needs_few_jobs():
    assert Plan(LARGE, Settings()).chunks(50)["infer_networks/2"] >= 50
    assert max(Plan(Workload([80, 80], 600, [15] * 41, True), Settings()).chunks(50).values()) <= 4
    assert sum(Plan(PAPER_SIZED, Settings()).chunks(50).values()) <= 100
    assert sum(Plan(PAPER_SIZED, Settings()).chunks(50, on_cluster=True).values()) < 15


def test_resources_follow_the_sets_sizes():
    usual, larger = Plan(LARGE, Settings()), Plan(replace(LARGE, sets=[*LARGE.sets, 900]), Settings())
    assert larger.megabytes("test_gene_sets") > 2 * usual.megabytes("test_gene_sets")
    assert larger.minutes(Step("infer_networks", 2), 1) > usual.minutes(Step("infer_networks", 2), 1)


def test_a_stage_that_has_begun_keeps_its_cut(tmp_path):
    (tmp_path / "3-of-8.h5").touch()
    assert earlier_cut(tmp_path) == 8 and earlier_cut(tmp_path, since=time.time() + 1) == 0


@pytest.mark.parametrize(
    ("edited", "rerun", "spared"),
    [
        ("report/templates/report.css", {"report"}, {"tables", "figures", "permute", "simulate_models"}),
        ("methods/diffnet/null.py", {"test_gene_sets", "simulate_models"}, {"normalise", "permute", "score"}),
        ("methods/permutation/kernel.py", {"permute", "retest"}, {"infer_networks", "backtest", "normalise"}),
    ],
)
def test_an_edit_reruns_only_the_rules_whose_code_it_touches(edited, rerun, spared):
    path = ROOT / "scripts/netgsa" / edited
    assert {rule for rule in rerun | spared if path in files_behind(ROOT / f"scripts/{rule}.py")} == rerun


def test_texts_from_the_command_line_get_their_declared_types():
    settings = {"splits": "4", "exact": "True", "alpha": ".1", "permutations": "null"}
    run = Configuration({"settings": settings, "paper": {"note": 4, "stand_in": "None"}, "chunks": "3"})
    assert run.settings == Settings(splits=4, exact=True, alpha=0.1) and run.chunks["permute"] == 3
    assert (run.paper.note, run.paper.stand_in) == ("4", None)


def test_only_the_papers_studies_get_its_outputs_and_its_level():
    run = Configuration({"studies": [STUDY, {"name": "paper/lung", "source": "lung"}]})
    own, papers = run.settings_of("a"), run.settings_of("paper/lung")
    assert (own.paper_outputs, own.backtest_level, papers.paper_outputs, papers.backtest_level) == (
        False,
        0.05,
        True,
        0.1,
    )
    assert {"classic", "study_figures"} == set(stages_of(LARGE, paper_outputs=True)) - set(stages_of(LARGE))


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"studies": [STUDY, STUDY]}, "same name, 'a'"),
        ({"studies": [STUDY], "replications": [{"name": "r", "discovery": "a", "others": ["a"]}]}, "different studies"),
        ({"studies": [STUDY], "replications": [{"name": "r", "discovery": "a", "others": ["b"]}]}, "different studies"),
        ({"sources": {"local": {"lung.txt": "here"}}}, "lung.txt"),
        ({"studies": [STUDY | {"covariate": ["age"]}]}, "study 1 .* no key 'covariate'. Did you mean 'covariates'"),
        ({"studies": [STUDY | {"groups": [True, False]}]}, "Put quotes around yes"),
        ({"studies": [STUDY | {"name": "../a"}]}, "cannot name a folder"),
        ({"studies": [{"name": "a", "source": "lung", "pair": "x"}]}, "'pair' cannot change"),
        ({"studies": [{"source": "lung"}]}, "'name' is missing"),
        ({"studies": [{"name": "a", "geo": "4115", "groups": ["x", "y"]}]}, "write a series as GSE4115"),
        ({"settings": {"alpha": 5}}, "alpha is 5. Choose less than 1"),
        ({"sources": {"geo": "ftp://host"}}, "geo is 'ftp://host'"),
        ({"chunks": {"first_splits": 2}}, "no key 'first_splits'.*infer_networks/1"),
    ],
)
def test_a_wrong_configuration_is_named(config, message):
    with pytest.raises(InputError, match=message):
        Configuration(config)
