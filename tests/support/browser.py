"""Pages in headless Chromium, offline. Any request or complaint of the browser fails the test."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def opened(needs):
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    needs(chromium, "Chromium is not on the PATH")

    @contextmanager
    def open_page(path, width=1280):
        page, problems = browser.new_page(viewport={"width": width, "height": 800}, offline=True), []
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
