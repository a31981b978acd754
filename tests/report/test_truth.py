"""For a study of each design: every number in the sentences is in the tables, and the page's links work."""

import html
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from netgsa.api.replicate import replicate
from netgsa.api.result import Result
from netgsa.results.names import q_text
from netgsa.results.table import run_stages
from netgsa.settings import Settings
from tests.support.designs import DESIGNS
from tests.support.running import read_tsv
from validation.nulls import study_of

pytestmark = pytest.mark.filterwarnings("ignore::netgsa.StudyWarning")
NAMES = ["TGF_BETA & co", "INTERFERON_GAMMA", "QUIET"]
KINDS = ["unequal groups", "three groups", "trend", "pairs", "strata", "covariates"]
IN_EVERY_RUN = ("three groups", "pairs")  # the page's scripts are the same in all designs


def analysed(design, seed=0):
    """The first set is tight in the first group, and two genes of the second are. The gene g39 is in no set."""
    generator = np.random.default_rng(seed)
    values, first = generator.standard_normal((len(design.labels), 40)), design.labels == 0
    values[first, :10] += 3 * generator.standard_normal((first.sum(), 1))
    values[first, 10:12] += 8 * generator.standard_normal((first.sum(), 1))
    study = replace(study_of(values, design, np.split(np.arange(30), 3)), set_names=NAMES)
    study.traits = {
        "plex": [f"plex {row % 22}" for row in range(len(values))],
        "nodes": list("0123" * 50)[: len(values)],
    }
    study.journal.skip("sample", "S99", "excluded on request")
    return Result(run_stages(study, Settings(splits=0, permutations=199)))


