"""The default workflow, small, against a mirror on loopback."""

import hashlib
import re
import shutil

import pytest

from netgsa.paper.page import write_page
from netgsa.paper.run import STUDIES, PaperRun, Simulations, StudyRun
from netgsa.settings import Settings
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
        "lung": "between cancer (n = 97) and control (n = 90)",
        "breast": "between resistant (n = 68) and sensitive (n = 187)",
    }.items():
        assert sizes in (results / study / "report.html").read_text()
    assert read_tsv(results / "lung/top_set.tsv").gene_set[0] == "BIOCARTA_RELA_PATHWAY"
    check_the_marks(results)
    drawn = [path for path in results.rglob("*.pdf") if path.parent.name != "figures"]
    assert len(drawn) == 14 and all(
        path.with_suffix(kind).stat().st_size for path in drawn for kind in (".tsv", ".png")
    )
    table = read_tsv(results / "table2.tsv", index_col=["method", "alpha"])
    assert list(table)[:3] == ["tpr", "fdr", "fpr"] and table.paper_tpr["Net(MS)", 0.5] == 0.373
    backtests = read_tsv(results / "backtests.tsv")
    assert list(backtests.level) == [0.1] * 3 and list(backtests["values"]) == [
        "real stand-in",
        "made up",
        "real stand-in",
    ]
    for study in backtests.itertuples():
        assert study.significant_sets == (read_tsv(results.parent / study.study / "results.tsv").diffnet_q <= 0.1).sum()

    check_the_page(results, opened)
    check_the_second_looks(tmp_path)
    check_the_verdicts_on_stored_studies(tmp_path, opened)
    breast = read_tsv(tmp_path / "work/sources/breast/expression.tsv", index_col=0).drop(columns=["symbol", "entrez"])
    series = read_tsv(tmp_path / "work/sources/breast/samples.tsv", index_col=0).series
    assert breast.T.groupby(series).mean().std().max() == pytest.approx(0, abs=1e-9)


def check_the_page(results, opened):
    claims = read_tsv(results / "claims.tsv")
    of_studies = claims.claim.str.match("CCLE|Lung|Breast")
    assert of_studies.sum() == 16 and ((claims.verdict == "not tested") == of_studies).all()
    counts = claims.verdict.value_counts()
    for width in (1280, 390):
        with opened(results / "index.html", width) as page:
            answer = f"{counts['inconclusive']} are inconclusive, and 16 were not tested"
            assert answer in page.inner_text("#verdict") and "2 splits" in page.inner_text("#reduced")
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 10
            assert page.locator(".claims .verdict").count() == len(claims)
            assert "made-up" in page.inner_text("#lung") and "100% were measured" in page.inner_text("#lung")
            assert "a real stand-in" in page.inner_text("#ccle") and "on the stand-in: 37 and 37" in page.inner_text(
                "#figure-5"
            )
            page.evaluate("document.querySelector('#table-2 .wide').scrollLeft = 500")
            assert page.locator("#table-2 th[scope=row]").first.bounding_box()["x"] >= 0
            for link in page.evaluate("[...document.links].map(link => link.getAttribute('href'))"):
                assert page.locator(link).count() if link.startswith("#") else (results / link).exists(), link
    titles = set()
    for report in results.glob("*/report.html"):
        titles.add(re.search("<title>(.*?)</title>", report.read_text())[1])
        back, anchor = re.search(r'href="(.*)#(\w+)">Back', report.read_text()).groups()
        assert (report.parent / back).samefile(results / "index.html") and report.parent.name.startswith(anchor)
    assert len(titles) == 6


def check_the_marks(results):
    for study, is_made_up in {"lung": True, "lung_second_look": True, "ccle": False}.items():
        assert {"stand_in" in read_tsv(path) for path in (results / study).glob("*.tsv")} == {is_made_up}
        report = (results / study / "report.html").read_text()
        for mark in ('<p id="stand-in"', 'id="results">[Made-up', 'id="methods">[Made-up', "Draw no conclusion"):
            assert (mark in report) == is_made_up


def check_the_verdicts_on_stored_studies(folder, opened):
    """No run here has the paper's own values, so take the stored results for them, with a known outcome."""
    results, studies = folder / "results/paper", {}
    for source in ("ccle", "lung", "breast"):
        stored = folder / f"work/sources/{source}/samples.tsv", folder / f"work/paper/{source}/summary.json"
        run = studies[source] = StudyRun.read(source, results / source, *stored, "", {})
        order = (run.table.gene_set != STUDIES[source].top_set).rank(method="first")
        if source == "breast":
            order = order.max() + 1 - order
        run.table = run.table.assign(diffnet_q=order * 0.04, diffnet_p=order / 100, classic_p=0.1 / order)
        run.table["classic_q"] = (order <= 2) * (source == "lung") * 0.5
        run.backtests.update({"backtests": 2, "backtests_with_a_significant_set": int(source == "ccle")})
    write_page(PaperRun(Simulations.read(results), Settings(), studies), results / "real.html", results / "real.tsv")
    claims = read_tsv(results / "real.tsv").tail(16)
    failing = ["CCLE: no back-test finds a set", "Breast: the top set is BIOCARTA_IL7_PATHWAY"]
    assert list(claims.claim[claims.verdict != "holds"]) == failing and "not tested" not in set(claims.verdict)
    with opened(results / "real.html") as page:
        assert "Of its 6 tested claims, 6 hold" in page.inner_text("#lung") and "own values" in page.inner_text("#ccle")
        assert page.locator("#figure-10 .does-not-hold").count() == 1


def check_the_second_looks(folder):
    lung = read_tsv(folder / "work/sources/lung/samples.tsv")
    assert dict(lung.group[lung.clinical_fields == "absent"].value_counts()) == {
        "cancer": 19,
        "control": 5,
        "suspect": 5,
    }
    assert lung.scan_number.notna().all() and lung.packyears.notna().sum() > 150
    assert set(read_tsv(folder / "work/sources/ccle/samples.tsv").blood) == {"yes", "no"}
    for study, words in {
        "lung": "cancer (n = 78) and control (n = 85)",
        "ccle": "for blood",
        "breast": "each series",
    }.items():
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
