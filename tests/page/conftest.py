"""Opens pages from files in the Chromium on PATH. No page may raise, or ask the network for anything."""

import shutil

import pytest
from page.driving import Viewer

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium")
    if chromium is None:
        pytest.skip("chromium is not on PATH")
    sync_api.expect.set_options(timeout=20_000)
    with sync_api.sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield launched.new_context(offline=True, viewport={"width": 1366, "height": 768})
        launched.close()


@pytest.fixture
def visit(browser):
    """A function that opens a page, with a fragment if one is given, after it has run a script."""
    pages, errors, asked = [], [], []

    def open_page(path, fragment="", script=""):
        page = browser.new_page()
        pages.append(page)
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: asked.append(request.url))
        page.add_init_script(script)
        page.goto(path.as_uri() + fragment)
        return Viewer(page)

    yield open_page
    for page in pages:
        page.close()
    assert errors == []
    assert [url for url in asked if not url.startswith(("file:", "blob:", "data:"))] == []
