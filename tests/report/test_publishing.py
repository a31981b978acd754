"""What goes into a journal: the network figure, the first screen, the tables for people, and the page's details."""

import io
from dataclasses import replace
from itertools import combinations

import matplotlib as mpl
import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from playwright.sync_api import expect
from sklearn.decomposition import PCA

from netgsa.api.result import Result
from netgsa.design import Design
from netgsa.errors import InputError
from netgsa.report.page import render_page
from netgsa.report.paragraphs import methods_paragraph
from netgsa.results.table import run_stages
from netgsa.results.verdict import opening
from netgsa.settings import Settings
from netgsa.study import Modules
from tests.support.designs import DESIGNS, changed_study, with_batch

QUICK = Settings(splits=0, permutations=199)
NAMES = ["HALLMARK_TNFA_SIGNALING_VIA_NFKB", "BIOCARTA_IL3_PATHWAY", "MODULE_AR"]


def result_of(design, n_genes):
    return Result(run_stages(changed_study(design, n_genes), QUICK))


@pytest.fixture(scope="module")
def result():
    study = changed_study(Design.of_sizes(60, 70), 24, np.split(np.arange(24), 3))
    study = replace(study, set_names=NAMES, genes=[*study.genes[:-1], "AR"], modules=Modules(NAMES[2:], NAMES[:1], [3]))
    study.journal.skip("gene", "IL3", "low counts")
    results = run_stages(study, replace(QUICK, splits=2, backtests=0))
    results.paper.diffnet.q[0] = np.nan
    results.paper.backtest_q = results.paper.backtest_q[:, 1:]
    results.permutation.explanations.suspects = [["kit", "categories"]]
    results.permutation.explanations.suspect[1], results.permutation.explanations.suspect_share[1] = 0, 0.49
    study.traits["kit"] = ["a", "b"] * 65
    return Result(results)


def legible_texts(figure):
    figure.draw_without_rendering()
    texts = [*figure.axes[0].texts, *figure.axes[0].get_legend().texts]
    boxes = [text.get_window_extent() for text in texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in (box.min, box.max))
    assert min(text.get_fontsize() for text in texts) >= 7 and figure.get_figwidth() <= 7.2
    return " ".join(text.get_text() for text in texts)


@pytest.mark.parametrize(("design", "n_genes"), [("unequal groups", 8), ("three groups", 150), ("pairs in strata", 21)])
def test_the_network_is_legible(design, n_genes):
    result = result_of(DESIGNS[design], n_genes)
    assert (f"20 of {n_genes} genes" in legible_texts(result.plot_network("S0"))) == (n_genes > 20)
    for width, height in ((7.2, 3.2), (3.5, 5.5), (7.2, 8)):
        legible_texts(result.plot_network("S0", Figure((width, height)).subfigures()))
    with pytest.raises(InputError, match=r"1\.0 inches high, and this network needs"):
        result.plot_network("S0", Figure((7.2, 1)).subfigures())


@pytest.mark.parametrize("kind", ["axes", "subfigure"])
def test_every_plot_goes_where_it_is_told_in_the_users_font(result, kind):
    plots = {"network": NAMES[:1], "set": NAMES[:1], "pair": ["g0", "g1"], "summary": [], "effects": []}
    for name, arguments in plots.items():
        with mpl.rc_context({"font.size": 12}):
            figure = Figure((14, 7))
            target = figure.subplots(1, 2)[1] if kind == "axes" else figure.subfigures(1, 2)[1]
            assert getattr(result, f"plot_{name}")(*arguments, ax=target) is figure
        assert min(text.get_fontsize() for text in target.findobj(Text) if text.get_text()) > 9


def test_text_stays_text_in_svg(result):
    result.plot_network(NAMES[0]).savefig(picture := io.StringIO(), format="svg")
    assert ">g1</text>" in picture.getvalue()


def test_scores_values_and_the_network_file(result, tmp_path):
    scores = result.set_scores.query(f"gene_set == '{NAMES[0]}'")
    values = result.values.loc[scores["sample"], [f"g{gene}" for gene in range(8)]]
    component = PCA(1).fit_transform((values - values.mean()) / values.std())[:, 0]
    assert abs(np.corrcoef(component, scores.score)[0, 1]) == pytest.approx(1) and abs(scores.influence.sum()) < 1e-6
    result.save(tmp_path)
    graph = nx.read_graphml(tmp_path / "networks.graphml")
    assert all({"share", "p_value", "mean_difference"} <= node.keys() for _, node in graph.nodes(data=True))
    assert {("change" in edge, edge["p_value"] <= 0.05) for *_, edge in graph.edges(data=True)} == {
        (True, True),
        (False, False),
    }
    assert len(list(tmp_path.glob("figures/network_*.pdf"))) == 3


def test_the_opening_names_the_sets_the_rival_and_its_remedy():
    results = run_stages(with_batch(Design.of_sizes(50, 60)), replace(QUICK, permutations=999))
    first = opening(results)
    assert results.table.gene_set.iloc[0] in first.finding and "kit" in first.rival and "--covariates" in first.step
    assert len(" ".join(first).split()) < 90


def test_the_methods_describe_no_permutations_that_did_not_run():
    study = changed_study(replace(Design.of_sizes(30, 30), set_aside=np.array([1])), 8)
    assert "permut" not in methods_paragraph(run_stages(study, Settings(splits=2, permutations=0, backtests=0)))


def test_the_page(result, opened, tmp_path):
    (path := tmp_path / "report.html").write_text(render_page(result._results), encoding="utf-8")
    with opened(path, 390) as page:
        for query, names in {
            "NF-κB": NAMES[:1],
            "TNF-alpha": NAMES[:1],
            "signalling": NAMES[:1],
            "AR": NAMES[2:],
        }.items():
            page.fill("#search", query)
            expect(page.locator("#sets tbody a")).to_have_text(names)
        page.fill("#search", "IL3")
        expect(page.locator("#gene")).to_contain_text("Tested under this name: BIOCARTA_IL3_PATHWAY. The single gene")
        expect(page.locator("nav a[href='#diffnet']")).to_have_count(1)
        expect(page.locator("#diffnet")).to_contain_text("at most 0.05")
        expect(page.locator("#diffnet")).to_contain_text("It left out 1 more")
        expect(page.locator("#set-1 .lesser")).to_contain_text("Part of this change (49%) follows kit")
        expect(page.locator("#set-2 .members")).to_contain_text("g16, g17")
        expect(page.locator("#set-2")).to_contain_text("(3 of the module's 8 genes)")
        assert (
            page.locator("#verdict wbr").count() >= 4 and page.evaluate("document.documentElement.scrollWidth") <= 390
        )

        page.locator("#sound select").select_option("kit")
        with page.expect_download() as download:
            page.locator("#samples .modebar-btn").first.dispatch_event("click")
        assert ">b</text>" in download.value.path().read_text()

        page.locator("#leading a").last.click()
        expect(page.locator("details[open] .network .legendtext")).to_have_count(5)
        before = page.locator("details[open]").bounding_box()["y"]
        page.reload()
        expect(page.locator("#opening-picture .legendtext")).to_have_count(5)
        expect(page.locator("#summary .point")).to_have_count(3)
        assert page.locator("details[open]").bounding_box()["y"] == pytest.approx(before, abs=5)
