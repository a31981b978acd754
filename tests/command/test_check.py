"""netgsa check and netgsa run on real files, and on GEO series from loopback."""

import gzip
import hashlib
import shutil

import pytest

import netgsa
from netgsa.command.main import main
from netgsa.report.paragraphs import methods_paragraph
from netgsa.sources.catalogue import COLLECTIONS
from tests.support import writers
from tests.support.mirror import platform_annotation
from tests.support.running import EXAMPLE, QUICK, example_arguments, read_tsv

REAL = {
    "p53": ("--expression P53.txt.gz --samples P53.cls --groups MUT WT", "log2", "33 MUT (x) and 17 WT"),
    "leukemia": (
        "--expression Leukemia_hgu95av2.gct.gz --samples Leukemia.cls --annotation HG_U95.chip.gz --groups ALL AML",
        "asinh",
        "24 ALL (x) and 24 AML",
    ),
    "hapmap": (
        "--expression counts.csv.gz --samples samples.csv --annotation genes.tsv.gz "
        "--column population --groups CEU YRI",
        "counts",
        "60 CEU (x) and 69 YRI",
    ),
}
BIOCARTA = ["--gene-sets", "../gene_sets/c2.cp.biocarta.v6.2.symbols.gmt"]


@pytest.mark.parametrize("n_genes", [60, None])
def test_the_example_reads_the_same_with_genes_in_columns(command, tmp_path, n_genes):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    values, fingerprints = read_tsv(EXAMPLE / "expression.tsv", index_col=0)[:n_genes], []
    for table in (values, values.T):
        table.to_csv(tmp_path / "expression.tsv", sep="\t")
        fingerprints.append(command("check", *example_arguments(tmp_path)).split("fingerprint: ")[1].split()[0])
    assert fingerprints[0] == fingerprints[1]


@pytest.mark.parametrize("name", REAL)
def test_real_studies_are_read_as_they_are(command, shared, monkeypatch, name):
    monkeypatch.chdir(shared / "data" / name)
    arguments, transform, groups = REAL[name]
    printed = command("check", *arguments.split(), *BIOCARTA)
    assert groups in printed and f"Transform: {transform}" in printed


@pytest.mark.slow
@pytest.mark.parametrize("name", REAL)
def test_real_studies_run_as_they_are(command, shared, monkeypatch, tmp_path, name):
    monkeypatch.chdir(shared / "data" / name)
    arguments, transform, groups = REAL[name]
    splits = 1 if name == "p53" else 0  # DiffNet on one of them is enough
    printed = command("run", *arguments.split(), *BIOCARTA, *QUICK, "--splits", splits, "--out", tmp_path)
    assert groups in printed and all(
        f"Transform: {transform}" in text for text in (printed, (tmp_path / "report.html").read_text())
    )
    assert read_tsv(tmp_path / "results.tsv").permutation_p.between(0, 1).sum() > 100


@pytest.mark.parametrize("annotation", [[], ["--annotation", "GPL97.annot.gz"]])
def test_a_geo_dataset_that_is_too_small(command, shared, monkeypatch, annotation):
    monkeypatch.chdir(shared / "data/sources")
    groups = ["--column", "disease state", "--groups", "RCC", "normal"]
    printed = command("check", "--expression", "GDS507.soft.gz", *groups, *annotation, *BIOCARTA, status=2)
    assert all(
        part in printed for part in ("9 RCC (x) and 8 normal", "of 22645 probes", "Transform: log2", "at least 10")
    )


def test_check_ends_with_the_fingerprint(command, small):
    assert command("check", *small.arguments()).splitlines()[-1] == f"fingerprint: {small.read().fingerprint()}"


@pytest.mark.parametrize("option", ["--splits=-1", "--alpha=2", "--max-genes=3", "--covariates=age", "--geo=GSE1"])
def test_bad_options_exit_with_2_and_leave_nothing(command, small, option):
    arguments = [*small.arguments(), option, "--geo-url", "http://127.0.0.1:1", "--out", small.folder / "out"]
    assert "netgsa: " in command("run", *arguments, status=2) and not (small.folder / "out").exists()


@pytest.fixture
def geo(server, monkeypatch, own_cache):
    """Returns a function that puts a file on the server."""
    monkeypatch.setenv("NETGSA_GEO_URL", server.url)

    def offer(path, text):
        (server.root / path).parent.mkdir(parents=True, exist_ok=True)
        (server.root / path).write_bytes(gzip.compress(text.encode()))

    return offer