@pytest.fixture(scope="module", params=KINDS)
def folder(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    with pytest.MonkeyPatch.context() as patched:
        patched.setattr("netgsa.report.figures.write_figures", lambda results, folder: None)
        analysed(DESIGNS[request.param]).save(folder)
    return folder


def spellings(*tables):
    numbers = np.concatenate([table.select_dtypes("number").to_numpy(float).ravel() for table in tables])
    return {text for number in numbers[~np.isnan(numbers)] for text in (f"{number:z.2f}", q_text(abs(number)))}


def decimals(markup):
    return set(re.findall(r"-?\b\d\.\d+", html.unescape(re.sub(r"<[^>]*>", " ", markup))))


def test_every_number_is_that_of_the_tables(folder):
    page = (folder / "report.html").read_text().partition('<script id="data"')[0].partition("<body>")[2]
    tables = {path.stem: read_tsv(path) for path in folder.glob("*.tsv")}
    results, edges = tables["results"], tables["edges"]
    assert set(results.gene_set[results.permutation_q <= 0.05]) == set(NAMES[:2])
    for name, panel in re.findall(r'(?s)<details id="set-\d+"[^>]*data-name="(.*?)">(.*?)</details>', page):
        own = [table[table.gene_set == html.unescape(name)] for table in tables.values() if "gene_set" in table]
        said = decimals(re.sub(r"(?s)<figcaption>.*?</figcaption>", "", panel))
        assert said and said <= spellings(*own)
    central = tables["gene_changes"][tables["gene_changes"].p_value <= 0.05]
    known = spellings(results, tables["whole_network"], central, edges[edges.correlation_p <= 0.05])
    known |= spellings(tables.get("group_effects", results)) | {"0.05"}
    for part in ("reason", "network-test", "results"):
        said = re.search(rf'(?s)id="{part}">(.*?)</(p|span)>', page)[1]
        assert decimals(said) <= known and f"p = {tables['whole_network'].p_value[0]:.2g}" in said
    assert decimals(re.search(r'(?s)id="network">(.*?)</section>', page)[1]) <= known
    assert all(name in html.unescape(said) for name in NAMES[:2]) and "Of 3 gene sets, 2 differed" in said
    assert "DiffNet" not in re.search(r'(?s)id="methods">(.*?)</span>', page)[1]

    workbook = pd.read_excel(folder / "results.xlsx", sheet_name=None)
    significant = edges[(edges.p_value <= 0.05) | (edges.correlation_p <= 0.05)].reset_index(drop=True)
    for sheet, table in {"results": results, "changed links": significant, "central genes": central}.items():
        numbers = table.select_dtypes("number").dropna(axis=1, how="all")
        np.testing.assert_allclose(workbook[sheet][numbers.columns].to_numpy(float), numbers, rtol=1e-5, atol=1e-12)
    assert "diffnet_q" not in workbook["results"] and list(results)[:4] == ["gene_set", "call", "n_genes", "effect"]
    assert workbook["changed links"].change[significant.p_value > 0.05].isna().all()


@pytest.mark.parametrize(
    "folder",
    [kind if kind in IN_EVERY_RUN else pytest.param(kind, marks=pytest.mark.slow) for kind in KINDS],
    indirect=True,
)
def test_links_search_and_history(folder, opened):
    def shown():
        return page.locator("details[open] > summary b").all_inner_texts()

    def search(text):
        page.fill("#search", text)
        return page.inner_text("#gene") if page.is_visible("#gene") else ""

    results = read_tsv(folder / "results.tsv", index_col=0)
    with opened(folder / "report.html", 390) as page:
        for link in page.evaluate("[...document.links].map(link => link.getAttribute('href'))"):
            assert link.startswith("#set=") or (
                page.locator(link).count() if link[0] == "#" else (folder / link).exists()
            )
        assert f"{results.effect.iloc[0]:.2f}" in page.locator("#sets tbody tr").first.locator("td").all_inner_texts()
        assert "changed pairs with g11" in search("G10") and "in no tested set" in search("g39")
        assert "excluded on request" in search("s99") and "No set" in search("nonsense")
        search("Interferon-γ")
        page.press("#search", "Enter")
        assert page.url.endswith("#set=INTERFERON_GAMMA") and shown() == [NAMES[1]]
        page.click(f"details[data-name='{NAMES[0]}'] > summary")
        assert page.url.endswith("#set=TGF_BETA%20%26%20co")
        page.go_back()
        expect(page.locator("details[open] > summary b")).to_have_text([NAMES[1]])
        page.click("details[open] button.pair")
        assert "from the table below" in page.inner_text("details[open] .chosen")
        search("quiet")
        page.click("#sets a")
        page.reload()
        assert shown() == ["QUIET"] and q_text(results.permutation_q.QUIET) in page.inner_text("#other-set")
        page.select_option("#sound select", "plex")
        expect(page.locator("#sound .key span")).to_have_count(22)
        page.select_option("#sound select", "nodes")
        expect(page.locator("#samples .colorbar")).to_have_count(1)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        page.click("button.copy")
        assert page.evaluate("getSelection().toString()") == page.inner_text("#results")


def test_effects_between_groups_and_within_strata():
    three = analysed(DESIGNS["three groups"]).group_effects.set_index(["gene_set", "x", "y"]).effect[NAMES[0]]
    assert three.iloc[:2].min() > 1 and three["group 2", "group 3"] < 0.3
    two = analysed(DESIGNS["unequal groups"])
    assert list(two.group_effects.effect) == pytest.approx(list(two.table.effect[:2]), rel=1e-4)

    results = analysed(DESIGNS["strata"])._results
    quiet = results.study.design.cells == 1
    results.study.values[quiet] = np.random.default_rng(1).standard_normal((quiet.sum(), 40))
    strata = Result(run_stages(results.study, results.settings)).stratum_effects.set_index("gene_set").loc[NAMES[0]]
    assert strata.effect.iloc[0] > 1 and strata.effect.iloc[1] < 0.3 and strata.agreement.abs().max() < 0.5


def test_the_replications_page(tmp_path, opened):
    cohorts = [analysed(DESIGNS["unequal groups"], seed) for seed in (0, 1)]
    replicate(*cohorts, names=["first", "second"], permutations=199, progress=False).save(tmp_path)
    table = read_tsv(tmp_path / "replication.tsv")
    with opened(tmp_path / "report.html", 390) as page:
        said = page.inner_text("#results")
        for row in table.itertuples():
            assert f"{row.gene_set} (replication q = {q_text(row.replication_q)}, {row.retained:.0%} of" in said
        assert "found in first" in said and "tested in second" in said
        assert all((tmp_path / link.get_attribute("href")).exists() for link in page.locator("a").all())
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        page.click("button.copy")
        assert page.evaluate("getSelection().toString()") == said
