"""The default workflow, small, against a mirror on loopback."""

import hashlib
import re
import shutil

import pytest

from tests.support.mirror import BIOCARTA, PAPER_FILES, build_mirror, mirror_config
from tests.support.rehearsal import command, fenced, parse
from tests.support.running import read_tsv, run, snakemake

LUNG, CCLE = "GSE4115_series_matrix.txt.gz", "CCLE_Expression_Entrez_2012-09-29.gct"
ANNOTATION = "GPL97.annot.gz"


def test_the_unchanged_configuration_plans_the_whole_paper(tmp_path):
    plan = snakemake(tmp_path, {}, "--dry-run").stdout
    assert plan.count("rule download:") == len(PAPER_FILES)
    assert all(
        f"results/paper/{name}" in plan for name in ("table2.tsv", "roc.pdf", "breast/top_set.png", "index.html")
    )
    assert "download" not in snakemake(tmp_path, {}, "simulations", "--dry-run").stdout


def test_from_downloads_to_figures(shared, server, tmp_path, opened):
    build_mirror(server.root, full=False)
    small = {"settings": {"splits": 2, "permutations": 99, "backtests": 2}, "chunks": 1}
    config = mirror_config(server) | small | {"simulations": {"model_runs": 2, "gene_set_runs": 1}}
    server.faults.update({LUNG: [404], CCLE: [503, "cut"], BIOCARTA: ["page"]})
    results = tmp_path / "results/paper"

    by_hand = tmp_path / "downloads" / ANNOTATION
    by_hand.parent.mkdir()
    by_hand.write_bytes(b"half a file")
    assert "cannot be used" in snakemake(tmp_path, config, f"downloads/records/{ANNOTATION}.json", status=1).stderr
    assert by_hand.read_bytes() == b"half a file"
    shutil.copyfile(next(server.root.rglob(ANNOTATION)), by_hand)

    failure = snakemake(tmp_path, config, status=1).stderr
    assert ANNOTATION not in server.requests and "Try 2 of" in (tmp_path / f"logs/download/{CCLE}.log").read_text()
    assert f"{server.url}/geo/series/GSE4nnn/GSE4115/matrix/{LUNG}: the server answered 404" in failure
    assert f"sources.local.'{LUNG}'" in failure and not (results / "lung/results.tsv").exists()
    assert all((results / name).exists() for name in ("ccle/report.html", "breast/scatter.pdf", "table2.tsv"))

    snakemake(tmp_path, config, "--config", re.search("--config '(.*?)'", failure)[1], "--quiet", "rules")
    claims = read_tsv(results / "claims.tsv")
    assert set(claims.here[claims.claim.str.startswith("Lung")]) == {"left out of this run"}

    config["sources"]["geo"] += "/moved"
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

    check_the_page(results, opened)
    check_the_second_looks(tmp_path)
    breast = read_tsv(tmp_path / "work/sources/breast/expression.tsv", index_col=0).drop(columns="gene")
    series = read_tsv(tmp_path / "work/sources/breast/samples.tsv", index_col=0).series
    assert breast.T.groupby(series).mean().std().max() == pytest.approx(0, abs=1e-9)


def check_the_page(results, opened):
    claims = read_tsv(results / "claims.tsv")
    of_studies = claims.claim.str.match("CCLE|Lung|Breast")
    assert of_studies.sum() == 16 and ((claims.verdict == "not tested") == of_studies).all()
    counts = claims.verdict.value_counts()
    for width in (1280, 390):
        with opened(results / "index.html", width) as page:
            answer = f"{counts['holds']} hold, {counts['does not hold']} do not hold, and 16 were not tested"
            assert answer in page.inner_text("#verdict") and "2 splits" in page.inner_text("#reduced")
            assert page.is_visible("#stand-in") and page.evaluate("document.documentElement.scrollWidth") <= width
            assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 10
            assert page.locator(".claims .verdict, #table-2 .verdict").count() == (claims["where"] != "Table 3").sum()
            for link in page.evaluate("[...document.links].map(link => link.getAttribute('href'))"):
                assert page.locator(link).count() if link.startswith("#") else (results / link).exists(), link
    report = (results / "ccle_second_look/report.html").read_text()
    assert 'id="stand-in"' in report and "Draw no conclusion" in report and "Follow up" not in report


def check_the_second_looks(folder):
    lung = read_tsv(folder / "work/sources/lung/samples.tsv")
    assert dict(lung.group[lung.clinical_fields == "absent"].value_counts()) == {
        "cancer": 19,
        "control": 5,
        "suspect": 5,
    }
    assert lung.scan_number.notna().all() and lung.packyears.notna().sum() > 150
    assert set(read_tsv(folder / "work/sources/ccle/samples.tsv").blood) == {"yes", "no"}
    for study, words in {"lung": "78 cancer and 85 control", "ccle": "for blood", "breast": "each series"}.items():
        assert words in (folder / f"results/paper/{study}_second_look/report.html").read_text()
        assert words not in (folder / f"results/paper/{study}/report.html").read_text()


@pytest.mark.parametrize("flag", ["--configfile", "--configfiles"])
def test_no_argument_takes_the_rehearsal_to_another_server(server, tmp_path, flag):
    elsewhere = "http://127.0.0.1:1"
    (tmp_path / "own.yaml").write_text(f"sources: {{msigdb: '{elsewhere}', attempts: 1}}\npaper: {{stand_in: false}}")
    words = [flag, tmp_path / "own.yaml", "-C", f"sources={{msigdb: '{elsewhere}'}}", "--full", "--until", "download"]
    own, others = parse([str(tmp_path), f"downloads/{BIOCARTA}", *map(str, words)])
    run(*command(own, others, server), env=fenced(server), status=1)
    assert server.requests == [BIOCARTA]
