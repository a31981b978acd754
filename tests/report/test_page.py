"""The report in headless Chromium."""

import re
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from netgsa.design import Design
from netgsa.paper.design import as_study
from netgsa.report.page import render_page
from netgsa.results.table import run_stages
from netgsa.settings import Settings
from tests.support.data import correlated
from tests.support.designs import DESIGNS, changed_study, with_batch
from validation.levels import adjusted


def written(folder, study, **settings):
    (folder / "report.html").write_text(render_page(run_stages(study, Settings(**settings))), encoding="utf-8")
    return folder / "report.html"


@pytest.mark.slow
def test_plots_are_drawn_from_the_top_down(opened, example_run):
    with opened(example_run[0] / "report.html") as page:
        page.add_init_script(
            """const order = new Set();
            const note = () => document.querySelectorAll(".plot:has(.point)").forEach((plot) => order.add(plot.id));
            new MutationObserver(note).observe(document, { childList: true, subtree: true });
            window.drawnPlots = () => [...order];"""
        )
        for _ in range(2):
            page.reload()
            expect(page.locator("section .plot:has(.point)")).to_have_count(5)
            assert [name for name in page.evaluate("drawnPlots()") if name != "opening-picture"] == [
                "factor-picture",
                "summary",
                "effects",
                "overview",
                "samples",
            ]


def test_sorting_searching_and_opening(opened, example_run):
    with opened(example_run[0] / "report.html") as page:
        expect(page.locator("#verdict")).to_contain_text("5 of 41")
        expect(page.locator("#opening-picture .main-svg").first).to_be_in_viewport(ratio=1)
        expect(page.locator("#overview .point")).to_have_count(41)
        expect(page.locator("#methods")).to_contain_text("random seed 0")
        expect(page.locator("#leading li", has_text="REWIRED_01")).to_contain_text(
            "Same theme: SIMULATED_REWIRED_OVERLAP"
        )
        expect(page.locator("#samples .scatterlayer .point")).to_have_count(160)
        for descending in (False, True):
            page.get_by_role("button", name="Permutation q").click()
            values = list(map(float, page.locator("#sets tbody td:nth-child(4)").all_text_contents()))
            assert values == sorted(values, reverse=descending) and len(values) == 41
        page.fill("#search", "mean_shift")
        expect(page.locator("#sets tbody tr", has_text="higher in treated")).to_have_count(4)
        page.fill("#search", "sim004")
        expect(page.locator("#gene")).to_contain_text("SIM004 is in 2 sets.")
        expect(page.locator("#sets tbody tr")).to_have_count(2)
        page.fill("#search", "sim019")
        page.locator("#gene a").first.click()
        panel = page.locator("details[open]")
        expect(panel.locator("summary")).to_contain_text("14 of 14 genes tested")
        for selector, count in {
            ".top-pair .scatterlayer .point": 160,
            ".heatmaps image": 3,
            ".splits .point": 20,
        }.items():
            expect(panel.locator(selector)).to_have_count(count)
        expect(panel.locator(".top-pair .legendtext")).to_contain_text(["treated: r = -0.", "control: r = 0."])
        assert all(float(p) <= 0.05 for p in page.locator(".links td:nth-child(5)").all_text_contents())
        plain = panel.locator(".heatmaps image").first.get_attribute("xlink:href")
        panel.locator("select.kind").select_option("direct")
        expect(panel.locator(".heatmaps image").first).not_to_have_attribute("xlink:href", plain)
        names = page.locator(".js-plotly-plot").evaluate_all(
            "all => all.map(p => p._context.toImageButtonOptions.filename)"
        )
        assert len(set(names)) == len(names) >= 11
        assert not re.search(
            r"marginal|unchanged|\b[xy]\b(?!\))|[a-z]_[pq]\b|\(column ", page.locator("body").inner_text()
        )


@pytest.mark.parametrize("name", ["three groups", "trend", "pairs"])
def test_other_designs_at_700_pixels(opened, tmp_path, name):
    with opened(written(tmp_path, changed_study(DESIGNS[name], 12), permutations=199), 700) as page:
        page.click("#leading a")
        expect(page.locator(".heatmaps image")).to_have_count(len(DESIGNS[name].groups) + 1)
        assert page.evaluate("document.documentElement.scrollWidth") <= 700 and not page.locator("#diffnet").count()


def test_names_stay_text(opened, tmp_path):
    names = [
        "</script><script>alert(1)</script>",
        "<img src=x onerror=alert(1)>",
        "<a href='//a'>b</a>",
        "{{ 7*7 }}",
        "$a$ &amp;",
    ]
    study = as_study(correlated(0, 60, 5), correlated(1, 60, 5), [5])
    study = replace(study, genes=names, set_names=names[:1], design=replace(study.design, groups=names[1:3]))
    with opened(written(tmp_path, study, splits=2, permutations=99)) as page:
        expect(page.locator("#leading a")).to_have_text(names[0])
        page.click("#leading a")
        expect(page.locator(".top-pair .legendtext")).to_contain_text(names[1:3])
        assert set(page.locator(".heatmaps .ytick text").all_text_contents()) == set(names)
        assert page.locator("img, svg a").count() == 0


