import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.web.demo_site import demo_site

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="session")
def site():
    with demo_site(pumping=True) as running:
        yield running


@pytest.fixture(scope="session")
def chromium():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    program = next(filter(None, map(shutil.which, names)), None)
    with sync_playwright() as playwright:
        # Without one of the system's, Playwright looks for its own and says how to get it.
        browser = playwright.chromium.launch(executable_path=program, args=_QUIET)
        yield browser
        browser.close()


@pytest.fixture
def open_browser(site, chromium):
    """Opens browsers, signed in with a key. None may meet a script's error or call elsewhere."""
    contexts, faults = [], []

    def note_console(message):
        if message.type == "error" and "Failed to load resource" not in message.text:
            faults.append(message.text)

    def note_request(request):
        if not request.url.startswith(site.sandbox.server.address):
            faults.append(request.url)

    def open_(key=None, **options):
        contexts.append(chromium.new_context(**options))
        page = contexts[-1].new_page()
        page.set_default_timeout(60_000)
        page.on("console", note_console)
        page.on("pageerror", faults.append)
        page.on("request", note_request)
        page.goto(f"{site.sandbox.url}/")
        if key:
            page.get_by_role("link", name="Sign in").click()
            page.get_by_label("Your key").fill(key)
            page.get_by_role("button", name="Sign in").click()
            page.get_by_role("heading", name="Your account").wait_for()
        return page

    yield open_
    for context in contexts:
        context.close()
    assert faults == []
