"""What users of Snakemake expect of a workflow."""

import json
import re
import sys
import zipfile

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