@pytest.mark.slow
def test_any_geo_series(command, small, geo, server):
    probes = {f"{at}_at": gene for at, gene in enumerate(small.values.index)}
    matrix = writers.geo_matrix(small, small.values.set_axis(list(probes)), "GPL1261")
    geo("series/GSE12nnn/GSE12345/matrix/GSE12345_series_matrix.txt.gz", matrix)
    geo("platforms/GPL1nnn/GPL1261/annot/GPL1261.annot.gz", platform_annotation(probes))
    assert "group: case (12), contrôle (12)" in command("check", "--geo", "GSE12345")
    arguments = ["--geo", "GSE12345", *small.arguments()[4:]]
    assert small.read().fingerprint() in command("check", *arguments)
    command("run", *arguments, *QUICK, "--out", small.folder / "out")
    assert len(read_tsv(small.folder / "out/results.tsv")) == 4 and len(server.requests) == 2


def test_geo_series_that_need_help(command, small, geo):
    geo("series/GSEnnn/GSE7/matrix/GSE7_series_matrix.txt.gz", writers.geo_matrix(small, small.values[:0]))
    for printed in (
        command("check", "--geo", "GSE7"),
        command("check", "--geo", "GSE7", *small.arguments()[4:], status=2),
    ):
        assert "group: case (12)" in printed and "geo/download/?acc=GSE7" in printed
    for platform in ("GPL1", "GPL2"):
        geo(f"series/GSEnnn/GSE8/matrix/GSE8-{platform}_series_matrix.txt.gz", writers.geo_matrix(small))
    assert "GPL1, GPL2. Choose one with --platform" in command("check", "--geo", "GSE8", status=2)
    assert "no annotation" in command("check", "--geo", "GSE8", "--platform", "GPL2", *small.arguments()[4:])
    assert "404" in command("check", "--geo", "GSE9", status=2)
    assert "write a series as" in command("check", "--geo", "../x", status=2)


def test_the_submitters_table_stands_in_for_a_missing_annotation(command, small, geo, server):
    probes = {f"{at:04}": gene for at, gene in enumerate(small.values.index)}
    geo(
        "series/GSEnnn/GSE5/matrix/GSE5_series_matrix.txt.gz",
        writers.geo_matrix(small, small.values.set_axis(list(probes)), "GPL9"),
    )
    geo(
        "series/GSEnnn/GSE5/soft/GSE5_family.soft.gz",
        platform_annotation(probes).replace("^Annotation", "^PLATFORM = GPL9").replace("GPL96", "GPL9"),
    )
    arguments = ["check", "--geo", "GSE5", *small.arguments()[4:], "--platform"]
    assert "is on GPL9, not on GPL8" in command(*arguments, "GPL8", status=2)
    server.faults["GPL9.annot.gz"] = [403] * 5
    assert "403" in command(*arguments, "GPL9", status=2), "a refusal is no proof of absence"
    assert small.read().fingerprint() in command(*arguments, "GPL9")


@pytest.mark.parametrize("name", COLLECTIONS)
def test_a_collection_by_name(command, small, server, own_cache, monkeypatch, name):
    monkeypatch.setenv("NETGSA_MSIGDB_URL", server.url)
    monkeypatch.chdir(small.folder)
    (server.root / "release/2023.2.Hs").mkdir(parents=True)
    (server.root / "release/2023.2.Hs" / COLLECTIONS[name]).write_text(small.gmt())
    arguments = ["check", *small.arguments()[:4], "--gene-sets", name, *small.arguments()[6:]]
    assert all(small.read().fingerprint() in command(*arguments) for _ in range(2)) and len(server.requests) == 1

    [kept] = small.folder.glob("cache/**/*.gmt")
    kept.write_text("".join(small.gmt().splitlines(keepends=True)[:2]))
    assert "was damaged" in command(*arguments) and kept.read_text() == small.gmt()
    page = netgsa.analyse(
        small.values.T, name, samples=small.samples, column="group", groups=["case", "contrôle"], splits=0
    )
    methods = methods_paragraph(page._results)
    assert "MSigDB release 2023.2.Hs" in methods and hashlib.sha256(kept.read_bytes()).hexdigest() in methods

    small.write(name, small.gmt().splitlines()[0])
    assert "To be tested: 1 sets" in command(*arguments) and len(server.requests) == 2


def test_missing_groups_are_listed(command, small):
    for arguments in (small.arguments()[:-3], [*small.arguments()[2:4], "--column", "group"]):
        assert "'case' (12), 'contrôle' (12)" in command("check", *arguments, status=2)


def test_help_is_grouped_and_ends_with_examples(capsys):
    with pytest.raises(SystemExit):
        main(["run", "--help"])
    text = capsys.readouterr().out
    places = [text.index(f"\n{heading}") for heading in ("inputs", "design", "tuning", "examples:")]
    assert places == sorted(places) and text.count("(required") == 5
