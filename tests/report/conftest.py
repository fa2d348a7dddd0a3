import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        path = shutil.which("chromium")
        # With no graphics card, Chromium would emulate one, which is much slower.
        flags = ["--disable-quic", "--disable-gpu", "--disable-software-rasterizer"]
        yield playwright.chromium.launch(executable_path=path, args=flags)


@pytest.fixture(scope="module")
def offline_page(browser):
    """One page for a module's maps, and a list of whatever it logs, asks or requests."""
    page, heard = browser.new_context(offline=True).new_page(), []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda message: heard.append(message))
    page.on("request", lambda request: request.is_navigation_request() or heard.append(request.url))
    return page, heard


@pytest.fixture
def opened(offline_page):
    """Opens a map offline. At the end, none may have logged, asked or requested anything."""
    page, heard = offline_page
    heard.clear()

    def open_map(file, width=1280, height=720):
        page.set_viewport_size({"width": width, "height": height})
        page.goto(Path(file).resolve().as_uri())
        page.locator("body[data-ready]").wait_for()
        return page

    yield open_map
    assert heard == []
