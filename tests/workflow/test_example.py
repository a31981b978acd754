"""The example, through the command, Snakemake and the library."""

import os
import shutil
from xml.etree import ElementTree

import pandas as pd
import pytest
import yaml

import netgsa as library
from tests.support.running import (
    EXAMPLE,
    QUICK,
    ROOT,
    example_arguments,
    example_frames,
    netgsa,
    read_tsv,
    run,
    snakemake,
)


def test_finds_what_was_planted(example_run):
    out, printed = example_run
    table = read_tsv(out / "results.tsv", index_col=0)
    rewired, shifted = table.filter(like="REWIRED", axis=0), table.filter(like="MEAN_SHIFT", axis=0)
    for test in ("permutation_q", "diffnet_q"):
        assert len(rewired) == 5 and set(table.index[table[test] <= 0.05]) == set(rewired.index)
    assert len(shifted) == 4 and table.filter(regex="classic|combined").empty and not (out / "scatter.png").exists()
    assert (shifted.means_q <= 0.05).all() and (shifted.means_direction == "up").all()
    assert rewired.call.notna().all() and table.filter(like="NULL", axis=0).call.count() <= 1
    assert table.theme["SIMULATED_REWIRED_OVERLAP"] == "SIMULATED_REWIRED_01" and table.theme.nunique() == 4
    assert table.permutation_p[table.call != "stands out"].is_monotonic_increasing
    assert printed.splitlines()[-3].startswith("5 of 41") and "NULL" not in printed
    assert ((table.permutation_at_floor == "yes") == (table.permutation_p == 1e-4)).all()
    assert "5 of 41 gene sets" in printed and table.index[0] in printed and str(out / "report.html") in printed
    assert "Estimated time" in printed and "jobid" not in printed


