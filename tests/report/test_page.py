"""The report in headless Chromium."""

import shutil
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from netgsa.paper.models import as_study
from netgsa.report.page import render_page
from netgsa.results.analysis import analyse
from netgsa.settings import Settings
from tests.support.data import correlated

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def opened(needs):
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    needs(chromium, "Chromium is not on the PATH")

    @contextmanager
    def open_page(path):
        page, problems = browser.new_page(viewport={"width": 1280, "height": 800}, offline=True), []
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("dialog", lambda dialog: (problems.append(dialog), dialog.dismiss()))
        page.on("request", lambda request: request.url.startswith((path.as_uri(), "data:")) or problems.append(request))
        page.goto(path.as_uri())
        yield page
        page.close()
        assert not problems

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield open_page
        browser.close()


def written(folder, study, **settings):
    (folder / "report.html").write_text(render_page(analyse(study, Settings(**settings))), encoding="utf-8")
    return folder / "report.html"


def test_sorting_searching_and_opening(opened, example_run):
    with opened(example_run[0] / "report.html") as page:
        expect(page.locator("#verdict")).to_contain_text("5 of 41")
        expect(page.locator("#leading")).to_be_in_viewport()
        expect(page.locator("#overview .point")).to_have_count(41)
        expect(page.locator("#methods")).to_contain_text("random seed 0")
        expect(page.locator("#shared")).to_contain_text("SIMULATED_REWIRED_OVERLAP")
        for descending in (False, True):
            page.get_by_role("button", name="Means q").click()
            values = list(map(float, page.locator("#sets tbody td:last-child").all_text_contents()))
            assert values == sorted(values, reverse=descending)
        page.fill("#search", "mean_shift")
        expect(page.locator("#sets tbody tr:visible")).to_have_count(4)
        page.fill("#search", "rewired 02")
        page.locator("#sets a:visible").click()
        panel = page.locator("details[open]")
        expect(panel.locator("summary")).to_contain_text("SIMULATED_REWIRED_02")
        for selector, count in {
            ".top-pair .scatterlayer .point": 160,
            ".heatmaps image": 2,
            ".splits .point": 20,
        }.items():
            expect(panel.locator(selector)).to_have_count(count)
        assert panel.locator(".network .scatterlayer .js-line").count() >= 5
        partial = panel.locator(".heatmaps image").first.get_attribute("xlink:href")
        panel.locator("select").select_option("plain")
        expect(panel.locator(".heatmaps image").first).not_to_have_attribute("xlink:href", partial)


def test_names_stay_text(opened, tmp_path):
    names = [
        "</script><script>alert(1)</script>",
        "<img src=x onerror=alert(1)>",
        "<a href='//a'>b</a>",
        "{{ 7*7 }}",
        "$a$ &amp;",
    ]
    study = as_study(correlated(0, 60, 5), correlated(1, 60, 5), [5])
    study = replace(study, genes=names, set_names=names[:1], groups=names[1:3])
    with opened(written(tmp_path, study, splits=2, permutations=99)) as page:
        expect(page.locator("#leading a")).to_have_text(names[0])
        page.click("#leading a")
        expect(page.locator(".heatmaps .xtick text")).to_have_text(names)
        expect(page.locator(".top-pair .legendtext")).to_have_text(names[1:3])
        assert page.locator("img, svg a").count() == 0


@pytest.mark.parametrize("settings", [{"splits": 0}, {"permutations": 0}, {"splits": 0, "permutations": 0}])
def test_nothing_found_or_nothing_run(opened, tmp_path, settings):
    rows = correlated(0, 20, 6)
    with opened(written(tmp_path, as_study(rows, rows, [6]), **settings)) as page:
        expect(page.locator("#verdict")).to_contain_text("No network test" if len(settings) == 2 else "None of 1")


def test_many_significant_sets_against_a_changed_background(opened, tmp_path):
    study = as_study(correlated(0, 400, 600), correlated(1, 400, 600), [600])
    members = [np.sort(np.random.default_rng(at).choice(600, 45, replace=False)) for at in range(200)]
    study = replace(study, members=members, set_names=[f"set {at}" for at in range(200)])
    path = written(tmp_path, study, splits=0, permutations=199, normality_filter=False)
    assert path.stat().st_size < 15e6
    with opened(path) as page:
        expect(page.locator("details")).to_have_count(200)
        expect(page.locator(".warning").first).to_contain_text("Random gene sets differ too")
        expect(page.get_by_text("Sets that stand out")).to_be_in_viewport()
        expect(page.locator(".js-plotly-plot")).to_have_count(1)
