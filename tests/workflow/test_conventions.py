"""What users of Snakemake expect of a workflow."""

import gzip
import json
import re
import sys
import zipfile

import pandas as pd
import pytest

from netgsa.io.output.hdf5 import load
from netgsa.study import Study
from tests.support.mirror import platform_annotation, series_matrix
from tests.support.rehearsal import fenced
from tests.support.running import EXAMPLE, ROOT, run, snakemake

CHAIN = ["normalise", "filter_normality", "infer_networks", "test_gene_sets", "aggregate", "backtest", "study_figures"]


def test_a_fresh_folder_shows_the_papers_whole_chain(tmp_path):
    graph = snakemake(tmp_path, {}, "--rulegraph").stdout
    rules = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    arrows = {(rules[start], rules[end]) for start, end in re.findall(r"(\d+) -> (\d+)", graph)}
    for ingest in ("ingest_geo", "ingest_ccle"):
        assert {*zip(["download", ingest, *CHAIN], [ingest, *CHAIN])} <= arrows
    drawn = (ROOT / "docs/rules.svg").read_text()
    assert [rule for rule in rules.values() if f">{rule}<" not in drawn] == [], "renew it with `make docs/rules.svg`"


@pytest.mark.slow
def test_as_a_module_with_a_report_and_benchmarks(tmp_path):
    files = {name: str(EXAMPLE / f"{name}.tsv") for name in ("expression", "samples")}
    study = {"name": "own", **files, "gene_sets": [str(EXAMPLE / "gene_sets.gmt")]}
    study |= {"column": "group", "groups": ["treated", "control"]}
    config = {"studies": [study], "chunks": 1, "settings": {"splits": 0, "permutations": 99}}
    outer = f"module netgsa:\n    snakefile: {str(ROOT / 'Snakefile')!r}\n    config: {json.dumps(config)}\n"
    (tmp_path / "Snakefile").write_text(outer + "use rule * from netgsa as netgsa_*\n")
    start = [sys.executable, "-m", "snakemake", "netgsa_all", "--cores", 2]
    run(*start, cwd=tmp_path)
    assert (tmp_path / "results/own/report.html").exists()
    assert (tmp_path / "logs/own/permute/1-of-1.benchmark.tsv").read_text().startswith("s\t")
    run(*start, "--report", "report.zip", cwd=tmp_path)
    with zipfile.ZipFile(tmp_path / "report.zip") as report:
        assert {"results.tsv", "summary.png"} <= {name.rpartition("/")[2] for name in report.namelist()}
        assert b"One row for each tested gene set" in report.read("report/report.html")


def test_a_module_without_a_folder_asks_for_a_clone(server, tmp_path):
    (server.root / "Snakefile").write_text((ROOT / "Snakefile").read_text())
    (tmp_path / "Snakefile").write_text(
        f"module netgsa:\n    snakefile: '{server.url}/Snakefile'\nuse rule * from netgsa\n"
    )
    done = run(sys.executable, "-m", "snakemake", "--dry-run", cwd=tmp_path, status=1, env=fenced(server))
    assert "Clone the repository" in done.stdout + done.stderr and "FileNotFoundError" not in done.stderr


def test_a_study_can_name_a_geo_series(server, small):
    folder = server.root / "series/GSEnnn/GSE77/matrix"
    folder.mkdir(parents=True)
    probes = pd.Series(small.values.index, [f"{number}_at" for number in range(len(small.values))])
    values = small.values.set_axis(probes.index).set_axis([f"GSM{number}" for number in range(24)], axis=1)
    fields = [("characteristics_ch1", "group: " + small.samples.group), ("platform_id", ["GPL96"] * 24)]
    (folder / "GSE77_series_matrix.txt.gz").write_bytes(gzip.compress(series_matrix(values, fields).encode()))
    (folder := server.root / "platforms/GPLnnn/GPL96/annot").mkdir(parents=True)
    (folder / "GPL96.annot.gz").write_bytes(gzip.compress(platform_annotation(probes).encode()))
    files = small.files()
    study = {"name": "own", "geo": "GSE77", "gene_sets": files.gene_sets, "column": "group", "groups": files.groups}
    said = snakemake(small.folder, {"studies": [study], "sources": {"geo": server.url}}, "work/own/study.h5").stderr
    assert said.count("rule download:") == 2
    assert load(small.folder / "work/own/study.h5", Study).fingerprint() == small.read().fingerprint()


def test_the_hosted_tests_name_the_current_actions():
    assert re.findall(r"actions/[\w-]+@(\w+)", (ROOT / ".github/workflows/tests.yml").read_text()) == ["v7", "v7"]