@pytest.mark.parametrize("settings", [{"splits": 0}, {"permutations": 0}, {"splits": 0, "permutations": 0}])
def test_nothing_found_or_nothing_run(opened, tmp_path, settings):
    rows = correlated(0, 20, 6)
    with opened(written(tmp_path, as_study(rows, rows, [6]), **settings)) as page:
        expect(page.locator("#verdict")).to_contain_text("No network test" if len(settings) == 2 else "None of 1")
        assert not page.locator("#leading, .links").count()
        if "permutations" not in settings:
            expect(page.locator("#reason")).to_contain_text("interval")
            page.click("summary")
            expect(page.locator("details[open] .headline")).to_contain_text("Not significant")
            expect(page.locator("details[open]")).to_contain_text("Means: not shown to differ")


@pytest.mark.slow
def test_many_significant_sets_against_a_changed_background(opened, tmp_path):
    study = as_study(correlated(0, 400, 600), correlated(1, 400, 600), [600])
    members = [np.sort(np.random.default_rng(at).choice(600, 45, replace=False)) for at in range(200)]
    study = replace(study, members=members, set_names=[f"set {at}" for at in range(200)])
    path = written(tmp_path, study, splits=0, permutations=199, normality_filter=False)
    assert path.stat().st_size < 15e6
    with opened(path) as page:
        expect(page.locator("details:not(#other-set)")).to_have_count(200)
        expect(page.locator("#verdict")).to_contain_text("stand")
        expect(page.locator("#reason")).to_contain_text("The whole network differs")
        expect(page.locator("#methods")).to_contain_text("both a permutation q and a background q")
        expect(page.locator("section .js-plotly-plot")).to_have_count(4)


def test_untested_means_and_sets_out_of_range_are_no_evidence(opened, tmp_path):
    design = Design.of_sizes(40, 40)
    results = run_stages(
        changed_study(adjusted(design, design.labels), 8), Settings(splits=2, backtests=0, permutations=99)
    )
    results.paper.diffnet.single_p[:] = 0.999
    (tmp_path / "report.html").write_text(render_page(results), encoding="utf-8")
    with opened(tmp_path / "report.html") as page:
        expect(page.locator("#overview .legendtext")).to_have_text(["network differs, means not tested"])
        expect(page.locator("#sets tbody td:last-child")).to_have_text("out of range")
        assert not page.locator(".splits").count()


def test_a_factor_stands_beside_its_sets_and_colours_the_samples(opened, tmp_path):
    study = with_batch(Design.of_sizes(50, 60))
    study.journal.skip("gene", "MAPT", "missing in over 20% of a group's samples: x")
    with opened(written(tmp_path, study, splits=0, permutations=999), 390) as page:
        for place in ("header .caveat", "#leading li"):
            expect(page.locator(place, has_text="follows one factor").first).to_contain_text("(markers g")
        assert "markers" not in page.inner_text("#results")
        expect(page.locator("#leading li").first).to_contain_text("Same cause")
        expect(page.locator("#sets tbody tr").first.locator(".tag").first).to_contain_text("follows kit")
        assert not re.search(r"[a-z]_[pq]\b|\(column |--", page.locator("#results").inner_text())
        expect(page.locator("#samples .legendtext")).to_have_text(["x", "y"])
        page.locator("#sound select").select_option("kit")
        expect(page.locator("#samples + .key span")).to_have_text(["new", "old"])
        assert "s0 (x): new" in page.evaluate("document.querySelector('#samples').data.flatMap(trace => trace.text)")
        assert page.locator("#summary .nsewdrag").bounding_box()["width"] > 280
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        page.fill("#search", "mapt")
        expect(page.locator("#gene")).to_contain_text("MAPT was not tested. The reason: missing in over 20%")
        page.locator("#leading a").first.click()
        panel = page.locator("details[open]")
        expect(panel.locator("button.more + span")).to_be_hidden()
        panel.locator("button.more").click()
        expect(panel.locator("p", has_text="The change is significant for").locator("span")).to_be_visible()
        pair, *correlations = panel.locator(".links tr", has_text="correlation").first.locator("td").all_inner_texts()
        assert pair.split(" – ")[0] == panel.locator(".top-pair .xtitle").text_content()
        expect(panel.locator(".top-pair .legendtext")).to_have_text(
            [f"x: r = {correlations[1]}", f"y: r = {correlations[2]}"]
        )
