"""The joined table, the files and the verdict."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from netgsa.paper.design import as_study
from netgsa.results import files
from netgsa.results.edges import edge_table, gene_table, set_scores, write_edges
from netgsa.results.table import leaders, run_stages
from netgsa.results.verdict import summary, verdict
from netgsa.runtime.chunks import Chunk
from netgsa.settings import Settings
from tests.support.designs import DESIGNS, changed_study
from tests.support.running import read_tsv

QUICK = Settings(splits=0, permutations=199)


def planted(everywhere, in_first_set):
    """Thirty sets of 20 genes. In x, all genes share one factor, and those of the last set another."""
    generator = np.random.default_rng(0)
    x, y = generator.standard_normal((2, 100, 600))
    x += everywhere * generator.standard_normal((100, 1))
    x[:, -20:] += in_first_set * generator.standard_normal((100, 1))
    return run_stages(as_study(x, y, [20] * 30), replace(QUICK, permutations=999))


def test_against_a_changed_background_only_standing_out_is_advised():
    results = planted(0.5, 1.0)
    own = verdict(results)
    assert list(results.table.call) == ["stands out"] + ["differs"] * 29 and results.table.gene_set.iloc[0] == "set29"
    assert results.table[1:].sort_values(["permutation_p", "background_p"]).equals(results.table[1:])
    assert own.answer.startswith("1 of 30 gene sets stands out") and list(own.leading.gene_set) == ["set29"]
    assert "background q" in own.advice and "permutation q" not in own.advice


def test_a_changed_background_alone_names_no_pathway():
    found = summary(planted(0.5, 0.0))
    assert found["verdict"].startswith("None of 30") and "Name no pathway" in found["opening"][-1] and not found["top"]


def test_where_little_differs_a_difference_is_a_finding():
    own = verdict(planted(0.0, 1.0))
    assert own.column == "permutation_q" and own.leading.gene_set.iloc[0] == "set29" and "random" not in own.answer


def test_without_findings_nothing_is_listed_and_the_reach_is_given():
    results = planted(0.0, 0.0)
    assert not summary(results)["top"] and "interval rules out a typical change" in verdict(results).reason
    assert "cannot become significant" in verdict(replace(results, settings=replace(QUICK, permutations=99))).reason


def test_a_set_joins_the_first_leader_that_carries_half_of_its_signal():
    members = [np.array(own) for own in ([0, 1, 2], [2, 3, 4], [2, 3, 5], [5, 6, 7], [0, 3, 8])]
    statistics = [np.array(own, float) for own in ([1, 1, 1], [1, 1, 1], [5, 4, 1], [9, 1, 1], [1, 2, 1])]
    assert list(leaders(members, statistics)) == [0, 1, 0, 3, 1]


@pytest.mark.parametrize("name", ["unequal groups", "three groups", "trend", "pairs", "strata with a missing cell"])
def test_edges_in_each_design(name, tmp_path):
    design = DESIGNS[name]
    study = changed_study(design, 40, np.split(np.arange(40), [12, 22]))
    results = run_stages(replace(study, set_names=["=1+1", 'a "b"', "c\td"]), replace(QUICK, splits=2, backtests=0))
    parts = [tmp_path / f"part{number}" for number in range(1, 6)]
    files.write_tables(
        results, parts, [write_edges(results, path, Chunk(at, 5)) for at, path in enumerate(parts, 1)], tmp_path
    )
    written, (edges, genes) = read_tsv(tmp_path / "edges.tsv"), (edge_table(results), gene_table(results))
    pd.testing.assert_frame_equal(
        written.assign(gene_set=written.gene_set.str.lstrip("'")), edges, check_dtype=False, rtol=1e-5
    )
    scores = read_tsv(tmp_path / "set_scores.tsv").drop(columns="gene_set")
    pd.testing.assert_frame_equal(scores, set_scores(results).drop(columns="gene_set"), check_dtype=False, rtol=1e-5)
    assert len(edges) == 66 + 45 + 153 and genes.p_value.between(0, 1).all()
    assert edges.change.isna().all() == (edges.z >= 0).all() == (not design.has_direction)
    assert len(edges.filter(like=":").columns) == 2 * len(design.groups) * (len(design.groups) > 2)
    assert results.table.filter(regex="diffnet|classic").isna().all(axis=None) == (name != "unequal groups")
    for kind in ("partial", "correlation"):
        assert edges[f"{kind}_y"].equals(
            edges.get(f"{kind}:{design.groups[-1]}", edges[f"{kind}_y"]).rename(f"{kind}_y")
        )


def test_the_workbook_and_the_network_say_what_they_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MOST_LINKS", 3)
    monkeypatch.setattr(files, "MOST_GENES", 4)
    results = run_stages(changed_study(DESIGNS["unequal groups"], 12), QUICK)
    files.write_tables(results, [tmp_path / "part"], [write_edges(results, tmp_path / "part")], tmp_path)
    sheets, graph = pd.read_excel(tmp_path / "results.xlsx", None), ElementTree.parse(tmp_path / "networks.graphml")
    assert [len(sheet) for sheet in sheets.values()] == [1, 3, 4, 1, 11, 2] and "first 4 of 12" in sheets[
        "left out"
    ].note[1]
    assert len(graph.findall(".//{*}edge")) == 3 and "first 3 of" in graph.find("{*}graph/{*}data").text
    assert len(read_tsv(tmp_path / "edges.tsv")) == 66 and len(read_tsv(tmp_path / "gene_shares.tsv")) == 12
