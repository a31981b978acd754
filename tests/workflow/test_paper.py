"""The default workflow, small, against a mirror on loopback."""

import hashlib

import pytest

from tests.support.mirror import BIOCARTA, PAPER_FILES, build_mirror, mirror_config
from tests.support.running import read_tsv, snakemake

LUNG, CCLE = "GSE4115_series_matrix.txt.gz", "CCLE_Expression_Entrez_2012-09-29.gct"


def test_the_unchanged_configuration_plans_the_whole_paper(tmp_path):
    plan = snakemake(tmp_path, {}, "--dry-run").stdout
    assert plan.count("rule download:") == len(PAPER_FILES)
    assert all(f"results/paper/{name}" in plan for name in ("table2.tsv", "roc.pdf", "breast/top_set.png"))
    assert "download" not in snakemake(tmp_path, {}, "simulations", "--dry-run").stdout


def test_from_downloads_to_figures(shared, server, tmp_path):
    build_mirror(server.root, full=False)
    small = {"settings": {"splits": 2, "permutations": 99, "backtests": 2}, "chunks": 1}
    config = mirror_config(server) | small | {"simulations": {"model_runs": 2, "gene_set_runs": 1}}
    server.faults.update({LUNG: [404], CCLE: [503, "cut"], BIOCARTA: ["page"]})
    results = tmp_path / "results/paper"

    failure = snakemake(tmp_path, config, status=1).stderr
    assert f"{server.url}/geo/series/GSE4nnn/GSE4115/matrix/{LUNG}: the server answered 404" in failure
    assert f"sources.local.'{LUNG}'" in failure and not (results / "lung/results.tsv").exists()
    assert all((results / name).exists() for name in ("ccle/report.html", "breast/scatter.pdf", "table2.tsv"))

    config["sources"]["local"] = {LUNG: str(next(server.root.rglob(LUNG)))}
    server.requests.clear()
    snakemake(tmp_path, config)
    assert not server.requests
    for record in read_tsv(results / "sources.tsv").itertuples():
        content = next(server.root.rglob(record.file)).read_bytes()
        assert (record.bytes, record.sha256) == (len(content), hashlib.sha256(content).hexdigest())
    for study, sizes in {
        "lung": "97 cancer and 90 control",
        "breast": "68 resistant and 187 sensitive",
    }.items():
        assert sizes in (results / study / "report.html").read_text()
    for study in ("ccle", "lung", "breast"):
        assert read_tsv(results / study / "top_set.tsv").gene_set[0] == "BIOCARTA_RELA_PATHWAY"
    drawn = [path for path in results.rglob("*.pdf") if path.parent.name != "figures"]
    assert len(drawn) == 10 and all(
        path.with_suffix(kind).stat().st_size for path in drawn for kind in (".tsv", ".png")
    )
    table = read_tsv(results / "table2.tsv", index_col=["method", "alpha"])
    assert list(table)[:3] == ["tpr", "fdr", "fpr"] and table.paper_tpr["Net(MS)", 0.5] == 0.373
    assert list(read_tsv(results / "backtests.tsv").backtests) == [2, 2, 2]

    breast = read_tsv(tmp_path / "work/sources/breast/expression.tsv", index_col=0).drop(columns="gene")
    series = read_tsv(tmp_path / "work/sources/breast/samples.tsv", index_col=0).series
    assert breast.T.groupby(series).mean().std().max() == pytest.approx(0, abs=1e-9)