def test_the_other_files_agree_with_the_results(example_run):
    out = example_run[0]
    results, edges, shares = (read_tsv(out / f"{name}.tsv") for name in ("results", "edges", "gene_shares"))
    sizes = results[results.permutation_q <= 0.05].set_index("gene_set").n_genes
    assert edges.gene_set.value_counts().to_dict() == (sizes * (sizes - 1) // 2).to_dict()
    assert ((edges.correlation_x - edges.correlation_y) * edges.correlation_z)[edges.correlation_p <= 0.05].min() > 0
    assert {path.name for path in (out / "figures").glob("*.pdf")} >= {"summary.pdf", "effect_by_size.pdf"}
    assert len(list((out / "figures").glob("set_*REWIRED*.png"))) == 3
    assert shares.groupby("gene_set").share.sum().to_numpy() == pytest.approx(1, abs=1e-4)
    assert len(ElementTree.parse(out / "networks.graphml").findall(".//{*}edge")) >= (edges.p_value <= 0.05).sum() > 0
    pd.testing.assert_frame_equal(
        pd.read_excel(out / "results.xlsx"), results.dropna(axis=1, how="all"), rtol=1e-10, atol=0
    )
    assert list(read_tsv(out / "backtests.tsv").backtests) == [10] * 5


def test_compare_gives_the_same_table(example_run):
    x, y, sets, _ = example_frames()
    table = library.compare(x.iloc[::-1, ::-1], y, dict(reversed(sets.items())))
    pd.testing.assert_frame_equal(
        table, read_tsv(example_run[0] / "results.tsv"), check_dtype=False, rtol=1e-10, atol=0
    )


@pytest.mark.slow
def test_every_setting_reaches_its_rule(tmp_path):
    settings = {"splits": 3, "permutations": 1200, "seed": 4, "inference": "gl-bic", "aggregation": "meinshausen"}
    settings |= {"min_genes": 11, "max_genes": 14, "alpha": 0.3, "normality_filter": False}
    options = [f"--{name.replace('_', '-')}={value}" for name, value in list(settings.items())[:-1]]
    options += ["--no-normality-filter", "--exact", "--backtests=1", "--chunks=1", "--covariates", "age", "batch"]
    netgsa("run", *example_arguments(EXAMPLE), *options, "--out", tmp_path)
    x, y, sets, samples = example_frames()
    with pytest.warns(UserWarning, match="too few or too many"):
        table = library.compare(x, y, sets, covariates=samples[["batch", "age"]], exact=True, **settings)
    pd.testing.assert_frame_equal(table, read_tsv(tmp_path / "results.tsv"), check_dtype=False, rtol=1e-10, atol=0)


@pytest.mark.slow
def test_a_skipped_test_leaves_its_cells_empty_and_a_local_run_needs_no_which(tmp_path):
    (tmp_path / "bin").mkdir()
    for program in ("bash", "sh"):
        (tmp_path / "bin" / program).symlink_to(shutil.which(program))
    options = [*QUICK, "--permutations", 0, "--out", tmp_path]
    netgsa("run", *example_arguments(EXAMPLE), *options, env=os.environ | {"PATH": str(tmp_path / "bin")})
    table = read_tsv(tmp_path / "results.tsv")
    empty = "permutation|change|effect|background|call|means|coexpression|theme|explained|factor|dimmed|overlaps"
    assert list(table.dropna(axis=1, how="all")) == list(table.drop(columns=table.filter(regex=empty).columns))
    assert table.gene_set.head(4).str.contains("REWIRED").all()


@pytest.mark.slow
def test_changes_rerun_what_depends_on_them(tmp_path):
    shutil.copytree(EXAMPLE, tmp_path / "in")
    files = {"expression": "in/expression.tsv", "samples": "in/samples.tsv", "gene_sets": ["in/gene_sets.gmt"]}
    study = {"name": "own", **files, "column": "group", "groups": ["treated", "control"]}
    settings = {"splits": 2, "permutations": 99, "backtests": 1}

    def planned(**changes):
        config = {"studies": [study], "chunks": 1, "settings": settings | changes}
        lines = snakemake(tmp_path, config, "--dry-run").stdout.splitlines()
        return {line.split()[1].rstrip(":") for line in lines if line.strip().startswith(("rule ", "checkpoint "))} - {
            "all"
        }

    snakemake(tmp_path, {"studies": [study], "chunks": 1, "settings": settings})
    presenting = {"links", "tables", "report", "figures"}
    assert planned() == set()
    assert planned(permutations=199) == {"permute", "settle", "means", "whole_network", "explain", *presenting}
    assert planned(splits=3) == {"infer_networks", "test_gene_sets", "aggregate", "backtest", *presenting}
    expression = tmp_path / "in/expression.tsv"
    expression.write_text(expression.read_text().replace("\t7.", "\t8.", 1))
    run("touch", "-t", "200001010000", expression)
    assert {"normalise", "permute", "report"} <= planned()


def test_a_misspelt_key_is_refused_in_a_few_lines(tmp_path):
    done = snakemake(tmp_path, {"settings": {"split": 1}}, "--dry-run", status=1)
    assert "no key 'split'. Did you mean 'splits'?" in done.stderr and len((done.stdout + done.stderr).splitlines()) < 8


def test_the_papers_outputs_in_python(tmp_path):
    expression, samples, sets = library.example_study()
    design = {"samples": samples, "column": "group", "groups": ["treated", "control"]}
    library.analyse(expression, sets, **design, splits=2, permutations=99, backtests=0, paper_outputs=True).save(
        tmp_path
    )
    table = library.load(tmp_path).table.set_index("gene_set")
    assert (table.filter(like="MEAN_SHIFT", axis=0).classic_q < 1e-6).all() and table.combined_q.notna().all()
    assert len(read_tsv(tmp_path / "scatter.tsv")) == 41 and (tmp_path / "top_set.pdf").exists()


def test_the_example_configuration_is_valid(tmp_path):
    (tmp_path / "resources").symlink_to(ROOT / "resources")
    config = yaml.safe_load((ROOT / "config/example.yaml").read_text())
    assert "results/simulated/report.html" in snakemake(tmp_path, config, "--dry-run").stdout
