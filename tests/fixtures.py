"""Fixtures for tests that use the running product."""

import pytest

from bciweb.benchmarks.harness.browser import QUIET_FLAGS, find_browser
from common.errors import InputError
from tests.lab import Lab
from tests.needs import skip_outside_ci

PATIENCE_MS = 60_000


def browser_or_skip():
    try:
        return find_browser()
    except InputError as missing:
        skip_outside_ci(missing)


@pytest.fixture
def lab():
    """A running installation with no data, for this test alone."""
    with Lab() as started:
        yield started
        print(started.logs())  # Shown only when the test fails.


@pytest.fixture
def browser(monkeypatch):
    """Headless Chromium.

    It lasts for one test, because Playwright keeps an event loop running in this thread, which
    would break every asynchronous test that came after it.
    """
    from playwright.sync_api import expect, sync_playwright

    path = browser_or_skip()
    # Django would take that loop for a sign that this test's queries block a server.
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=list(QUIET_FLAGS))
        yield chromium
        chromium.close()


class Pages:
    def __init__(self, browser):
        self.errors = []
        self._browser = browser

    def __call__(self, url=None, *, allow=(), **context_options):
        """Open a page with cookies of its own, as another person's browser would.

        `allow` lists parts of errors that the test means to cause, such as "status of 404".
        """
        context = self._browser.new_context(**context_options)
        context.set_default_timeout(PATIENCE_MS)

        def note(text):
            if not any(part in text for part in allow):
                self.errors.append(text)

        def on_console(message):
            if message.type == "error":
                note(f"{message.text} ({message.location.get('url')})")

        context.on("console", on_console)
        context.on("weberror", lambda event: note(event.error.stack or event.error.message))
        page = context.new_page()
        if url:
            page.goto(url)
        return page

    def check(self):
        # Events are delivered only during a call, and closing is the last one.
        for context in self._browser.contexts:
            context.close()
        errors, self.errors = self.errors, []
        assert not errors, "The browser reported errors:\n" + "\n".join(errors)


@pytest.fixture
def open_page(browser):
    """`open_page(url)` gives a page; any console or script error in it fails the test."""
    pages = Pages(browser)
    yield pages
    pages.check()
