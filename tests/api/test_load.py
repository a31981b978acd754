"""A folder gives its Result back, also after a move, and also one of an earlier release."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

import netgsa
from netgsa.errors import InputError, StudyWarning
from tests.support.running import ROOT, read_tsv

FIXTURES = ROOT / "tests/fixtures"


def test_a_moved_folder_without_its_inputs(example_run, tmp_path):
    shutil.copytree(example_run[0], tmp_path / "moved", ignore=shutil.ignore_patterns(".netgsa", "*.gmt"))
    result = netgsa.load(tmp_path / "moved")
    assert "SIMULATED_NULL_07" in result.plot_set("SIMULATED_NULL_07").get_suptitle()
    result.save(tmp_path / "again")
    for name in ("results.tsv", "edges.tsv", "backtests.tsv", "skipped.tsv", "factors.tsv", "figures/summary.png"):
        assert (tmp_path / "again" / name).read_bytes() == (example_run[0] / name).read_bytes(), name


def test_a_pair_shows_the_correlation_of_the_tables(example_run):
    result = netgsa.load(example_run[0])
    edge = result.edges.iloc[0]
    legend = result.plot_pair(edge.gene_1.lower(), edge.gene_2).axes[0].get_legend().get_texts()
    assert [text.get_text() for text in legend] == [
        f"treated: r = {edge.correlation_x:.2f}",
        f"control: r = {edge.correlation_y:.2f}",
    ]
    with pytest.raises(InputError, match="such as 'SIM"):
        result.plot_pair("SIM0011", "SIM002")


def test_a_pair_of_genes_in_no_set():
    expression, samples, sets = netgsa.example_study()
    expression.loc["sample001", "SIM040"] = np.nan
    few = {"one": sets["SIMULATED_NULL_01"]}
    design = {"column": "group", "groups": ["treated", "control"], "splits": 0, "permutations": 9, "progress": False}
    result = netgsa.analyse(expression.iloc[:, :200], few, samples=samples, covariates=["age"], **design)
    assert (
        np.isfinite(result.plot_pair("SIM040", "SIM041").axes[0].lines[0].get_xdata()).sum() == 80
    )  # its gap was drawn


def earlier_folder(version, folder):
    if version > 1:
        return shutil.copytree(FIXTURES / f"format-{version}", folder)
    shutil.copytree(FIXTURES / "format-1", folder / ".netgsa/work/study")
    shutil.copy(FIXTURES / "format-1/config.json", folder / ".netgsa")
    shutil.copy(FIXTURES / "format-1/results.tsv", folder)
    return folder


@pytest.mark.parametrize("version", [1, 2])
def test_an_earlier_release_loads_with_what_it_has(version, tmp_path):
    folder = earlier_folder(version, tmp_path / "old")
    with pytest.warns(StudyWarning, match="earlier release"):
        result = netgsa.load(folder)
    pd.testing.assert_frame_equal(result.table, read_tsv(folder / "results.tsv"), check_dtype=False)
    assert len(result.edges) == (15 if version == 2 else 0) and "CHANGED" in repr(result)
    assert "Not significant" not in result.plot_set("CHANGED").get_suptitle()
    assert "Not significant" in result.plot_set("SAME").get_suptitle() and result.plot_summary().axes

    shutil.rmtree(folder / ".netgsa")
    with pytest.warns(StudyWarning):
        result = netgsa.load(folder)
    with pytest.raises(InputError, match="not the values behind them"):
        result.plot_set(result.table.gene_set[0])


@pytest.mark.filterwarnings("ignore::netgsa.StudyWarning")
@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_a_folder_of_every_released_format_replicates(version, tmp_path):
    values, samples = (
        read_tsv(FIXTURES / "format-1" / name, index_col=0) for name in ("expression.tsv", "samples.tsv")
    )
    again = values.T + 0.5 * values.T.std().to_numpy() * np.random.default_rng(0).standard_normal(values.T.shape)
    design = {"samples": samples, "column": "group", "groups": ["treated", "control"], "splits": 0, "permutations": 99}
    other = netgsa.analyse(again, FIXTURES / "format-1/gene_sets.gmt", **design)
    replication = netgsa.replicate(earlier_folder(version, tmp_path / "old"), other, permutations=99)
    assert replication.table.set_index("gene_set").call["CHANGED"] == "replicates"
    assert "CHANGED" in repr(replication)


def test_the_work_of_a_later_unfinished_run_is_not_taken_for_the_results(tmp_path):
    folder = earlier_folder(2, tmp_path / "old")
    config = json.loads((folder / ".netgsa/config.json").read_text())
    config["settings"]["permutations"] = 0
    (folder / ".netgsa/config.json").write_text(json.dumps(config))
    with pytest.warns(StudyWarning), pytest.raises(InputError, match="not the values behind them"):
        netgsa.load(folder).plot_summary()


def test_what_is_no_folder_of_results(tmp_path):
    with pytest.raises(InputError, match=r"no results\.tsv"):
        netgsa.load(tmp_path)
    (tmp_path / "analysis.h5").write_text("cut off")
    with pytest.raises(InputError, match="damaged"):
        netgsa.load(tmp_path)
